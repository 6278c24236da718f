"""A balanced k-d tree whose boxes can follow its points as they move.

Node 1 is the root and node i has the children 2i and 2i + 1, so no links are stored. Points are
kept in the order of the leaves, which puts neighbours close together in memory.
"""

from typing import NamedTuple

import numpy as np

from manifit.arrays import Floats, Indices, Mask
from manifit.geometry.jit import kernel
from manifit.work import Work

_LEAF_SIZE = 32


class Tree(NamedTuple):
    columns: Floats
    """(D, n) the points, in tree order."""
    rows: Indices
    """(n,) where each point stood in the array that the tree was built from."""
    low: Floats
    """(nodes, D) the corners of each node's box."""
    high: Floats


def build_tree(columns: Floats, work: Work) -> Tree:
    columns = np.ascontiguousarray(columns)
    count = columns.shape[1]
    rows = np.arange(count, dtype=np.int64)
    depth = ((count - 1) // _LEAF_SIZE).bit_length()
    for level in range(depth):
        stage = work.part(level / depth, (level + 1) / depth)
        stage.map(_split_nodes, 2**level, columns, rows, 2**level)
    return boxed(columns.take(rows, axis=1), rows)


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
    start: int, stop: int, halt: Mask, columns: Floats, rows: Indices, nodes: int
) -> None:
    count = len(rows)
    for node in range(start, stop):
        first, last = node * count // nodes, (node + 1) * count // nodes
        widest, widest_span = 0, -1.0
        for axis in range(len(columns)):
            if halt[0]:
                return
            low, high = np.inf, -np.inf
            for i in range(first, last):
                low, high = min(low, columns[axis, rows[i]]), max(high, columns[axis, rows[i]])
            if high - low > widest_span:
                widest, widest_span = axis, high - low
        middle = (2 * node + 1) * count // (2 * nodes)
        _partition(columns[widest], rows, first, last - 1, middle)


@kernel
def _partition(keys: Floats, rows: Indices, left: int, right: int, middle: int) -> None:
    """Reorder rows[left..right] so that no key before `middle` exceeds one after it."""
    while left < right:
        # A scattered pivot: ordered scans make any fixed position a poor one.
        pivot = keys[rows[left + (left * 7919 + right * 104729 + 12345) % (right - left + 1)]]
        i, j = left, right
        while i <= j:
            while keys[rows[i]] < pivot:
                i += 1
            while keys[rows[j]] > pivot:
                j -= 1
            if i <= j:
                rows[i], rows[j] = rows[j], rows[i]
                i, j = i + 1, j - 1
        if j < middle:
            left = i
        if middle < i:
            right = j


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
