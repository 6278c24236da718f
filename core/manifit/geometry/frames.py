"""Local PCA: the tangent frame of a neighbourhood."""

import numpy as np

from manifit.geometry.algebra import (
    gram,
    inner_products,
    leading_eigenvectors,
    orthonormalise,
    product,
    shift,
    weighted,
)
from manifit.runtime.arrays import Floats
from manifit.runtime.jit import kernel

_EXACT_UP_TO = 12
_SPARE_AXES = 2
_POWER_STEPS = 3


@kernel
def centre_on_mean(columns: Floats, weights: Floats) -> Floats:
    """Subtract the weighted mean from (D, m) points in place, and return it."""
    mean = np.empty(len(columns))
    total = 0.0
    for j in range(len(weights)):
        total += weights[j]
    for axis in range(len(columns)):
        moment = 0.0
        for j in range(len(weights)):
            moment += weights[j] * columns[axis, j]
        mean[axis] = moment / total
    shift(columns, mean)
    return mean


@kernel
def principal_axes(centred: Floats, dim: int) -> Floats:
    """The (dim, D) leading principal axes of (D, m) centred points.

    Where the points span fewer than `dim` directions, the remaining axes may be zero.
    """
    ambient, count = centred.shape
    if ambient <= max(count, dim, 4):
        return leading_eigenvectors(gram(centred, centred), dim)
    # With fewer points than coordinates, the m × m problem has the same answer.
    rows = np.zeros((max(count, dim), ambient))
    for axis in range(ambient):
        for j in range(count):
            rows[j, axis] = centred[axis, j]
    axes = product(leading_eigenvectors(gram(rows, rows), dim), rows)
    orthonormalise(axes)
    return axes


@kernel
def remove_tangent_part(offsets: Floats, axes: Floats) -> Floats:
    """Leave the normal part of (D, m) offsets in place, and return their (d, m) coordinates."""
    along = product(axes, offsets)
    for axis in range(len(offsets)):
        for a in range(len(axes)):
            factor = axes[a, axis]
            for j in range(offsets.shape[1]):
                offsets[axis, j] -= factor * along[a, j]
    return along


@kernel
def weighted_axes(centred: Floats, weights: Floats, dim: int) -> Floats:
    """Like `principal_axes` with weights; approximate where D and m are both large."""
    ambient, count = centred.shape
    roots = np.empty(count)
    for j in range(count):
        roots[j] = np.sqrt(weights[j])
    scaled = weighted(centred, roots)
    width = dim + _SPARE_AXES
    if min(ambient, count) <= max(_EXACT_UP_TO, 2 * width):
        return principal_axes(scaled, dim)
    # Subspace iteration. It starts from sums of the points, so it turns with them.
    mixtures = np.zeros((width, count))
    for j in range(count):
        for a in range(width):
            mixtures[a, j] = (weights[j] * 7919.0 * (a + 1.618)) % 1.0 - 0.5
    for _ in range(_POWER_STEPS):
        subspace = inner_products(mixtures, scaled)
        orthonormalise(subspace)
        mixtures = product(subspace, scaled)
    return product(leading_eigenvectors(gram(mixtures, mixtures), dim), subspace)


def normals_of(axes: Floats) -> Floats:
    """(m, D) from (m, D − 1, D) frames: the axis that they span least, less its shadow."""
    least = (axes**2).sum(axis=1).argmin(axis=1)
    normals = -np.einsum("ca,cai->ci", axes[np.arange(len(axes)), :, least], axes)
    normals[np.arange(len(axes)), least] += 1
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)
