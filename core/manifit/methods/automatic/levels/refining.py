"""The automatic method's run through growing scales."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.polynomials import chart_degree, term_count
from manifit.geometry.tree import Tree, boxed
from manifit.methods.automatic.levels.blending import blend
from manifit.methods.automatic.levels.charts import Charts, PointState, fit_charts
from manifit.methods.automatic.levels.correlated import limit_shared_variance
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_MOST_LEVELS = 40
LEAST_ACTIVE = 0.003
"""The levels end once a smaller share of the points still moves."""


@dataclass(frozen=True)
class SmoothingOptions:
    """All that decides a run of the levels, besides the points and their σ."""

    dim: int
    seed: int
    shared_variance: float = 0.0
    """The variance of noise that neighbours share, which no averaging reduces."""
    thickness: float = 1.0
    """The factor by which close walls raise the least scale."""
    multiplicity: float = 1.0
    """How many measured points each point stands for."""
    tuning: Tuning = Tuning()
    shared_is_bound: bool = False
    """Whether the shared variance is only an upper bound."""


class Level(NamedTuple):
    charts: Charts
    estimate: Floats
    """(D, n) Y, after this level."""
    step: Floats
    """(n,) how much of this level's proposal each point took."""


def initial_state(tree: Tree, noise: Floats, options: SmoothingOptions) -> PointState:
    """For points that no level has seen yet, with the (n,) noise σ."""
    ambient, count = tree.columns.shape
    variance = np.maximum(noise, 1e-30) ** 2
    normals = np.zeros((ambient if ambient - options.dim == 1 else 0, count))
    bias, trust, tested_levels = np.zeros((3, count))
    return PointState(
        tree.columns,
        variance,
        variance.copy(),
        bias,
        trust,
        np.ones(count),
        tested_levels,
        normals,
        float(options.multiplicity),
        float(options.shared_variance),
    )


def refine(
    tree: Tree, points: PointState, shuffled: Indices, options: SmoothingOptions, work: Work
) -> Iterator[Level]:
    """Fit at growing scales; each point follows for as long as noise explains the change."""
    dim, tuning, degree = options.dim, options.tuning, chart_degree(options.dim, len(shuffled))
    scales = _scales(tree, points, shuffled, options, work.part(0, 0))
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
        active &= (step > tuning.least_step) | (points.tested_levels < tuning.least_levels)
        if (
            np.mean(active * np.maximum(step, points.tested_levels < tuning.least_levels))
            < LEAST_ACTIVE
        ):
            return
        if options.shared_is_bound:
            points = limit_shared_variance(points, estimate, active, most_shared, tuning)


def _scales(
    tree: Tree, points: PointState, shuffled: Indices, options: SmoothingOptions, work: Work
) -> list[float]:
    """From where the densest and least noisy parts can start, to one chart over the whole cloud."""
    dim, tuning = options.dim, options.tuning
    count, some = len(shuffled), np.sort(shuffled[:500])
    terms = term_count(dim, chart_degree(dim, count))
    # `first_members` is for a surface's quadratic, which has 6 terms.
    k = min(round(tuning.first_members * max(terms / 6, 1)), count)
    for_members = k_nearest(tree, tree.columns[:, some], k, work)[1]
    for_noise = (
        tuning.least_scale
        * np.sqrt(points.noise[some])
        * (len(tree.columns) - dim) ** tuning.least_scale_power
    )
    starts = np.maximum(for_members, options.thickness * for_noise)
    # Sampling alone spreads these by less than this; a real scan spreads them far more.
    first = min(
        float(np.median(starts)), tuning.first_scale_spread * float(np.quantile(starts, 0.05))
    )
    # About the cloud's diameter, from distances between random pairs.
    size = 2 * np.quantile(np.linalg.norm(np.diff(tree.columns[:, shuffled[:500]]), axis=0), 0.8)
    levels = int(np.clip(np.log(size / first) / np.log(tuning.growth), 0, _MOST_LEVELS)) + 1
    # The first scale comes twice: its frames were drawn from the raw points.
    return [first, *(first * tuning.growth**index for index in range(levels))]
