"""Gong, Sha and Medioni's locally linear denoising."""

from typing import NamedTuple

import numpy as np

from manifit.images.neighbourhoods import Group, for_each_group, neighbour_count
from manifit.images.result import Denoised
from manifit.methods.baselines.alignment import LINKS, solve, system_of
from manifit.runtime.arrays import Indices, Singles
from manifit.runtime.parallel import by_rows
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

_STIFFNESS = 0.01  # of the graph Laplacian, as a share of k
_TOLERANCE = 5e-4


class _Votes(NamedTuple):
    group: Group
    sums: Singles
    """(u, D) of the reconstructions that the group's neighbourhoods make of each pooled frame."""
    counts: Indices


def denoise(frames: Singles, settings: Settings, work: Work) -> Denoised:
    """Solve (Λ + λL) Z = Σ Zᵢ: Zᵢ is neighbourhood i at rank d, and Λ counts the terms."""
    dim, rows = settings["dim"], frames.reshape(len(frames), -1)
    k, warnings = neighbour_count(settings, len(rows), dim + 1)
    sums, counts = np.zeros_like(rows), np.zeros(len(rows), np.float32)
    links = np.empty((len(rows), min(LINKS, k - 1)), np.int64)

    def reconstruct(group: Group) -> _Votes:
        vectors = group.components(dim)[0]
        means = np.full((len(vectors), 1, k), k**-0.5, np.float32)
        projectors = group.over_pool(np.concatenate([means, vectors.mT], axis=1))
        votes = np.bincount(group.near.ravel(), minlength=len(group.pool))
        total = projectors.T @ projectors @ group.centred
        total += votes.astype(np.float32)[:, None] * group.mean
        return _Votes(group, total, votes)

    def commit(votes: _Votes) -> None:
        group = votes.group
        sums[group.pool] += votes.sums
        counts[group.pool] += votes.counts
        links[group.own] = group.pool[group.near[:, 1 : 1 + LINKS]]

    for_each_group(rows, k, reconstruct, commit, work.part(0, 0.6))
    system = system_of(counts, links, _STIFFNESS * k)

    def align(pixels: slice) -> None:
        sides = np.ascontiguousarray(sums[:, pixels])
        sums[:, pixels] = solve(system, sides, sides / counts[:, None], _TOLERANCE, work)

    by_rows(align, sums.T.shape, work.part(0.6, 1))
    return Denoised(sums.reshape(frames.shape), dim, None, warnings, k)
