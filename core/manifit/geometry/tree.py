"""A balanced k-d tree whose boxes can follow its points as they move.

Node 1 is the root and node i has the children 2i and 2i + 1, so no links are stored. Points are
kept in the order of the leaves, which puts neighbours close together in memory.
"""

from typing import NamedTuple

import numpy as np

from manifit.geometry.selection import bracket_smallest
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work

_LEAF_SIZE = 32
_CACHED_POINTS = 8000


class Tree(NamedTuple):
    columns: Floats
    """(D, n) the points, in tree order."""
    rows: Indices
    """(n,) where each point stood in the array that the tree was built from."""
    low: Floats
    """(nodes, D) the corners of each node's box."""
    high: Floats


def build_tree(columns: Floats, work: Work) -> Tree:
    columns, rows = np.array(columns, order="C"), np.arange(columns.shape[1], dtype=np.int64)
    spare_columns, spare_rows = np.empty_like(columns), np.empty_like(rows)
    depth = ((len(rows) - 1) // _LEAF_SIZE).bit_length()
    # The top levels one by one; then each subtree to its end, while it is in the cache.
    top = min(depth, (len(rows) // _CACHED_POINTS).bit_length())
    for level in range(top + (top < depth)):
        levels = 1 if level < top else depth - top
        stage = work.part(level / depth, (level + levels) / depth)
        stage.map(
            _split_nodes, 2**level, columns, rows, spare_columns, spare_rows, 2**level, levels
        )
        if levels % 2:
            columns, rows, spare_columns, spare_rows = spare_columns, spare_rows, columns, rows
    return boxed(columns, rows)


def leaf_bounds(tree: Tree) -> Indices:
    """(leaves + 1,) where each leaf's points begin."""
    leaves = len(tree.low) // 2
    return np.arange(leaves + 1) * len(tree.rows) // leaves


def subtree(tree: Tree, positions: Indices, work: Work) -> Tree:
    """The tree over some of a tree's points; its `rows` mean what the whole tree's do."""
    part = build_tree(tree.columns.take(positions, axis=1), work)
    return part._replace(rows=tree.rows[positions[part.rows]])


def boxed(columns: Floats, rows: Indices) -> Tree:
    """The tree over points that are in tree order already, or were before they moved a little."""
    leaves = 2 ** ((columns.shape[1] - 1) // _LEAF_SIZE).bit_length()
    low, high = np.empty((2, 2 * leaves, len(columns)))
    tree = Tree(np.ascontiguousarray(columns), rows, low, high)
    _fit_boxes(tree)
    return tree


def in_tree_order(tree: Tree, rows: Indices) -> Indices:
    """The tree's positions of the given rows."""
    positions = np.empty_like(tree.rows)
    positions[tree.rows] = np.arange(len(positions))
    return positions[rows]


@kernel
def _split_nodes(
    start: int,
    stop: int,
    halt: Mask,
    columns: Floats,
    rows: Indices,
    spare_columns: Floats,
    spare_rows: Indices,
    nodes: int,
    levels: int,
) -> None:
    """Each level copies the points to the other pair of arrays."""
    count = len(rows)
    for root in range(start, stop):
        source, target = (columns, rows), (spare_columns, spare_rows)
        for level in range(levels):
            total = nodes << level
            for node in range(root << level, (root + 1) << level):
                if halt[0]:
                    return
                first, last = node * count // total, (node + 1) * count // total
                middle = (2 * node + 1) * count // (2 * total)
                _split(source[0], source[1], target[0], target[1], first, middle, last)
            source, target = target, source


@kernel
def _split(
    columns: Floats,
    rows: Indices,
    new_columns: Floats,
    new_rows: Indices,
    first: int,
    middle: int,
    last: int,
) -> None:
    """Along the widest axis, so that no point before `middle` exceeds one after it."""
    widest, lowest, highest = 0, np.inf, -np.inf
    for axis in range(len(columns)):
        low, high = np.inf, -np.inf
        for value in columns[axis, first:last]:
            low, high = value if value < low else low, value if value > high else high
        if high - low > highest - lowest:
            widest, lowest, highest = axis, low, high
    below = lowest - 1e-15 * abs(lowest) - 1e-300
    inner, outer, wanted = bracket_smallest(
        columns[widest, first:last], middle - first, below, highest
    )
    left, right = np.uint64(first), np.uint64(middle)
    for i in range(np.uint64(first), np.uint64(last)):
        key = columns[widest, i]
        between = (inner < key) & (key <= outer) & (wanted > 0)
        wanted -= between
        goes_left = np.uint64((key <= inner) | between)
        place = right + goes_left * (left - right)  # no branch: either side is as likely
        left, right = left + goes_left, right + np.uint64(1) - goes_left
        new_rows[place] = rows[i]
        for axis in range(len(columns)):
            new_columns[axis, place] = columns[axis, i]


@kernel
def _fit_boxes(tree: Tree) -> None:
    columns, _, low, high = tree
    leaves, count = len(low) // 2, columns.shape[1]
    for axis in range(len(columns)):
        for leaf in range(leaves):
            least, most = np.inf, -np.inf
            for i in range(leaf * count // leaves, (leaf + 1) * count // leaves):
                least, most = min(least, columns[axis, i]), max(most, columns[axis, i])
            low[leaves + leaf, axis], high[leaves + leaf, axis] = least, most
        for node in range(leaves - 1, 0, -1):
            low[node, axis] = min(low[2 * node, axis], low[2 * node + 1, axis])
            high[node, axis] = max(high[2 * node, axis], high[2 * node + 1, axis])
