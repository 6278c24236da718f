"""Principal components and partitions of many long rows, in time linear in their number."""

import numpy as np

from manifit.runtime.arrays import Indices, Singles
from manifit.runtime.parallel import by_rows
from manifit.runtime.work import Work

_SAMPLE_ROWS = 1500
_SPARE_AXES = 8


def leading_axes(centred: Singles, count: int, rounds: int = 2) -> Singles:
    """(D, at most count) orthonormal axes of most variance, by subspace iteration."""
    width = min(count + _SPARE_AXES, *centred.shape)
    span = np.random.default_rng(0).standard_normal((len(centred), width), np.float32)
    for _ in range(rounds):
        span = np.linalg.qr(centred @ (centred.T @ span))[0]
    return np.linalg.svd(span.T @ centred, full_matrices=False)[2][:count].T


def features(rows: Singles, count: int, work: Work) -> Singles:
    """(n, at most count) principal coordinates, with axes from a sample of the rows."""
    sample = rows[np.random.default_rng(0).permutation(len(rows))[:_SAMPLE_ROWS]]
    mean = sample.mean(axis=0)
    sample -= mean
    work.check()
    axes = leading_axes(sample, count)
    result = np.empty((len(rows), axes.shape[1]), np.float32)
    by_rows(lambda part: np.matmul(rows[part] - mean, axes, out=result[part]), rows.shape, work)
    return result


def squared_distances(left: Singles, right: Singles) -> Singles:
    """(len(left), len(right))"""
    squares = (-2 * left) @ right.T
    squares += np.einsum("ij,ij->i", left, left)[:, None]
    squares += np.einsum("ij,ij->i", right, right)
    return squares


def smallest(values: Singles, count: int) -> Indices:
    """Where the `count` smallest of each row are, in no order."""
    return np.argpartition(values, count - 1, axis=1)[:, :count]


def partition(places: Singles, most: int) -> list[Indices]:
    """Compact groups of equal size, at most `most`, by cutting across the longest axis."""
    groups, waiting = [], [(np.arange(len(places)), -(-len(places) // most))]
    while waiting:
        members, parts = waiting.pop()
        if parts == 1:
            groups.append(members)
            continue
        centred = places[members] - places[members].mean(axis=0)
        longest = np.linalg.eigh(centred.T @ centred)[1][:, -1]
        cut = len(members) * (parts // 2) // parts
        ordered = members[np.argpartition(centred @ longest, cut)]
        waiting += [(ordered[:cut], parts // 2), (ordered[cut:], parts - parts // 2)]
    return groups
