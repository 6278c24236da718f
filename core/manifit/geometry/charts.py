"""One level of the automatic method: overlapping polynomial charts at scale h, and their blend.

Charts are placed on the current estimate Y (the tree) and fitted to *targets*: the raw points X
in the first D rows, and below them any number of extra channels, smoothed in the same way.
"""

from typing import NamedTuple

import numpy as np

from manifit.arrays import Floats, Indices, Mask
from manifit.geometry.algebra import (
    cholesky,
    gram,
    inner_products,
    product,
    shift,
    solve,
    weighted,
)
from manifit.geometry.frames import centre_on_mean, weighted_axes
from manifit.geometry.jit import kernel
from manifit.geometry.neighbours import column, gather, search_buffers, within
from manifit.geometry.polynomials import monomials, term_table
from manifit.geometry.tree import Tree, build_tree
from manifit.work import Work

NET_SPACING = 0.4
BLEND_REACH = 0.75
_QUADRATIC_RIDGE = 0.05
_LINEAR_RIDGE = 1e-6


class Charts(NamedTuple):
    scale: float
    anchors: Tree
    """The anchors' places on Y; its `rows` are their positions in the tree of Y."""
    terms: Indices
    means: Floats
    """(charts, D)"""
    axes: Floats
    """(charts, d, D)"""
    coefficients: Floats
    """(charts, targets, terms): the normal offset from the mean, then the extra channels."""
    residual: Floats
    """(charts,) the estimated noise variance in one normal direction."""
    freedom: Floats
    """(charts,) the weight of the members beyond what the polynomial used up."""


def fit_charts(
    estimate: Tree,
    targets: Floats,
    offers: Indices,
    scale: float,
    dim: int,
    degree: int,
    work: Work,
) -> Charts:
    """Charts on a net of the estimate, whose points are offered as anchors in the given order."""
    ambient, total = estimate.columns.shape
    covered, chosen = np.zeros((2, total), np.bool_)
    arguments = (estimate, offers, NET_SPACING * scale, covered, chosen)
    work.part(0, 0.15).map(_pick_net, total, *arguments, in_order=True)
    positions = np.flatnonzero(chosen)
    anchors = build_tree(estimate.columns[:, positions], work.part(0.15, 0.2))
    count, terms = len(positions), term_table(dim, degree)
    charts = Charts(
        float(scale),
        anchors._replace(rows=positions[anchors.rows]),
        terms,
        np.empty((count, ambient)),
        np.empty((count, dim, ambient)),
        np.empty((count, len(targets), len(terms))),
        np.empty(count),
        np.empty(count),
    )
    work.part(0.2, 1).map(_fit_charts, count, estimate, targets, charts)
    return charts


def blend(estimate: Tree, charts: Charts, work: Work) -> Floats:
    """(targets, n): what the charts around each point predict for it."""
    blended = np.empty((charts.coefficients.shape[1], len(estimate.rows)))
    work.map(_blend, len(estimate.rows), estimate.columns, charts, blended)
    return blended


def local_mean(estimate: Tree, charts: Charts, values: Floats, work: Work) -> Floats:
    """(channels, n) values, averaged over each chart and blended back to the points."""
    means = np.empty((len(charts.means), len(values)))
    work.part(0, 0.5).map(_average, len(means), estimate, charts, values, means)
    smooth = np.empty(values.shape)
    work.part(0.5, 1).map(_spread, len(estimate.rows), estimate.columns, charts, means, smooth)
    return smooth


@kernel
def _pick_net(
    start: int,
    stop: int,
    halt: Mask,
    tree: Tree,
    offers: Indices,
    spacing: float,
    covered: Mask,
    chosen: Mask,
) -> None:
    found, squares = search_buffers(tree)
    for offer in offers[start:stop]:
        if halt[0]:
            return
        if not covered[offer]:
            chosen[offer] = True
            for j in range(within(tree, column(tree.columns, offer), spacing**2, found, squares)):
                covered[found[j]] = True


@kernel
def _weigh(tree: Tree, centre: Floats, reach: float, found: Indices, weights: Floats) -> int:
    """Like `within`, but leaves the weights (1 − ρ²/reach²)² in place of the distances."""
    count = within(tree, centre, reach**2, found, weights)
    for j in range(count):
        weights[j] = (1 - weights[j] / reach**2) ** 2
    return count


