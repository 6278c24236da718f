"""The automatic method's two runs through growing scales: one finds the noise, one fits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from manifit.arrays import Floats, Indices
from manifit.geometry.charts import Charts, blend, fit_charts, local_mean
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.polynomials import term_count
from manifit.geometry.tree import Tree, boxed
from manifit.work import Work

_NOISE_START, _NOISE_GROWTH, _NOISE_QUANTILE, _NOISE_CLEARANCE = 20, 1.3, 0.4, 5.5
_FIT_START, _FIT_GROWTH, _FIT_CLEARANCE = 14, 1.4, 3.5
_TOLERANCE = 4.5
_FINISHED_BELOW = 0.02
_CHANNELS = 4
_MOST_TERMS = 45


class Level(NamedTuple):
    charts: Charts
    estimate: Floats
    """(D, n) Y, after this level."""
    step: Floats
    """(n,) a: how much of this level's proposal each point took."""
    squared_error: Floats
    """(n,) the expected squared distance of Y from the manifold."""


def estimate_noise(tree: Tree, shuffled: Indices, dim: int, work: Work) -> float:
    """σ: the charts' residual at the first scale that stands clear of it."""
    degree = chart_degree(dim, len(shuffled))
    scale = _radius_holding(_NOISE_START, tree, shuffled, dim, work.part(0, 0))
    estimate, clearest = tree, (0.0, 0.0)
    scales = _scales(scale, _NOISE_GROWTH, tree)
    for index, scale in enumerate(scales):
        stage = work.part(1 - 0.7**index, 1 - 0.7 ** (index + 1))
        charts = fit_charts(
            estimate, tree.columns, shuffled, scale, dim, degree, stage.part(0, 0.6)
        )
        informed = charts.freedom > 1
        if informed.mean() > 0.5:
            noise = float(np.sqrt(np.quantile(charts.residual[informed], _NOISE_QUANTILE)))
            if scale >= _NOISE_CLEARANCE * noise:
                return noise
            clearest = max(clearest, (scale / noise, noise))
        estimate = boxed(blend(estimate, charts, stage.part(0.6, 1)), tree.rows)
    return clearest[1]


def refine(
    tree: Tree, shuffled: Indices, dim: int, noise: float, seed: int, work: Work
) -> Iterator[Level]:
    """Fit at growing scales; each point follows for as long as noise explains the change."""
    ambient, count = tree.columns.shape
    degree, variance = chart_degree(dim, count), noise**2 * (ambient - dim)
    # Synthetic noise goes through the same charts, and shows what noise alone would do.
    channels = np.random.default_rng([seed, 1]).standard_normal((_CHANNELS, count))[:, tree.rows]
    targets = np.vstack([tree.columns, channels])
    first = max(
        _radius_holding(_FIT_START, tree, shuffled, dim, work.part(0, 0)),
        _FIT_CLEARANCE * noise * (ambient - dim) ** 0.25,
    )
    scales = [first, *_scales(first, _FIT_GROWTH, tree)]
    current, squared_noise, squared_bias = targets, np.full(count, variance), np.zeros(count)
    for index, scale in enumerate(scales):
        message = f"Fitting, level {index + 1} of at most {len(scales)}"
        stage = work.part(index / len(scales), (index + 1) / len(scales), message)
        estimate = boxed(current[:ambient], tree.rows)
        charts = fit_charts(estimate, targets, shuffled, scale, dim, degree, stage.part(0, 0.4))
        proposal = blend(estimate, charts, stage.part(0.4, 0.7))
        change = proposal - current
        squares = np.array(
            [
                (change[:ambient] ** 2).sum(axis=0),
                variance * (change[ambient:] ** 2).mean(axis=0),
                variance * (proposal[ambient:] ** 2).mean(axis=0),
            ]
        )
        moved, by_noise, left = local_mean(estimate, charts, squares, stage.part(0.7, 1))
        if index != 1:  # the second pass only sharpens the first one's frames
            step = np.minimum(1, _TOLERANCE * by_noise / np.maximum(moved, 1e-300)) ** 2
        current = current + step * change
        squared_noise = squared_noise + step * (left - squared_noise)
        if index > 1:
            squared_bias = (1 - step) * squared_bias + step**2 * np.maximum(moved - by_noise, 0)
        yield Level(charts, current[:ambient], step, squared_noise + squared_bias)
        if step.mean() < _FINISHED_BELOW:
            return


def chart_degree(dim: int, count: int) -> int:
    """Quadratic charts, unless they have too many terms for the points."""
    return 2 if term_count(dim, 2) <= min(_MOST_TERMS, count / 2) else 1


def _radius_holding(
    for_surfaces: int, tree: Tree, shuffled: Indices, dim: int, work: Work
) -> float:
    """The median radius that holds this many points, or more where charts have more terms."""
    terms = term_count(dim, chart_degree(dim, len(shuffled)))
    k = min(max(for_surfaces, for_surfaces * terms // term_count(2, 2)), len(shuffled))
    return float(np.median(k_nearest(tree, tree.columns[:, shuffled[:500]], k, work)[1]))


def _scales(first: float, growth: float, tree: Tree) -> list[float]:
    """From `first` up to a scale at which one chart holds nearly the whole cloud."""
    centred = tree.columns - tree.columns.mean(axis=1, keepdims=True)
    size = 4 * np.median(np.linalg.norm(centred, axis=0))
    count = int(np.clip(np.log(size / first) / np.log(growth), 0, 30)) + 1
    return [first * growth**index for index in range(count)]
