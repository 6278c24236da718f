"""One level of the automatic method: overlapping polynomial charts at scale h, each one tested.

Charts are placed on the current estimate Y, the tree, and fitted to the raw points X.
"""

from typing import NamedTuple

import numpy as np

from manifit.geometry.algebra import cholesky, gram, inner_products, product, shift, solve, weighted
from manifit.geometry.frames import centre_on_mean, remove_tangent_part, weighted_axes
from manifit.geometry.neighbours import column, gather, search_buffers, within
from manifit.geometry.polynomials import monomials, term_table
from manifit.geometry.tree import Tree
from manifit.methods.automatic.levels.net import pick_anchors
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work

_LINEAR_RIDGE = 1e-6
"""Keeps the fit solvable where the members span too few directions."""
_STEEPEST = 0.9
"""The squared sine up to which an arc is followed; at 1 it would turn back."""
_SMOOTHED = 1.5
"""From this many tested levels on, Y and its normals are smooth enough to test a chart against."""
_LINEAR_FREEDOM, _QUADRATIC_FREEDOM = 0.72, 0.6
"""The degrees of freedom that a term uses up; tapered weights make them less than 1."""


class PointState(NamedTuple):
    """What the method knows of each point, in tree order. Variances are for one direction."""

    raw: Floats
    """(D, n) X."""
    noise: Floats
    """(n,) σ²."""
    variance: Floats
    """(n,) how much of that is left in Y."""
    bias: Floats
    """(n,) the squared error of Y that is not noise."""
    trust: Floats
    """(n,) from 0, never accepted by a chart, to 1."""
    weight: Floats
    """(n,) in a chart: small until it is trusted, and where X lies far out in the noise."""
    tested_levels: Floats
    """(n,) the number of levels that were large enough to test it."""
    normals: Floats
    """(D, n) for a hypersurface, else (0, n)."""
    multiplicity: float
    """How many measured points each stands for."""
    shared_variance: float
    """The variance of noise that neighbours share, which no averaging reduces."""


class ChartScores(NamedTuple):
    """(charts,) each."""

    acceptance: Floats
    """From 0 to 1: how well noise alone explains what the chart would change."""
    testability: Floats
    """From 0 to 1: whether it is large and full enough to be tested."""
    variance: Floats
    """Of the chart's position, in one normal direction."""
    bias: Floats
    """Its squared error that noise does not explain."""
    split: Floats
    """Half the gap, where the raw points lie in two sheets around the chart."""


class Charts(NamedTuple):
    scale: float
    """The radius h."""
    anchors: Tree
    """The anchors' places on Y; its `rows` are their positions in the tree of Y."""
    terms: Indices
    """The monomials, from `term_table`."""
    means: Floats
    """(charts, D)"""
    axes: Floats
    """(charts, d, D)"""
    coefficients: Floats
    """(charts, D, terms) of the normal offset from the mean."""
    arcs: Floats
    """(charts, d, d) for `arc_factor`; zero where the chart is a plain quadratic."""
    scores: ChartScores


def fit_charts(
    estimate: Tree,
    points: PointState,
    candidates: Indices,
    scale: float,
    dim: int,
    degree: int,
    tuning: Tuning,
    work: Work,
) -> Charts:
    """Charts on a net of the candidate points, which become anchors in the given order."""
    spacing = tuning.net_spacing * scale
    anchors = pick_anchors(_pick_net, estimate, candidates, spacing, work.part(0, 0.2))
    (ambient, count), terms = anchors.columns.shape, term_table(dim, degree)
    charts = Charts(
        float(scale),
        anchors,
        terms,
        np.empty((count, ambient)),
        np.empty((count, dim, ambient)),
        np.empty((count, ambient, len(terms))),
        np.zeros((count, dim, dim)),
        ChartScores(*np.empty((len(ChartScores._fields), count))),
    )
    work.part(0.2, 1).map(_fit_charts, count, estimate, points, charts, tuning)
    return charts


@kernel
def _pick_net(
    start: int,
    stop: int,
    halt: Mask,
    tree: Tree,
    candidates: Indices,
    spacing: float,
    covered: Mask,
    chosen: Mask,
) -> None:
    found, squares = search_buffers(tree)
    for candidate in candidates[start:stop]:
        if halt[0]:
            return
        if not covered[candidate]:
            chosen[candidate] = True
            for j in range(
                within(tree, column(tree.columns, candidate), spacing**2, found, squares)
            ):
                covered[found[j]] = True


@kernel
def weigh(tree: Tree, centre: Floats, reach: float, found: Indices, weights: Floats) -> int:
    """Like `within`, but leaves the weights (1 − ρ²/reach²)² in place of the distances."""
    count = within(tree, centre, reach**2, found, weights)
    for j in range(count):
        weights[j] = (1 - weights[j] / reach**2) ** 2
    return count


