"""One level of the automatic method in plain NumPy: slow, but it reads like the mathematics.

No fit runs this. The tests hold the kernels of `charts` and `blending` against it. X is the raw
points and Y the current estimate; here both are (n, D).
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from manifit.methods.automatic.levels.charts import PointState
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Indices


class Chart(NamedTuple):
    """A quadratic graph over a tangent space, with the scores of `charts.ChartScores`."""

    anchor: Floats
    mean: Floats
    tangents: Floats
    """(d, D)"""
    normals: Floats
    """(D − d, D)"""
    coefficients: Floats
    """(terms, D − d)"""
    arcs: Floats
    """(d, d) for `quadratic_basis`."""
    acceptance: float
    variance: float
    split: float


def level(
    estimate: Floats, points: PointState, candidates: Indices, h: float, dim: int, tuning: Tuning
) -> tuple[Floats, Floats]:
    """The next Y, and the (n,) share of the proposed move that each point took."""
    anchors = net(estimate, candidates, tuning.net_spacing * h)
    charts = [fit_chart(estimate, points, anchor, h, dim, tuning) for anchor in anchors]
    moves = [blend(y, points, i, charts, h, tuning) for i, y in enumerate(estimate)]
    return np.array([y for y, _ in moves]), np.array([step for _, step in moves])


def net(estimate: Floats, candidates: Indices, spacing: float) -> list[int]:
    """Each candidate in turn becomes an anchor, unless one is within `spacing` of it."""
    anchors: list[int] = []
    for i in candidates:
        if (np.linalg.norm(estimate[anchors] - estimate[i], axis=1) > spacing).all():
            anchors.append(i)
    return anchors


def taper(offsets: Floats, radius: float) -> Floats:
    return np.maximum(1 - (offsets**2).sum(axis=-1) / radius**2, 0) ** 2


def quadratic_basis(u: Floats, arcs: Floats) -> Floats:
    """(m, terms): 1, uᵢ and uᵢuⱼ, of (m, d) coordinates.

    Where a parabola has the squared slope s = uᵀ arcs u, its circle is 2/(1 + √(1 − s)) as high.
    """
    factor = 2 / (1 + np.sqrt(1 - np.minimum((u @ arcs * u).sum(axis=1), 0.9)))
    products = [factor * a * b for a, b in combinations_with_replacement(u.T, 2)]
    return np.column_stack([np.ones(len(u)), u, *products])


def hessians(coefficients: Floats, dim: int, h: float) -> Floats:
    """(D − d, d, d) of the quadratic terms, by the tangent coordinates."""
    upper = np.zeros((coefficients.shape[1], dim, dim))
    upper[:, *np.triu_indices(dim)] = coefficients[dim + 1 :].T / h**2
    return upper + upper.mT


def fit_chart(
    estimate: Floats, points: PointState, anchor: int, h: float, dim: int, tuning: Tuning
) -> Chart:
    """Members, frame and coordinates come from Y; the heights that are fitted, from X."""
    weights = taper(estimate - estimate[anchor], h) * points.weight
    if len(points.normals) and points.tested_levels[anchor] > 1.5:
        weights *= same_sheet(estimate, points, anchor, h, tuning)
    count = np.count_nonzero(weights)
    weights /= weights.sum()

    mean = weights @ estimate
    y, x = estimate - mean, points.raw.T - mean
    tangents, normals = np.split(np.linalg.eigh(y.T * weights @ y)[1].T[::-1], [dim])
    u, bends = y @ tangents.T / h, dim * (dim + 1) // 2
    ridge = np.diag(np.r_[0, np.full(dim, 1e-6), np.full(bends, tuning.curvature_ridge)]) / count

    def regress(arcs: Floats) -> Floats:
        basis = quadratic_basis(u, arcs)
        return np.linalg.solve(basis.T * weights @ basis + ridge, basis.T * weights @ x @ normals.T)

    def variance_about(places: Floats, coefficients: Floats, arcs: Floats) -> float:
        residuals = places @ normals.T - quadratic_basis(u, arcs) @ coefficients
        return float(weights @ (residuals**2).mean(axis=1))

    def arcs_of(coefficients: Floats) -> Floats:
        return h**2 * (hessians(coefficients, dim, h) @ hessians(coefficients, dim, h)).sum(axis=0)

    def deconvolved(coefficients: Floats, share: float) -> Floats:
        """Noise pushes the mean of a bent sheet outward, by σ²/2 times its Laplacian."""
        laplacian = np.trace(hessians(coefficients, dim, h), axis1=1, axis2=2)
        inward = share * points.noise[anchor] / 2 * laplacian
        return np.vstack([coefficients[0] + inward, coefficients[1:]])

    arcs = np.zeros((dim, dim))
    quadratic = regress(arcs)
    misfit, change = variance_about(x, quadratic, arcs), variance_about(y, quadratic, arcs)
    coefficients = deconvolved(quadratic, tuning.deconvolution)
    if count >= tuning.arc_members:
        first = arcs_of(quadratic)
        second = (first + 3 * arcs_of(regress(first))) / 4
        bent = deconvolved(regress(second), 1)
        if (bent_change := variance_about(y, bent, second)) < change:
            coefficients, arcs, change = bent, second, bent_change
    scores = score(points, weights, misfit, change, h, dim, tuning)
    return Chart(estimate[anchor], mean, tangents, normals, coefficients, arcs, *scores)


def same_sheet(
    estimate: Floats, points: PointState, anchor: int, h: float, tuning: Tuning
) -> Floats:
    """(n,) near 1 on the anchor's sheet, and near 0 on another or beyond an edge."""
    normals, own = points.normals.T, points.normals[:, anchor]
    cosine = normals @ own
    between = (own + np.copysign(1, cosine)[:, None] * normals) / 2
    height = ((estimate - estimate[anchor]) * between).sum(axis=1)
    slack = tuning.sheet_noise * (points.variance[anchor] + points.variance)
    apart = height**2 / (slack + tuning.sheet_scale * h**2) + tuning.sheet_angle * (1 - cosine**2)
    return (1 + apart / 2 + apart**2 / 4) ** -2


