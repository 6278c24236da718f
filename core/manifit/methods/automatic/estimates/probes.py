"""How thick the cloud is around a probe: the residual of one polynomial through k points."""

from typing import NamedTuple

import numpy as np

from manifit.geometry.algebra import cholesky, gram, inner_products, product, solve
from manifit.geometry.frames import centre_on_mean, remove_tangent_part, weighted_axes
from manifit.geometry.neighbours import column, gather, nearest, search_buffers
from manifit.geometry.polynomials import monomials, term_table
from manifit.geometry.tree import Tree
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work


class ProbeFits(NamedTuple):
    """One polynomial through the k nearest points of each of m probes."""

    means: Floats
    """(D, m) of each probe's neighbours."""
    variance: Floats
    """(m,) of their residuals, in one normal direction."""
    kurtosis: Floats
    """(m,) of the residuals: 3 for Gaussian noise about a hypersurface, less for two sheets."""
    width: Floats
    """(m,) their variance along the narrowest tangent axis."""
    reach: Floats
    """(m,) the distance to the farthest."""


def fit_probes(tree: Tree, probes: Floats, dim: int, k: int, degree: int, work: Work) -> ProbeFits:
    count = probes.shape[1]
    result = ProbeFits(np.empty(probes.shape), *np.empty((4, count)))
    work.map(
        _fit_probes,
        count,
        tree,
        np.ascontiguousarray(probes),
        dim,
        k,
        term_table(dim, degree),
        result,
    )
    return result


@kernel
def _fit_probes(
    start: int,
    stop: int,
    halt: Mask,
    tree: Tree,
    probes: Floats,
    dim: int,
    k: int,
    terms: Indices,
    result: ProbeFits,
) -> None:
    found, squares = search_buffers(tree)
    ambient, weights = len(probes), np.ones(k)
    for i in range(start, stop):
        if halt[0]:
            return
        reach = np.sqrt(nearest(tree, column(probes, i), k, 0.0, found, squares)) + 1e-150
        offsets = gather(tree.columns, found[:k])
        mean = centre_on_mean(offsets, weights)
        along = remove_tangent_part(offsets, weighted_axes(offsets, weights, dim))
        basis = monomials(along, reach, terms)
        factor = gram(basis, basis)
        result.width[i] = factor[dim, dim] * reach**2 / k
        cholesky(factor)
        coefficients = inner_products(offsets, basis)
        solve(factor, coefficients)
        fitted = product(coefficients, basis)
        second = fourth = 0.0
        for j in range(k):
            square = 0.0
            for axis in range(ambient):
                square += (offsets[axis, j] - fitted[axis, j]) ** 2
            second, fourth = second + square, fourth + square**2
        result.variance[i] = second / (max(k - len(terms), 1) * (ambient - dim))
        result.kurtosis[i] = (k + 1) / (k - 1) * k * fourth / (second**2 + 1e-300)
        result.reach[i] = reach
        for axis in range(ambient):
            result.means[axis, i] = mean[axis]