@kernel
def _fit_charts(
    start: int,
    stop: int,
    halt: Mask,
    estimate: Tree,
    points: PointState,
    charts: Charts,
    tuning: Tuning,
) -> None:
    found, buffer = search_buffers(estimate)
    _, dim, ambient = charts.axes.shape
    scale, terms = charts.scale, charts.terms
    for chart in range(start, stop):
        if halt[0]:
            return
        anchor = charts.anchors.rows[chart]
        count = weigh(estimate, column(estimate.columns, anchor), scale, found, buffer)
        members, weights = found[:count], buffer[:count]
        for j in range(count):
            weights[j] *= points.weight[members[j]]
        if len(points.normals) and points.tested_levels[anchor] > _SMOOTHED:
            _keep_to_sheet(estimate.columns, points, anchor, scale, members, weights, tuning)

        # The frame comes from Y, which is less noisy. The heights come from X, which is unbiased.
        places = gather(estimate.columns, members)
        mean = centre_on_mean(places, weights)
        axes = weighted_axes(places, weights, dim)
        for a in range(count - 1, dim):  # too few members to say where this axis points
            for axis in range(ambient):
                axes[a, axis] = 0.0
        offsets = gather(points.raw, members)
        shift(offsets, mean)
        remove_tangent_part(offsets, axes)
        basis = monomials(remove_tangent_part(places, axes), scale, terms)

        coefficients = _regress(basis, offsets, weights, dim, tuning)
        fitted = product(coefficients, basis)
        change = _mean_square(places, fitted, weights)
        raw_misfit, noise = _mean_square(offsets, fitted, weights), points.noise[anchor] / scale**2
        arcs = _squared_hessian(coefficients, terms, dim, scale)
        _deconvolve(coefficients, terms, dim, tuning.deconvolution * noise)
        if count >= tuning.arc_members:
            # A parabola overstates an arc's curvature, and arcs of that curvature understate it.
            arced = _regress(on_arcs(basis, arcs), offsets, weights, dim, tuning)
            again = _squared_hessian(arced, terms, dim, scale)
            for a in range(dim):
                for b in range(dim):
                    arcs[a, b] = (arcs[a, b] + 3 * again[a, b]) / 4
            basis = on_arcs(basis, arcs)
            arced = _regress(basis, offsets, weights, dim, tuning)
            _deconvolve(arced, terms, dim, noise)
            fitted = product(arced, basis)
            arced_change = _mean_square(places, fitted, weights)
            if arced_change < change:
                coefficients, change = arced, arced_change
                for a in range(dim):
                    for b in range(dim):
                        charts.arcs[chart, a, b] = arcs[a, b]
        _score(points, charts, chart, members, weights, raw_misfit, change, tuning)

        for axis in range(ambient):
            charts.means[chart, axis] = mean[axis]
            for a in range(dim):
                charts.axes[chart, a, axis] = axes[a, axis]
            for term in range(len(terms)):
                charts.coefficients[chart, axis, term] = coefficients[axis, term]


@kernel
def _deconvolve(coefficients: Floats, terms: Indices, dim: int, variance: float) -> None:
    """Noise of this variance, in h², pushes a bent sheet's mean out by half its Laplacian."""
    for axis in range(len(coefficients)):
        for term in range(dim + 1, len(terms)):
            if terms[term, 0] == terms[term, 1] + 1:
                coefficients[axis, 0] += variance * coefficients[axis, term]


@kernel
def _regress(basis: Floats, offsets: Floats, weights: Floats, dim: int, tuning: Tuning) -> Floats:
    """(D, terms) by weighted ridge regression of the (D, m) offsets on the (terms, m) basis."""
    weighted_basis = weighted(basis, weights)
    factor = gram(weighted_basis, basis)
    for term in range(1, len(basis)):
        ridge = _LINEAR_RIDGE if term <= dim else tuning.curvature_ridge
        factor[term, term] += factor[0, 0] / len(weights) * ridge
    cholesky(factor)
    coefficients = inner_products(offsets, weighted_basis)
    solve(factor, coefficients)
    return coefficients


@kernel
def _squared_hessian(coefficients: Floats, terms: Indices, dim: int, scale: float) -> Floats:
    """(d, d) M, such that uᵀMu is the squared slope of the quadratic terms at u, in units of h."""
    hessians = np.zeros((dim, dim * len(coefficients)))
    for axis in range(len(coefficients)):
        for term in range(dim + 1, len(terms)):
            a, b = terms[term, 0] - 1, terms[term, 1]
            hessians[a, axis * dim + b] += coefficients[axis, term] / scale
            hessians[b, axis * dim + a] += coefficients[axis, term] / scale
    return gram(hessians, hessians)


@kernel
def arc_factor(slope2: float) -> float:
    """A circle's height over that of its osculating parabola, where that has this squared slope."""
    return 2 / (1 + np.sqrt(1 - min(slope2, _STEEPEST)))


@kernel
def on_arcs(basis: Floats, arcs: Floats) -> Floats:
    """The basis with quadratic terms that follow spheres and cylinders of this curvature."""
    dim, count = len(arcs), basis.shape[1]
    factors, arced = np.zeros(count), basis.copy()
    for a in range(dim):
        for b in range(dim):
            for j in range(count):
                factors[j] += arcs[a, b] * basis[1 + a, j] * basis[1 + b, j]
    for j in range(count):
        factors[j] = arc_factor(factors[j])
    for term in range(dim + 1, len(basis)):
        for j in range(count):
            arced[term, j] *= factors[j]
    return arced


