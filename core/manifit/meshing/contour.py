"""The zero set of a function, followed from cell to cell of a grid, by marching tetrahedra.

Only cells that it passes through are visited. Tetrahedra have no ambiguous case, so the triangles
always form a manifold.
"""

import itertools
from collections.abc import Callable

import numpy as np

from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.work import Work

Field = Callable[[Floats], Floats]
"""A signed distance, in cells, at (n, 3) places; NaN where it is unknown."""

_BITS = 19
_STEPS = np.array([1, 1 << _BITS, 1 << 2 * _BITS])
_CORNERS = (np.arange(8)[:, None] >> np.arange(3)) & 1
_STEEPEST = 1.6  # a distance grows by 1; more is a jump between two sheets


def _triangle_table() -> tuple[Indices, Indices]:
    """The cube's six tetrahedra, and two triangles of edges for each pattern of signs."""
    tetrahedra = np.array([[0, a, a + b, 7] for a, b, _ in itertools.permutations((1, 2, 4))])
    table = np.full((6, 16, 2, 3, 2), -1)
    for (index, corners), pattern in itertools.product(enumerate(tetrahedra), range(1, 15)):
        above = (pattern >> np.arange(4)) & 1 == 1
        edges = np.array(list(itertools.product(corners[~above], corners[above])))
        for slot, chosen in enumerate([[0, 1, 2]] if len(edges) == 3 else [[0, 1, 3], [0, 3, 2]]):
            a, b, c = _CORNERS[edges[chosen]].mean(axis=1)
            outward = np.cross(b - a, c - a) @ (_CORNERS[edges[0, 1]] - _CORNERS[edges[0, 0]]) > 0
            table[index, pattern, slot] = np.sort(
                edges[chosen if outward else chosen[::-1]], axis=1
            )
    return tetrahedra, table


_TETRAHEDRA, _TRIANGLES = _triangle_table()


def contour(field: Field, seeds: Floats, work: Work) -> tuple[Floats, Indices]:
    """Vertices and triangles, starting from the cells of the seeds, at positive places."""
    cells, values = _follow(field, _distinct(seeds.astype(np.int64) @ _STEPS), work.part(0, 0.7))
    names, shares = [], []
    for corners, table in zip(_TETRAHEDRA, _TRIANGLES, strict=True):
        work.check()
        own = values[:, corners]
        edges = table[np.where(_continuous(own, corners), (own > 0) @ (1 << np.arange(4)), 0)]
        cell, slot = np.nonzero(edges[:, :, 0, 0] >= 0)
        low, high = np.moveaxis(edges[cell, slot], 2, 0)
        start, end = values[cell[:, None], low], values[cell[:, None], high]
        # An edge is named by its lower node and its direction, the same from every cell.
        names.append(8 * (cells[cell, None] + (_CORNERS @ _STEPS)[low]) + high - low)
        shares.append(start / (start - end))
    distinct, triangles = np.unique(np.concatenate(names), return_inverse=True)
    along = np.empty(len(distinct))
    along[triangles] = np.concatenate(shares).clip(0.03, 0.97)
    return _places(distinct >> 3) + along[:, None] * _CORNERS[distinct & 7], triangles


def _continuous(values: Floats, corners: Indices) -> Mask:
    fine = np.asarray(np.isfinite(values).all(axis=1))
    for a, b in itertools.combinations(range(4), 2):
        length = np.linalg.norm(_CORNERS[corners[a]] - _CORNERS[corners[b]])
        fine &= np.abs(values[:, a] - values[:, b]) < _STEEPEST * length
    return fine


def _follow(field: Field, fresh: Indices, work: Work) -> tuple[Indices, Floats]:
    """The cells in which the sign changes, and the (cells, 8) values at their corners."""
    seen, found, values = fresh, list[Indices](), []
    sides = [_CORNERS[:, axis] == end for end in (0, 1) for axis in range(3)]
    while len(fresh):
        work.report(1 - 0.7 ** len(found))
        nodes, which = np.unique(fresh[:, None] + _CORNERS @ _STEPS, return_inverse=True)
        corners = field(_places(nodes))[which]
        crossed = _changes_sign(corners)
        found.append(fresh[crossed])
        values.append(corners[crossed])
        onward = [
            found[-1][_changes_sign(values[-1][:, side])] + step
            for side, step in zip(sides, (*-_STEPS, *_STEPS), strict=True)
        ]
        # A seed's own cell may just miss the surface.
        onward += [(fresh[~crossed, None] + [*-_STEPS, *_STEPS]).ravel()] * (len(found) == 1)
        fresh = _distinct(np.concatenate(onward))
        fresh = fresh[seen[np.searchsorted(seen, fresh).clip(max=len(seen) - 1)] != fresh]
        seen = np.insert(seen, np.searchsorted(seen, fresh), fresh)
    return np.concatenate(found), np.concatenate(values)


def _changes_sign(values: Floats) -> Mask:
    return np.asarray((values > 0).any(axis=1) & (values <= 0).any(axis=1))


def _distinct(keys: Indices) -> Indices:
    """Sorting is many times quicker here than the hashing of `np.unique`."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) != 0]


def _places(nodes: Indices) -> Floats:
    return ((nodes[:, None] >> _BITS * np.arange(3)) & (1 << _BITS) - 1).astype(np.float64)