def score(
    points: PointState,
    weights: Floats,
    misfit: float,
    change: float,
    h: float,
    dim: int,
    tuning: Tuning,
) -> tuple[float, float, float]:
    """Acceptance, variance and split, from the variances of X and of Y about the chart."""
    noise, left, tested_levels = (
        float(weights @ each) for each in (points.noise, points.variance, points.tested_levels)
    )
    codim, size = len(points.raw) - dim, 1 / float(weights @ weights)
    used = 1 + 0.72 * dim + 0.6 * dim * (dim + 1) / 2
    freedom = max(size - used, 0.5)
    variance = noise / points.multiplicity * min(used / size, 1)

    # Does X spread about the chart as noise would?
    inflation, chance = misfit / (noise * min(freedom / size, 1)), np.sqrt(2 / (freedom * codim))
    relevance = 1 if tested_levels < 1.5 else min(tuning.raw_test_scale**2 * noise / h**2, 1)
    acceptance = min((tuning.noise_tolerance + chance) / inflation, 1)
    acceptance **= tuning.raw_test_power * relevance
    excess = max(inflation - tuning.noise_tolerance - tuning.split_chance * chance, 0)
    excess *= noise * relevance * (codim == 1)

    # Does the noise that is left in Y explain how the chart would change it?
    expected = max(left - tuning.shared_with_chart * variance, 0.3 * left) + points.shared_variance
    if tested_levels >= 1.5:
        acceptance *= min(tuning.change_tolerance * expected / change, 1) ** 2

    # Is the chart full enough, and wide enough beside the noise, to tell?
    least_scale = h / (tuning.least_scale * np.sqrt(noise) * codim**tuning.least_scale_power)
    acceptance *= np.clip(size - used, 0, 1)
    acceptance *= np.interp(least_scale, (0.7, 0.9), (0, 1))
    return acceptance, variance, np.sqrt(excess)


def blend(
    y: Floats, points: PointState, i: int, charts: list[Chart], h: float, tuning: Tuning
) -> tuple[Floats, float]:
    """Where point i goes from y, and the share of the move that it takes."""
    codim = len(charts[0].normals)
    farthest2 = tuning.farthest_move**2 * (points.variance[i] + points.shared_variance)
    farthest2 *= 0.6 + 0.4 * codim
    proposals, weights, steps = [], [], []
    for chart in charts:
        if nearness := taper(y - chart.anchor, tuning.blend_reach * h):
            u = chart.tangents @ (y - chart.mean)
            height = quadratic_basis(u[None] / h, chart.arcs)[0] @ chart.coefficients
            foot = chart.mean + u @ chart.tangents + height @ chart.normals
            plausible = 1 / (1 + min(((foot - y) ** 2).sum() / farthest2, 1e4) ** 3)
            # Of two sheets at ± split, the one on the raw point's side is the likelier.
            above = chart.normals @ (points.raw[:, i] - foot)
            side = chart.split * np.tanh(above * chart.split / points.noise[i])
            merit = (chart.acceptance**tuning.acceptance_power + 1e-12) / chart.variance
            proposals.append(foot + side @ chart.normals)
            weights.append(nearness * merit * (plausible + 1e-9))
            steps.append(plausible * chart.acceptance)
    step = float(np.average(steps, weights=weights))
    return y + step * (np.average(proposals, axis=0, weights=weights) - y), step