@kernel
def _fit_charts(
    start: int, stop: int, halt: Mask, estimate: Tree, targets: Floats, charts: Charts
) -> None:
    found, buffer = search_buffers(estimate)
    _, dim, ambient = charts.axes.shape
    size = len(charts.terms)
    for chart in range(start, stop):
        if halt[0]:
            return
        count = _weigh(estimate, column(charts.anchors.columns, chart), charts.scale, found, buffer)
        members, weights = found[:count], buffer[:count]
        places = gather(estimate.columns, members)
        mean = centre_on_mean(places, weights)
        axes = weighted_axes(places, weights, dim)
        for a in range(count - 1, dim):  # too few members to say where this axis points
            for axis in range(ambient):
                axes[a, axis] = 0.0
        offsets = gather(targets, members)
        shift(offsets, mean)
        _remove_tangent_part(offsets[:ambient], axes)

        basis = monomials(product(axes, places), charts.scale, charts.terms)
        weighted_basis = weighted(basis, weights)
        factor = gram(weighted_basis, basis)
        for term in range(1, size):
            factor[term, term] += _LINEAR_RIDGE if term <= dim else _QUADRATIC_RIDGE
        cholesky(factor)
        coefficients = inner_products(offsets, weighted_basis)
        solve(factor, coefficients)

        # With weights W and basis A, noise leaves σ² (tr W − tr (AᵀWA)⁻¹AᵀW²A) unexplained.
        used = gram(weighted_basis, weighted_basis)
        solve(factor, used)
        freedom, misfit = 0.0, 0.0
        for j in range(count):
            freedom += weights[j]
        for term in range(size):
            freedom -= used[term, term]
        fitted = product(coefficients[:ambient], basis)
        for axis in range(ambient):
            for j in range(count):
                misfit += weights[j] * (offsets[axis, j] - fitted[axis, j]) ** 2
        charts.freedom[chart] = freedom
        charts.residual[chart] = misfit / (max(freedom, 1e-9) * (ambient - dim))

        for axis in range(ambient):
            charts.means[chart, axis] = mean[axis]
            for a in range(dim):
                charts.axes[chart, a, axis] = axes[a, axis]
        for target in range(len(targets)):
            for term in range(size):
                charts.coefficients[chart, target, term] = coefficients[target, term]


@kernel
def _remove_tangent_part(offsets: Floats, axes: Floats) -> None:
    along = product(axes, offsets)
    for axis in range(len(offsets)):
        for a in range(len(axes)):
            factor = axes[a, axis]
            for j in range(offsets.shape[1]):
                offsets[axis, j] -= factor * along[a, j]


@kernel
def _blend(
    start: int, stop: int, halt: Mask, places: Floats, charts: Charts, blended: Floats
) -> None:
    scale, anchors, terms, means, axes, coefficients, _, _ = charts
    found, weights = search_buffers(anchors)
    _, dim, ambient = axes.shape
    along, basis, total = np.empty(dim), np.ones(len(terms)), np.empty(len(blended))
    for i in range(start, stop):
        if halt[0]:
            return
        place = column(places, i)
        weight_sum = 0.0
        for target in range(len(total)):
            total[target] = 0.0
        for j in range(_weigh(anchors, place, BLEND_REACH * scale, found, weights)):
            chart, weight = np.uint64(found[j]), weights[j]
            weight_sum += weight
            for a in range(dim):
                coordinate = 0.0
                for axis in range(ambient):
                    coordinate += axes[chart, a, axis] * (place[axis] - means[chart, axis])
                along[a] = coordinate / scale
                for axis in range(ambient):
                    total[axis] += weight * coordinate * axes[chart, a, axis]
            for axis in range(ambient):
                total[axis] += weight * means[chart, axis]
            for term in range(1, len(terms)):
                basis[term] = basis[terms[term, 0]] * along[terms[term, 1]]
            for target in range(len(total)):
                value = 0.0
                for term in range(len(terms)):
                    value += coefficients[chart, target, term] * basis[term]
                total[target] += weight * value
        for target in range(len(total)):
            blended[target, i] = total[target] / weight_sum


@kernel
def _average(
    start: int, stop: int, halt: Mask, estimate: Tree, charts: Charts, values: Floats, means: Floats
) -> None:
    found, weights = search_buffers(estimate)
    for chart in range(start, stop):
        if halt[0]:
            return
        centre = column(charts.anchors.columns, chart)
        count = _weigh(estimate, centre, charts.scale, found, weights)
        mean = centre_on_mean(gather(values, found[:count]), weights[:count])
        for channel in range(len(mean)):
            means[chart, channel] = mean[channel]


@kernel
def _spread(
    start: int, stop: int, halt: Mask, places: Floats, charts: Charts, means: Floats, smooth: Floats
) -> None:
    found, weights = search_buffers(charts.anchors)
    for i in range(start, stop):
        if halt[0]:
            return
        count = _weigh(
            charts.anchors, column(places, i), BLEND_REACH * charts.scale, found, weights
        )
        for channel in range(len(smooth)):
            total, weight_sum = 0.0, 0.0
            for j in range(count):
                total += weights[j] * means[found[j], channel]
                weight_sum += weights[j]
            smooth[channel, i] = total / weight_sum
