"""One level on a range scan: overlapping charts that give the inverse range by direction.

The inverse range of a plane is linear in the direction, so a chart has those three terms, and
three quadratic ones across its anchor's ray. Ranges and their variances are all inverse here.
"""

from typing import NamedTuple

import numpy as np

from manifit.geometry.algebra import cholesky
from manifit.geometry.neighbours import column, search_buffers, within
from manifit.geometry.tree import Tree
from manifit.methods.automatic.levels.net import pick_anchors
from manifit.methods.automatic.scans.rays import perpendiculars
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work

TERMS = 6
STEEP = 3.0
"""Depth over width: how far a surface may slope away from the sensor, where nothing is known."""
_GROSS = 4.0
"""In σ: a raw range this far from its estimate has half the weight."""


class RayState(NamedTuple):
    """What is known of each ray, in the order of their tree."""

    raw: Floats
    """(n,) the measured inverse range."""
    estimate: Floats
    noise: Floats
    """The variance of `raw`."""
    remaining: Floats
    """The share of that which is left in the estimate."""
    bias: Floats
    """The squared error of the estimate that is not noise."""
    expected: Floats
    """The squared change that noise explains at this level."""
    planes: Floats
    """(n, 3) the tangent plane: its inverse range in direction u is planes · u."""
    slope_variance: Floats
    """The variance of that plane's slope."""
    suspect: Mask
    """May be a flying pixel: it shapes no chart, but can still turn out to lie on one."""


class Level(NamedTuple):
    radius: float
    """Of the charts, as a chord between unit directions."""
    remaining: float
    """The share of the noise's variance that a full chart keeps."""
    redundancy: float
    """How many points of such a chart are worth one independent sample."""
    density: float
    """The noise's power at this scale, over that of independent noise."""


class Charts(NamedTuple):
    level: Level
    anchors: Tree
    """Their directions; its `rows` are their positions among the rays."""
    axes: Floats
    """(charts, 2, 3) across each anchor's ray, divided by the radius."""
    coefficients: Floats
    """(charts, 6)"""
    whitening: Floats
    """(charts, 21) a lower triangle W: the chart's variance at the terms t is |W t|²."""
    bias: Floats
    """(charts,) the squared error that noise does not explain."""
    support: Floats
    """The share of the rays around the anchor that are the chart's members."""


