"""Neighbour searches in a `Tree`. Results are positions in the tree, in increasing order."""

import numpy as np

from manifit.geometry.selection import bracket_smallest
from manifit.geometry.tree import Tree
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work


@kernel
def search_buffers(tree: Tree) -> tuple[Indices, Floats]:
    """Room for the positions and squared distances that a search finds."""
    return np.empty(len(tree.rows), np.int64), np.empty(len(tree.rows))


@kernel
def column(columns: Floats, index: int) -> Floats:
    point = np.empty(len(columns))
    for axis in range(len(columns)):
        point[axis] = columns[axis, index]
    return point


@kernel
def gather(columns: Floats, members: Indices) -> Floats:
    picked = np.empty((len(columns), len(members)))
    for axis in range(len(columns)):
        for j in range(len(members)):
            picked[axis, j] = columns[axis, np.uint64(members[j])]
    return picked


@kernel
def within(tree: Tree, centre: Floats, reach2: float, found: Indices, squares: Floats) -> int:
    """Fill the buffers with the points whose squared distance is at most `reach2`; count them."""
    columns, _, low, high = tree
    leaves, total = np.uint64(len(low) // 2), np.uint64(columns.shape[1])
    # Unsigned indices spare numba's test for negative ones, which stops vectorising.
    one = np.uint64(1)
    node, count = one, np.uint64(0)
    while True:
        gap2 = 0.0
        for axis in range(len(centre)):
            gap = max(low[node, axis] - centre[axis], centre[axis] - high[node, axis], 0.0)
            gap2 += gap * gap
        if gap2 * (1 - 1e-12) <= reach2:
            if node < leaves:
                node += node
                continue
            first = (node - leaves) * total // leaves
            size = (node - leaves + one) * total // leaves - first
            base = count
            for j in range(size):
                squares[base + j] = 0.0
            for axis in range(len(centre)):
                middle = centre[axis]
                for j in range(size):
                    squares[base + j] += (columns[axis, first + j] - middle) ** 2
            for j in range(size):
                square = squares[base + j]
                found[count], squares[count] = first + j, square
                count += np.uint64(square <= reach2)
        while node & one:
            node >>= one
        if node == 0:
            return int(np.int64(count))
        node += one


@kernel
def nearest(
    tree: Tree, centre: Floats, k: int, guess2: float, found: Indices, squares: Floats
) -> float:
    """Fill the buffers with the k nearest points, and return the k-th squared distance.

    `guess2` affects only the speed: the answer for a nearby centre is a good one, 0 means none.
    """
    reach2 = 1.3 * guess2 if guess2 > 0 else _sure_reach2(tree, centre, k)
    count = within(tree, centre, reach2, found, squares)
    while count < k:
        reach2 = 2 * reach2 if 4 * count > k else max(_sure_reach2(tree, centre, k), 2 * reach2)
        count = within(tree, centre, reach2, found, squares)

    inner, outer, wanted = bracket_smallest(squares[:count], k, -1e-300, reach2)
    kept, farthest = np.uint64(0), 0.0
    for j in range(count):
        square = squares[j]
        between = (inner < square) & (square <= outer) & (wanted > 0)
        wanted -= between
        found[kept], squares[kept] = found[j], square
        kept += np.uint64((square <= inner) | between)
    for j in range(k):
        farthest = max(farthest, squares[j])
    return farthest


@kernel
def _sure_reach2(tree: Tree, centre: Floats, k: int) -> float:
    """A squared distance that holds at least k points: those around the centre's leaf."""
    columns, _, low, high = tree
    leaves, total = len(low) // 2, columns.shape[1]
    node = 1
    while node < leaves:
        lead = 0.0
        for axis in range(len(centre)):
            for side in range(2):
                child = 2 * node + side
                gap = max(low[child, axis] - centre[axis], centre[axis] - high[child, axis], 0.0)
                lead += (1 - 2 * side) * gap * gap
        node = 2 * node + (lead > 0)
    first = max(0, min((node - leaves) * total // leaves, total - k))
    reach2 = 1e-300
    for i in range(first, first + k):
        square = 0.0
        for axis in range(len(centre)):
            square += (columns[axis, i] - centre[axis]) ** 2
        reach2 = max(reach2, square)
    return reach2 * (1 + 1e-9)


def k_nearest(tree: Tree, centres: Floats, k: int, work: Work) -> tuple[Indices, Floats]:
    """For (D, m) centres: the (m, k) nearest positions, and the (m,) distance to the k-th."""
    count = centres.shape[1]
    members, radii = np.empty((count, k), np.int64), np.empty(count)
    work.map(_k_nearest, count, tree, np.ascontiguousarray(centres), members, radii)
    return members, radii


@kernel
def _k_nearest(
    start: int, stop: int, halt: Mask, tree: Tree, centres: Floats, members: Indices, radii: Floats
) -> None:
    found, squares = search_buffers(tree)
    k, reach2 = members.shape[1], 0.0
    for i in range(start, stop):
        if halt[0]:
            return
        reach2 = nearest(tree, column(centres, i), k, reach2, found, squares)
        radii[i] = np.sqrt(reach2)
        for j in range(k):
            members[i, j] = found[j]
