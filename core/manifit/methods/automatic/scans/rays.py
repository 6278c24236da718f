"""A cloud as its sensor saw it: a direction and a range for each point."""

from typing import NamedTuple

import numpy as np

from manifit.geometry.tree import Tree, build_tree
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work


class Rays(NamedTuple):
    viewpoint: Floats
    """(3,)"""
    tree: Tree
    """Over the unit directions. Its `rows` are columns of the points that the rays came from."""
    ranges: Floats
    """(n,) in the tree's order."""

    def points(self, ranges: Floats, positions: Indices | slice = slice(None)) -> Floats:
        """(3, m) at these ranges, on the rays at these positions."""
        return self.viewpoint[:, None] + self.tree.columns[:, positions] * ranges


def rays_of(columns: Floats, viewpoint: Floats, work: Work) -> Rays:
    """For (3, n) points. Those at the viewpoint have no direction, and are left out: sensors
    write them for rays without a return."""
    offsets = columns - viewpoint[:, None]
    ranges = np.sqrt(np.einsum("in,in->n", offsets, offsets))
    seen = np.flatnonzero(ranges > 1e-3 * np.median(ranges[:: len(ranges) // 1000 + 1]))
    tree = build_tree(offsets[:, seen] / ranges[seen], work)
    rows = seen[tree.rows]
    return Rays(viewpoint, tree._replace(rows=rows), ranges[rows])


def perpendiculars(directions: Floats) -> Floats:
    """(m, 2, 3) orthonormal axes across (m, 3) unit directions."""
    first = np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([first, np.cross(directions, first)], axis=1)