def fit_charts(
    tree: Tree, points: RayState, candidates: Indices, level: Level, tuning: ScanTuning, work: Work
) -> Charts:
    """Charts on a net of the candidate rays, which become anchors in the given order."""
    spacing = tuning.net_spacing * level.radius
    anchors = pick_anchors(_pick_net, tree, candidates, spacing, work.part(0, 0.2), points)
    count = len(anchors.rows)
    charts = Charts(
        level,
        anchors,
        perpendiculars(anchors.columns.T) / level.radius,
        np.empty((count, TERMS)),
        np.empty((count, TERMS * (TERMS + 1) // 2)),
        np.empty(count),
        np.empty(count),
    )
    work.part(0.2, 1).map(_fit_charts, count, tree, points, charts, tuning)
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
    points: RayState,
) -> None:
    """An anchor covers only its own surface, so an object and its background each get some."""
    found, squares = search_buffers(tree)
    estimate, expected = points.estimate, points.expected
    for candidate in candidates[start:stop]:
        if halt[0]:
            return
        if covered[candidate]:
            continue
        chosen[candidate], depth2 = True, (STEEP * spacing * estimate[candidate]) ** 2
        for j in range(within(tree, column(tree.columns, candidate), spacing**2, found, squares)):
            i = found[j]
            if (estimate[i] - estimate[candidate]) ** 2 <= depth2 + 9 * (
                expected[i] + expected[candidate]
            ):
                covered[i] = True


@kernel
def _fit_charts(
    start: int,
    stop: int,
    halt: Mask,
    tree: Tree,
    points: RayState,
    charts: Charts,
    tuning: ScanTuning,
) -> None:
    found, squares = search_buffers(tree)
    directions, level = tree.columns, charts.level
    factor, solution = np.empty((TERMS, TERMS)), np.empty(TERMS)
    for chart in range(start, stop):
        if halt[0]:
            return
        anchor = charts.anchors.rows[chart]
        ray = column(directions, anchor)
        count = within(tree, ray, level.radius**2, found, squares)
        # One row for each term, then seven for the members' values. Those are first copied in,
        # and converted in the second loop: `precision` and `strictness` to inverse variances.
        table = np.empty((TERMS + 7, count))
        raw, estimate, precision, strictness = table[6], table[7], table[8], table[9]
        taper, membership, weights = table[10], table[11], table[12]
        middle, plane, axes = points.estimate[anchor], points.planes[anchor], charts.axes[chart]

        # The members are first the points near the anchor's tangent plane.
        for j in range(count):
            i = np.uint64(found[j])
            x, y, z = directions[0, i], directions[1, i], directions[2, i]
            along = x * ray[0] + y * ray[1] + z * ray[2]
            u = x * axes[0, 0] + y * axes[0, 1] + z * axes[0, 2]
            v = x * axes[1, 0] + y * axes[1, 1] + z * axes[1, 2]
            table[0, j], table[1, j], table[2, j] = along, u, v
            table[3, j], table[4, j], table[5, j] = u * u, u * v, v * v
            raw[j] = points.raw[i] - middle * along
            estimate[j] = points.estimate[i] - middle * along
            precision[j], strictness[j] = points.noise[i], points.expected[i]
            rise = plane[0] * (x - ray[0]) + plane[1] * (y - ray[1]) + plane[2] * (z - ray[2])
            membership[j] = np.inf if points.suspect[i] else points.estimate[i] - middle - rise
        own, slope_variance = points.expected[anchor], 2 * points.slope_variance[anchor]
        for j in range(count):
            slack = tuning.seed_tolerance * (strictness[j] + own) + slope_variance * squares[j]
            membership[j] = 1 / (1 + min(membership[j] ** 2 / slack, 1e6) ** 2)
            precision[j], strictness[j] = 1 / precision[j], 1 / strictness[j]
            taper[j] = (1 - squares[j] / level.radius**2) ** 2
            weights[j] = taper[j] * membership[j] ** 2

        # Then those near a chart of their estimates; and the chart itself fits their raw ranges.
        ridge = (10 * STEEP * middle * level.radius) ** -2
        noise_terms = 3 * tuning.shrinkage * level.density
        _regress(table, estimate, weights, precision, ridge, noise_terms, factor, solution)
        for j in range(count):
            miss2 = (estimate[j] - _value(table, j, solution)) ** 2 * strictness[j]
            membership[j] *= taper[j] / (1 + min(miss2 / tuning.member_tolerance, 1e6) ** 2) ** 2
            gross = min((raw[j] - estimate[j]) ** 2 * precision[j] / _GROSS**2, 1e6)
            weights[j] = membership[j] / (1 + gross**4)
        unit, bend = _regress(table, raw, weights, precision, ridge, noise_terms, factor, solution)

        # Whatever the chart misses beyond the noise, in estimates and in raw ranges, is its bias.
        members = all_rays = change = misfit = strict = precise = 0.0
        for j in range(count):
            value, weight = _value(table, j, solution), membership[j]
            members, all_rays = members + weight, all_rays + taper[j]
            change += weight * strictness[j] * (estimate[j] - value) ** 2
            misfit += weight * precision[j] * (raw[j] - value) ** 2
            strict, precise = strict + weight * strictness[j], precise + weight * precision[j]
        size = members / unit
        change *= size / max(size - 3 - 3 * bend, 0.5)
        charts.bias[chart] = (
            max(change - tuning.chart_tolerance * members, 0.0) / strict
            + max(misfit - tuning.raw_tolerance * (1 - level.remaining) * members, 0.0) / precise
        )
        charts.support[chart] = members / all_rays
        solution[0] += middle
        for term in range(TERMS):
            charts.coefficients[chart, term] = solution[term]
        _invert(factor, unit, bend, charts.whitening[chart])


@kernel
def _value(terms: Floats, j: int, coefficients: Floats) -> float:
    total = 0.0
    for term in range(TERMS):
        total += coefficients[term] * terms[term, j]
    return total


@kernel
def _regress(
    terms: Floats,
    values: Floats,
    weights: Floats,
    precision: Floats,
    ridge: float,
    noise_terms: float,
    factor: Floats,
    solution: Floats,
) -> tuple[float, float]:
    """Least squares into `factor` and `solution`, with the bend shrunk as by James and Stein.

    Returns the variance of one whitened term, and the share of the bend that was kept. Multiplies
    the weights by the precision.
    """
    total, squares = 1e-300, 1e-300
    for j in range(len(values)):
        squares += weights[j] ** 2 * precision[j]
        weights[j] *= precision[j]
        total += weights[j]
    for a in range(TERMS):
        moment = 0.0
        for j in range(len(values)):
            moment += weights[j] * terms[a, j] * values[j]
        solution[a] = moment
        for b in range(a + 1):
            moment = 0.0
            for j in range(len(values)):
                moment += weights[j] * terms[a, j] * terms[b, j]
            factor[a, b] = moment
        # On a single scan line, the points say nothing of the terms across it.
        factor[a, a] += ridge * (a > 0) + 1e-4 * total * (a > 2)
    cholesky(factor)
    for a in range(TERMS):
        for b in range(a):
            solution[a] -= factor[a, b] * solution[b]
        solution[a] *= factor[a, a]
    unit, bend2 = squares / total, solution[3] ** 2 + solution[4] ** 2 + solution[5] ** 2
    kept = max(1 - noise_terms * unit / (bend2 + 1e-300), 0.0)
    for a in range(TERMS - 1, -1, -1):
        solution[a] *= kept if a > 2 else 1.0
        for b in range(a + 1, TERMS):
            solution[a] -= factor[b, a] * solution[b]
        solution[a] *= factor[a, a]
    return unit, kept


@kernel
def _invert(factor: Floats, unit: float, bend: float, whitening: Floats) -> None:
    """The inverse of a factor from `cholesky`, row by row, scaled to `Charts.whitening`."""
    for a in range(TERMS):
        for b in range(a + 1):
            rest = 1.0 if a == b else 0.0
            for c in range(b, a):
                rest -= factor[a, c] * whitening[c * (c + 1) // 2 + b]
            whitening[a * (a + 1) // 2 + b] = rest * factor[a, a]
    flat, bent = np.sqrt(unit), np.sqrt(unit * (0.1 + 0.9 * bend))
    for entry in range(len(whitening)):
        whitening[entry] *= flat if entry < 6 else bent
