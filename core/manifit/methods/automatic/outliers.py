"""Points that belong to no manifold: scattered ones, and thickets such as trees."""

from typing import NamedTuple

import numpy as np

from manifit.arrays import Floats, Mask
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.projection import project
from manifit.geometry.tree import Tree, build_tree
from manifit.methods.automatic.probes import sound
from manifit.work import Work

_NEIGHBOURS_PER_AXIS = 8
_SOLID = 0.22
"""The ratio of thickness to reach from which a neighbourhood fills its ball."""
_SPARSE = 2.0
_FAR = 5.0
"""In σ."""


class Strays(NamedTuple):
    scattered: Mask
    """Far from each other, and from any manifold."""
    tangled: Mask
    """As dense as the rest, but filling space on a scale far above the noise."""
    thickness2: Floats
    """The mean squared distance of each point's neighbours from their plane."""
    reach: Floats
    """The distance to the farthest of them."""


def find_strays(tree: Tree, noise: Floats, dim: int, work: Work) -> Strays:
    """Before the fit: a few such points can look like a patch by chance."""
    ambient, count = tree.columns.shape
    found = sound(tree, tree.columns, dim, _neighbour_count(dim, count), 1, work.part(0, 0.8))
    thickness2 = found.variance * (ambient - dim)
    solid = (thickness2 > (_SOLID * found.reach) ** 2) & (found.variance > (1.8 * noise) ** 2)
    scattered = np.zeros(count, np.bool_)
    if solid.mean() > 0.5:  # nothing to tell them from
        return Strays(scattered, scattered, thickness2, found.reach)
    if solid.any():
        others = np.flatnonzero(~solid)
        rest = build_tree(tree.columns.take(others, axis=1), work.part(0.8, 0.9))
        nearest = k_nearest(rest, tree.columns[:, solid], min(100, len(others)), work.part(0.9, 1))[
            0
        ]
        usual = np.quantile(found.reach[others[rest.rows[nearest]]], 0.3, axis=1)
        scattered[solid] = found.reach[solid] > _SPARSE * usual
    return Strays(
        scattered,
        solid & ~scattered & (found.variance > (_FAR * noise) ** 2),
        thickness2,
        found.reach,
    )


def heights_above_neighbours(
    tree: Tree, reach: Floats, points: Floats, noise: Floats, dim: int, work: Work
) -> tuple[Mask, Floats]:
    """For (D, m) points that no chart accepted: which stand out, and their squared heights.

    `reach` is that of `Strays`, for the points of the tree.
    """
    ambient, count = tree.columns.shape
    k = _neighbour_count(dim, count)
    # The plane below the point, found around its neighbours' mean so that it cannot tilt it.
    nearest, own_reach = k_nearest(tree, points, k, work.part(0, 0.3))
    feet = np.array([values[nearest].mean(axis=1) for values in tree.columns])
    plane = project(tree, feet, dim, k, 1, work.part(0.3, 0.6))
    spread = np.maximum(sound(tree, feet, dim, k, 1, work.part(0.6, 1)).variance, noise**2)
    offsets = (points - plane.columns).T
    along2 = (np.einsum("mai,mi->ma", plane.axes, offsets) ** 2).sum(axis=1)
    distance2 = (offsets**2).sum(axis=1)
    high = (
        distance2 - along2
        > (np.sqrt(ambient - dim) + _FAR - 1) ** 2 * spread + (0.1 * plane.reach) ** 2
    )
    alone = own_reach > 1.5 * _SPARSE * np.median(reach[nearest], axis=1)
    return high | alone, np.where(alone, own_reach**2, distance2)


def _neighbour_count(dim: int, count: int) -> int:
    return min(_NEIGHBOURS_PER_AXIS * max(dim, 2), count)
