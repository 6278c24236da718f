"""The automatic method's run through growing scales."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.polynomials import chart_degree, term_count
from manifit.geometry.tree import Tree, boxed
from manifit.methods.automatic.levels.blending import blend
from manifit.methods.automatic.levels.charts import Charts, Points, fit_charts
from manifit.methods.automatic.levels.correlated import held_to_residuals
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_MOST_LEVELS = 40


class Level(NamedTuple):
    charts: Charts
    estimate: Floats
    """(D, n) Y, after this level."""
    step: Floats
    """(n,) how much of this level's proposal each point took."""


def fresh_points(
    tree: Tree, noise: Floats, dim: int, mass: float = 1.0, shared_variance: float = 0.0
) -> Points:
    """For points that no level has seen yet, with the (n,) noise σ."""
    ambient, count = tree.columns.shape
    variance = np.maximum(noise, 1e-30) ** 2
    normals = np.zeros((ambient if ambient - dim == 1 else 0, count))
    bias, trust, age = np.zeros((3, count))
    return Points(
        tree.columns,
        variance,
        variance.copy(),
        bias,
        trust,
        np.ones(count),
        age,
        normals,
        float(mass),
        float(shared_variance),
    )


def refine(
    tree: Tree,
    points: Points,
    shuffled: Indices,
    dim: int,
    thickness: float,
    tuning: Tuning,
    work: Work,
    bound: bool = False,
) -> Iterator[Level]:
    """Fit at growing scales; each point follows for as long as noise explains the change.

    With `bound`, the shared variance of the points is only an upper bound.
    """
    degree = chart_degree(dim, len(shuffled))
    scales = _scales(tree, points, shuffled, dim, thickness, tuning, work.part(0, 0))
    estimate, active = tree.columns, np.ones(len(shuffled), np.bool_)
    most_shared = points.shared_variance
    for index, scale in enumerate(scales):
        # Later levels have fewer charts, and fewer points that still follow.
        done, next_done = (
            (1 - 0.8**each) / (1 - 0.8 ** len(scales)) for each in (index, index + 1)
        )
        stage = work.part(done, next_done, f"Fitting, level {index + 1} of at most {len(scales)}")
        candidates = shuffled[active[shuffled]]
        charts = fit_charts(
            boxed(estimate, tree.rows),
            points,
            candidates,
            scale,
            dim,
            degree,
            tuning,
            stage.part(0, 0.6),
        )
        estimate, step = blend(
            estimate, points, charts, np.flatnonzero(active), tuning, stage.part(0.6, 1)
        )
        yield Level(charts, estimate, step)
        active &= (step > tuning.least_step) | (points.age < tuning.least_levels)
        if np.mean(active * np.maximum(step, points.age < tuning.least_levels)) < 0.003:
            return
        if bound:
            points = held_to_residuals(points, estimate, active, most_shared, tuning)


def _scales(
    tree: Tree,
    points: Points,
    shuffled: Indices,
    dim: int,
    thickness: float,
    tuning: Tuning,
    work: Work,
) -> list[float]:
    """From where the densest and least noisy parts can start, to one chart over the whole cloud."""
    count, some = len(shuffled), np.sort(shuffled[:500])
    terms = term_count(dim, chart_degree(dim, count))
    k = min(round(tuning.first_members * max(terms / 6, 1)), count)
    for_members = k_nearest(tree, tree.columns[:, some], k, work)[1]
    for_noise = (
        tuning.clearance
        * np.sqrt(points.noise[some])
        * (len(tree.columns) - dim) ** tuning.clearance_power
    )
    starts = np.maximum(for_members, thickness * for_noise)
    # Sampling alone spreads these by less than this; a real scan spreads them far more.
    first = min(
        float(np.median(starts)), tuning.first_scale_spread * float(np.quantile(starts, 0.05))
    )
    size = 2 * np.quantile(np.linalg.norm(np.diff(tree.columns[:, shuffled[:500]]), axis=0), 0.8)
    levels = int(np.clip(np.log(size / first) / np.log(tuning.growth), 0, _MOST_LEVELS)) + 1
    # The first scale comes twice: its frames were drawn from the raw points.
    return [first, *(first * tuning.growth**index for index in range(levels))]
