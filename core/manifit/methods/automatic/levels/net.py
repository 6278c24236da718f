"""Anchors for a level's charts: a greedy ε-net of the points."""

from collections.abc import Callable

import numpy as np

from manifit.geometry.tree import Tree, build_tree
from manifit.runtime.arrays import Indices
from manifit.runtime.work import Work


def pick_anchors(
    pick: Callable[..., None],
    tree: Tree,
    candidates: Indices,
    spacing: float,
    work: Work,
    *extra: object,
) -> Tree:
    """A tree of the anchors, whose `rows` are their positions in `tree`.

    The kernel `pick` goes through the candidates in order. It chooses each that no anchor covers
    yet, and marks the points that this one covers. `extra` are its last arguments.
    """
    covered, chosen = np.zeros((2, len(tree.rows)), np.bool_)
    arguments = tree, candidates, spacing, covered, chosen, *extra
    work.part(0, 0.75).map(pick, len(candidates), *arguments, in_order=True)
    positions = np.flatnonzero(chosen)
    anchors = build_tree(tree.columns.take(positions, axis=1), work.part(0.75, 1))
    return anchors._replace(rows=positions[anchors.rows])
