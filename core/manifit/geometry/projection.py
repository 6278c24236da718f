"""The paper's Algorithm 2: project a point onto a polynomial patch through its neighbours."""

from typing import NamedTuple

import numpy as np

from manifit.geometry.algebra import (
    cholesky,
    gram,
    inner_products,
    orthonormalise,
    product,
    shift,
    solve,
    weighted,
)
from manifit.geometry.frames import centre_on_mean, principal_axes
from manifit.geometry.neighbours import column, gather, nearest, search_buffers
from manifit.geometry.polynomials import monomials, term_table
from manifit.geometry.tree import Tree
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work


class Patch(NamedTuple):
    """At tangent coordinates u from the point, the patch is mean + coefficients @ monomials(u)."""

    mean: Floats
    """(D,) of the neighbours."""
    axes: Floats
    """(d, D) their PCA frame."""
    coordinates: Floats
    """(d, k) the neighbours in that frame, measured from the point."""
    weights: Floats
    """(k,)"""
    reach: float
    """The distance to the k-th neighbour: the unit of the monomials."""
    coefficients: Floats
    """(D, terms)"""


class Projection(NamedTuple):
    columns: Floats
    """(D, m) the projected points."""
    axes: Floats
    """(m, d, D) the frame of each."""
    reach: Floats
    """(m,) the distance from each to its k-th neighbour."""


def project(
    tree: Tree, points: Floats, dim: int, k: int, degree: int, work: Work, slopes: bool = False
) -> Projection:
    """Project (D, m) points, each through its k nearest neighbours in the tree.

    With `slopes`, the axes are the patch's own tangents at the point instead of the PCA frame.
    """
    ambient, count = points.shape
    result = Projection(np.empty(points.shape), np.empty((count, dim, ambient)), np.empty(count))
    terms = term_table(dim, degree)
    work.map(
        _project, count, tree, np.ascontiguousarray(points), k, terms, slopes and degree > 0, result
    )
    return result


@kernel
def _project(
    start: int,
    stop: int,
    halt: Mask,
    tree: Tree,
    points: Floats,
    k: int,
    terms: Indices,
    slopes: bool,
    result: Projection,
) -> None:
    found, squares = search_buffers(tree)
    dim, reach2 = result.axes.shape[1], 0.0
    for i in range(start, stop):
        if halt[0]:
            return
        point = column(points, i)
        reach2 = nearest(tree, point, k, reach2, found, squares)
        patch = fit_patch(gather(tree.columns, found[:k]), squares[:k], point, dim, terms)
        result.reach[i] = np.sqrt(reach2)
        for axis in range(len(point)):
            result.columns[axis, i] = patch.mean[axis] + patch.coefficients[axis, 0]
            for a in range(dim):
                slope = patch.coefficients[axis, 1 + a] if slopes else patch.axes[a, axis]
                result.axes[i, a, axis] = slope
        if slopes:
            orthonormalise(result.axes[i])


@kernel
def fit_patch(
    neighbours: Floats, squares: Floats, point: Floats, dim: int, terms: Indices
) -> Patch:
    """Moving least squares at `point`, from (D, k) neighbours at these squared distances.

    Centres the neighbours in place.
    """
    reach2 = 1e-300
    for square in squares:
        reach2 = max(reach2, square)
    weights = np.empty(len(squares))
    for j in range(len(squares)):
        weights[j] = (1 - squares[j] * (0.5 / reach2)) ** 2

    mean = centre_on_mean(neighbours, np.ones(len(squares)))
    axes = principal_axes(neighbours, dim)
    coordinates = product(axes, neighbours)
    origin = np.zeros(dim)
    for a in range(dim):
        for axis in range(len(point)):
            origin[a] += axes[a, axis] * (point[axis] - mean[axis])
    shift(coordinates, origin)

    basis = monomials(coordinates, np.sqrt(reach2), terms)
    weighted_basis = weighted(basis, weights)
    factor = gram(weighted_basis, basis)
    cholesky(factor)
    coefficients = inner_products(neighbours, weighted_basis)
    solve(factor, coefficients)
    return Patch(mean, axes, coordinates, weights, np.sqrt(reach2), coefficients)
