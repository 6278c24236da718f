"""Project each whole frame on a patch through its neighbours: local PCA, and the paper's method."""

import itertools
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from manifit.images.neighbourhoods import Group, for_each_group, neighbour_count
from manifit.images.result import Denoised
from manifit.runtime.arrays import Indices, Singles
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work


def local_pca(frames: Singles, settings: Settings, work: Work) -> Denoised:
    dim = settings["dim"]
    k, warnings = neighbour_count(settings, len(frames), dim + 1)

    def shares(group: Group) -> Singles:
        vectors = group.components(dim)[0]
        return (vectors @ vectors[:, :1].mT)[..., 0] + np.float32(1 / k)

    return Denoised(_mix_neighbours(frames, k, shares, work), dim, None, warnings, k)


def paper(frames: Singles, settings: Settings, work: Work) -> Denoised:
    """Algorithm 2 on every frame. Subsampling would leave most frames without an answer."""
    dim, degree, rounds = settings["dim"], settings["degree"], settings["iterations"]
    needed = max(math.comb(dim + degree, degree), dim + 1)
    k, warnings = neighbour_count(settings, len(frames), needed)
    for index in range(rounds):
        stage = work.part(index / rounds, (index + 1) / rounds)
        frames = _mix_neighbours(frames, k, partial(_least_squares, dim, degree), stage)
    return Denoised(frames, dim, None, warnings, k)


def _least_squares(dim: int, degree: int, group: Group) -> Singles:
    """(g, k) what each neighbour adds to the weighted polynomial's value at the frame itself."""
    vectors = group.components(dim)[0].astype(np.float64)
    # A polynomial fit does not depend on the units of its axes, and these are the best conditioned.
    coordinates = (vectors - vectors[:, :1]) * vectors.shape[1] ** 0.5
    basis = np.stack(
        [
            coordinates[..., list(axes)].prod(axis=2)
            for power in range(degree + 1)
            for axes in itertools.combinations_with_replacement(range(dim), power)
        ],
        axis=2,
    )
    weights = (1 - 0.5 * group.squares / group.squares[:, -1:].clip(1e-30)) ** 2
    weighted = basis * weights[..., None]
    identity = np.eye(basis.shape[2])
    constant = np.linalg.solve(weighted.mT @ basis + 1e-7 * identity, identity[:, :1])
    return (weighted @ constant)[..., 0].astype(np.float32)


def _mix_neighbours(
    frames: Singles, k: int, shares: Callable[[Group], Singles], work: Work
) -> Singles:
    rows = frames.reshape(len(frames), -1)
    result = np.empty_like(rows)

    def compute(group: Group) -> tuple[Indices, Singles]:
        return group.own, group.over_pool(shares(group)[:, None]) @ group.centred + group.mean

    for_each_group(rows, k, compute, lambda done: result.__setitem__(*done), work)
    return result.reshape(frames.shape)
