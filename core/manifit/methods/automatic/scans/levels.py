"""Fit a range scan at growing scales; each point follows for as long as its error shrinks."""

from collections.abc import Callable, Iterator

import numpy as np

from manifit.data.rows import RowMap
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import Tree
from manifit.methods.automatic.levels.refining import LEAST_ACTIVE
from manifit.methods.automatic.scans.blending import blend
from manifit.methods.automatic.scans.charts import STEEP, Charts, Level, RayState, fit_charts
from manifit.methods.automatic.scans.flying import find_flying
from manifit.methods.automatic.scans.noise import RangeNoise, white_share
from manifit.methods.automatic.scans.rays import Rays, perpendiculars
from manifit.methods.automatic.scans.recognition import Scan
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.methods.automatic.smoothing import Smoothed
from manifit.runtime.arrays import Array, Floats, Indices, Mask
from manifit.runtime.work import Work

ScanCallback = Callable[[Charts, Floats, Floats], object]
"""Called after each level with its charts, its (3, n) points and its (n,) steps."""

_GROWTH = 1.4
"""The factor between successive radii."""
_LEAST_STEP = 0.03
"""A point stops at the first level of which it takes a smaller share."""


def smooth_scan(
    columns: Floats,
    scan: Scan,
    seed: int,
    tuning: ScanTuning,
    work: Work,
    on_level: ScanCallback | None = None,
) -> Smoothed:
    """For the (3, n) points that the scan's rays came from, and in their order."""
    (rays, shuffled, noise), count = scan, columns.shape[1]
    suspect, gaps = find_flying(
        rays, noise.deviations, tuning, work.part(0, 0.05, "Looking for flying pixels")
    )
    tree, points = rays.tree, _initial_state(rays, noise.deviations, suspect)

    def among_all(values: Array, elsewhere: Array | float) -> Array:
        return RowMap(tree.rows, count).spread(values, elsewhere, axis=-1)

    def placed(estimate: Floats) -> Floats:
        # Adding the move leaves a point that stayed exactly as it was.
        return columns + among_all(tree.columns * (1 / estimate - 1 / points.raw), 0.0)

    levels = list(_levels(tree, shuffled, noise, tuning, work.part(0.05, 0.05)))
    candidates = np.random.default_rng(seed).permutation(shuffled[~suspect[shuffled]])
    # Each point's estimate one and two steps ago, and the index of the level where it settled.
    previous, earlier = points.raw.copy(), points.raw.copy()
    active, (taken, settled) = np.ones(len(suspect), np.bool_), np.zeros((2, len(suspect)))
    anchored = []
    for index, (level, allowance) in enumerate(levels):
        stage = work.part(0.05, 1, f"Fitting, level {index + 1} of at most {len(levels)}").part(
            index / len(levels), (index + 1) / len(levels)
        )
        points.expected[:] = points.noise * (
            (points.remaining - level.remaining).clip(0) + allowance
        )
        points.expected[:] += tuning.bias_tolerance * points.bias
        if len(candidates := candidates[active[candidates]]) == 0:
            break
        charts = fit_charts(tree, points, candidates, level, tuning, stage.part(0, 0.6))
        before = points.estimate.copy()
        steps = blend(
            tree.columns, points, charts, np.flatnonzero(active), tuning, stage.part(0.6, 1)
        )
        earlier += steps * (previous - earlier)
        previous += steps * (before - previous)
        settled += steps * (index - settled)
        taken += steps
        anchored.append(charts.anchors.rows)
        if on_level is not None:
            on_level(charts, placed(points.estimate), among_all(steps, 0.0))
        del charts
        # Charts smaller than the noise's correlation length change little, so no point stops yet.
        active &= (steps > _LEAST_STEP) | (level.remaining > 0.1)
        if active.mean() < LEAST_ACTIVE:
            break

    back = tuning.step_back * (1 - steps) * (previous + earlier - 2 * points.estimate)
    fitted = taken > 0.5
    flying = suspect & ~fitted
    lengths = np.linalg.norm(points.planes, axis=1)
    # The error along the ray counts by its cosine with the normal.
    errors2 = _calibrated(points, earlier, np.round(settled)) / (points.estimate * lengths) ** 2
    anchors = np.concatenate(
        [at[fitted[at] & (np.round(settled[at]) == index)] for index, at in enumerate(anchored)]
    )
    radii = levels[0][0].radius * _GROWTH**settled * rays.ranges
    return Smoothed(
        placed(np.where(flying, points.raw, points.estimate + back)),
        among_all(np.where(fitted, errors2, np.maximum(gaps, noise.deviations) ** 2), np.inf),
        among_all(np.where(fitted, radii, np.inf), np.inf),
        among_all(flying, True),
        tree.rows[anchors],
        perpendiculars(points.planes[anchors] / lengths[anchors, None]),
        among_all(taken, 0.0),
    )


def _calibrated(points: RayState, earlier: Floats, settled: Floats) -> Floats:
    """The squared errors along the rays.

    The noise's model is least sure at the largest scales, where the points end. But their last
    two steps measure the noise there: they are about as large as what is left.
    """
    errors2 = points.remaining * points.noise + points.bias
    ratios = (points.estimate - earlier) ** 2 / errors2
    for level in np.unique(settled):
        errors2[settled == level] *= 0.1 + 2 * np.median(ratios[settled == level])
    return errors2


def _initial_state(rays: Rays, deviations: Floats, suspect: Mask) -> RayState:
    raw = 1 / rays.ranges
    return RayState(
        raw,
        raw.copy(),
        (np.maximum(deviations * raw, 1e-12) * raw) ** 2,
        np.ones(len(raw)),
        np.zeros(len(raw)),
        np.empty(len(raw)),
        np.ascontiguousarray((rays.tree.columns * raw).T),
        (STEEP * raw) ** 2,
        suspect,
    )


def _levels(
    tree: Tree, shuffled: Indices, noise: RangeNoise, tuning: ScanTuning, work: Work
) -> Iterator[tuple[Level, float]]:
    """The levels, up to charts over the whole image, each with an allowance: the share of the
    noise's variance by which its charts may differ from an estimate that is just as good."""
    some, many = tree.columns[:, np.sort(shuffled[:200])], min(400, len(shuffled))
    first, wide = (
        float(np.median(k_nearest(tree, some, round(k), work)[1]))
        for k in (tuning.first_members, many)
    )
    radius = first = max(first, wide / 100)
    while radius == first or radius < 1:
        # On scan lines the number grows like the radius at first, and then like its square.
        members = max(tuning.first_members * radius / first, many * (radius / wide) ** 2)
        if members > 4 * len(shuffled):
            return
        remaining, white = noise.remaining_share(members, tuning.shared_decay), white_share(members)
        next_change = max(
            remaining - noise.remaining_share(4 * members, tuning.shared_decay), 1e-3 * white
        )
        redundancy = max(remaining * (1 - white) / (white * (1.001 - remaining)), 1.0)
        warp = noise.shared * tuning.warp * min(2 * members / len(shuffled), 1) ** 2
        yield Level(radius, remaining, redundancy, next_change / (0.75 * white)), next_change + warp
        radius *= _GROWTH
