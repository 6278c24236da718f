"""Points that belong to no manifold: scattered ones, and those that fill a volume, as trees do."""

from typing import NamedTuple

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.projection import project
from manifit.geometry.tree import Tree, build_tree
from manifit.methods.automatic.estimates.probes import fit_probes
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.work import Work


class OutlierSuspects(NamedTuple):
    """(n,) each."""

    scattered: Mask
    """Far from each other, and from any manifold."""
    volumetric: Mask
    """As dense as the rest, but filling space on a scale far above the noise."""
    thickness2: Floats
    """The mean squared distance of each point's neighbours from their plane."""
    reach: Floats
    """The distance to the farthest of them."""


def find_suspects(
    tree: Tree, noise: Floats, dim: int, tuning: Tuning, work: Work
) -> OutlierSuspects:
    """Points whose neighbours fill a ball. A chart could fit a few of them by chance, so they are
    set aside before the fit."""
    ambient, count = tree.columns.shape
    found = fit_probes(
        tree, tree.columns, dim, _neighbour_count(dim, count, tuning), 1, work.part(0, 0.8)
    )
    thickness2 = found.variance * (ambient - dim)
    solid = (thickness2 > (tuning.solid_thickness * found.reach) ** 2) & (
        found.variance > (tuning.solid_noise * noise) ** 2
    )
    scattered = np.zeros(count, np.bool_)
    if solid.mean() > 0.5:  # nothing to tell them from
        return OutlierSuspects(scattered, scattered, thickness2, found.reach)
    if solid.any():  # scattered, if far sparser than the nearest part of the manifold
        others = np.flatnonzero(~solid)
        rest = build_tree(tree.columns.take(others, axis=1), work.part(0.8, 0.9))
        nearest = k_nearest(rest, tree.columns[:, solid], min(100, len(others)), work.part(0.9, 1))[
            0
        ]
        usual = np.quantile(found.reach[others[rest.rows[nearest]]], 0.3, axis=1)
        scattered[solid] = found.reach[solid] > tuning.sparse_reach * usual
    # A filled volume raises the local estimate of σ, so the cloud's typical one counts there.
    far = tuning.outlier_height * np.minimum(noise, np.median(noise))
    volumetric = solid & ~scattered & (found.variance > far**2)
    # By chance some of its points have flat neighbourhoods: grow it by a vote of their neighbours.
    unsure = np.flatnonzero(~scattered & ~volumetric & (found.variance > far**2 / 4))
    if volumetric.any() and len(unsure):
        k = min(2 * _neighbour_count(dim, count, tuning), count)
        nearest = k_nearest(tree, tree.columns[:, unsure], k, work.part(1, 1))[0]
        for _ in range(3):
            inside = volumetric | scattered
            volumetric[unsure] = inside[nearest].mean(axis=1) > tuning.volume_share
        if np.sum(~volumetric & ~scattered) < k:  # it spread over everything, so it is the shape
            volumetric[:] = False
    return OutlierSuspects(scattered, volumetric, thickness2, found.reach)


def heights_above_neighbours(
    tree: Tree, reach: Floats, points: Floats, noise: Floats, dim: int, tuning: Tuning, work: Work
) -> tuple[Mask, Floats]:
    """For (D, m) points that no chart accepted: which stand out, and their squared heights.

    `reach` is that of `OutlierSuspects`, for the points of the tree.
    """
    ambient, count = tree.columns.shape
    k = _neighbour_count(dim, count, tuning)
    # The plane below the point, found around its neighbours' mean so that it cannot tilt it.
    nearest, own_reach = k_nearest(tree, points, k, work.part(0, 0.3))
    feet = np.array([values[nearest].mean(axis=1) for values in tree.columns])
    plane = project(tree, feet, dim, k, 1, work.part(0.3, 0.6))
    spread = np.maximum(fit_probes(tree, feet, dim, k, 1, work.part(0.6, 1)).variance, noise**2)
    offsets = (points - plane.columns).T
    along2 = (np.einsum("mai,mi->ma", plane.axes, offsets) ** 2).sum(axis=1)
    distance2 = (offsets**2).sum(axis=1)
    high = (
        distance2 - along2
        > (np.sqrt(ambient - dim) + tuning.outlier_height - 1) ** 2 * spread
        + (0.1 * plane.reach) ** 2
    )
    alone = own_reach > 1.5 * tuning.sparse_reach * np.median(reach[nearest], axis=1)
    return high | alone, np.where(alone, own_reach**2, distance2)


def _neighbour_count(dim: int, count: int, tuning: Tuning) -> int:
    return min(round(tuning.neighbours_per_axis) * max(dim, 2), count)