@kernel
def _keep_to_sheet(
    places: Floats,
    points: PointState,
    anchor: int,
    scale: float,
    members: Indices,
    weights: Floats,
    tuning: Tuning,
) -> None:
    """Fade the members that lie on another sheet, or beyond an edge."""
    normals = points.normals
    slack = tuning.sheet_noise * points.variance[anchor] + tuning.sheet_scale * scale**2
    for j in range(len(members)):
        member = np.uint64(members[j])
        cosine, above_anchor, above_member = 0.0, 0.0, 0.0
        for axis in range(len(places)):
            offset = places[axis, member] - places[axis, anchor]
            cosine += normals[axis, anchor] * normals[axis, member]
            above_anchor += offset * normals[axis, anchor]
            above_member += offset * normals[axis, member]
        # Along a smooth bend the two heights cancel; across a gap they add up.
        height = 0.5 * (above_anchor + np.copysign(1.0, cosine) * above_member)
        apart = height**2 / (
            slack + tuning.sheet_noise * points.variance[member]
        ) + tuning.sheet_angle * (1 - cosine**2)
        # A cheap stand-in for exp(−apart), with a heavier tail.
        weights[j] /= (1 + apart * (1 + 0.5 * apart) / 2) ** 2


@kernel
def _mean_square(first: Floats, second: Floats, weights: Floats) -> float:
    total, weight_sum = 0.0, 0.0
    for j in range(len(weights)):
        weight_sum += weights[j]
    for axis in range(len(first)):
        for j in range(len(weights)):
            total += weights[j] * (first[axis, j] - second[axis, j]) ** 2
    return total / weight_sum


@kernel
def _score(
    points: PointState,
    charts: Charts,
    chart: int,
    members: Indices,
    weights: Floats,
    raw_misfit: float,
    change: float,
    tuning: Tuning,
) -> None:
    """Compare how far X and Y lie from the chart with how far noise alone would put them."""
    _, dim, ambient = charts.axes.shape
    total = squares = noise = variance = tested_levels = 0.0
    for j in range(len(members)):
        member, weight = np.uint64(members[j]), weights[j]
        total, squares = total + weight, squares + weight**2
        noise += weight * points.noise[member]
        variance += weight * points.variance[member]
        tested_levels += weight * points.tested_levels[member]
    noise, variance, tested_levels = noise / total, variance / total, tested_levels / total
    normal_count, effective_size = ambient - dim, total**2 / squares  # Kish's effective size
    used = 1 + _LINEAR_FREEDOM * dim + _QUADRATIC_FREEDOM * (len(charts.terms) - 1 - dim)
    freedom = max(effective_size - used, 0.5)
    chart_variance = noise / points.multiplicity * min(used / effective_size, 1.0)

    # The first test is on X: its variance about the chart over σ², with a standard error.
    variance_ratio = raw_misfit / (normal_count * noise * min(freedom / effective_size, 1.0))
    standard_error = np.sqrt(2 / (freedom * normal_count))
    # Far above the noise, the gap between two sheets shows in Y itself.
    raw_test_weight = (
        1.0
        if tested_levels < _SMOOTHED
        else min(tuning.raw_test_scale**2 * noise / charts.scale**2, 1.0)
    )
    acceptance = min((tuning.noise_tolerance + standard_error) / (variance_ratio + 1e-30), 1.0) ** (
        tuning.raw_test_power * raw_test_weight
    )
    # The second is on Y: the chart may change it by a few times its variance. They share their
    # points, so part of the noise cancels.
    expected = (
        max(variance - tuning.shared_with_chart * chart_variance, 0.3 * variance)
        + points.shared_variance
    )
    bias = max(change / normal_count - tuning.change_tolerance * expected, 0.0)
    if tested_levels >= _SMOOTHED:
        acceptance *= (
            min(tuning.change_tolerance * expected * normal_count / (change + 1e-300), 1.0) ** 2
        )
    # What the raw points spread beyond their noise is taken for two sheets.
    excess = (
        max(variance_ratio - tuning.noise_tolerance - tuning.split_chance * standard_error, 0.0)
        * raw_test_weight
        * (normal_count == 1)
    )

    over_least = charts.scale / (
        tuning.least_scale * np.sqrt(noise) * normal_count**tuning.least_scale_power
    )
    # No test counts without a spare member, or below 0.7 of the least scale; it does from 0.9.
    testability = min(max(effective_size - used, 0.0), 1.0) * min(
        max(5 * over_least - 3.5, 0.0), 1.0
    )
    scores = charts.scores
    scores.acceptance[chart], scores.testability[chart] = acceptance * testability, testability
    scores.variance[chart] = chart_variance
    scores.bias[chart] = bias + tuning.split_bias * excess * noise
    scores.split[chart] = np.sqrt(excess * noise)
