"""How large a cloud is, and which of its points are distinct."""

import numpy as np

from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_SWEEPS = 12


def diameter(columns: Floats, work: Work) -> float:
    """The longest distance from any of a few mutually distant points: O(n), a little too short."""

    def squares_from(point: Floats) -> Floats:
        work.check()
        offsets = columns - point[:, None]
        return np.einsum("ij,ij->j", offsets, offsets)

    uncovered = squares_from(columns.mean(axis=1))
    longest = 0.0
    for _ in range(_SWEEPS // 2):
        squares = squares_from(columns[:, uncovered.argmax()])
        back = squares_from(columns[:, squares.argmax()])
        uncovered = np.minimum(uncovered, np.minimum(squares, back))
        longest = max(longest, back.max())
    return float(np.sqrt(longest))


def distinct(columns: Floats, work: Work) -> tuple[Indices, Indices]:
    """The first of each set of equal points, and for every point the number of its set."""
    count = columns.shape[1]
    digest = np.zeros(count, np.uint64)
    for values in columns:
        digest = (digest ^ (values + 0.0).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        digest ^= digest >> np.uint64(29)
    work.check()
    ordered = np.sort(digest)
    if (ordered[1:] != ordered[:-1]).all():
        return np.arange(count), np.arange(count)
    _, first, group = np.unique(digest, return_index=True, return_inverse=True)
    work.check()
    leader = first[group]
    collided = (columns != columns[:, leader]).any(axis=0)
    leader[collided] = np.flatnonzero(collided)
    leads = leader == np.arange(count)
    return np.flatnonzero(leads), (np.cumsum(leads) - 1)[leader]
