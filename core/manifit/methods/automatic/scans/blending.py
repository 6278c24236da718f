"""Move each point along its ray toward its charts, as far as they promise a smaller error."""

import numpy as np

from manifit.geometry.neighbours import column, search_buffers, within
from manifit.methods.automatic.scans.charts import TERMS, Charts, RayState
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work


def blend(
    directions: Floats,
    points: RayState,
    charts: Charts,
    active: Indices,
    tuning: ScanTuning,
    work: Work,
) -> Floats:
    """Brings the active `points` up to date, and returns the (n,) share of its step each took."""
    steps = np.zeros(directions.shape[1])
    work.map(_blend, len(active), active, directions, points, charts, tuning, steps)
    return steps


@kernel
def _blend(
    start: int,
    stop: int,
    halt: Mask,
    active: Indices,
    directions: Floats,
    points: RayState,
    charts: Charts,
    tuning: ScanTuning,
    steps: Floats,
) -> None:
    level, anchors, axes, coefficients, whitening, biases, supports = charts
    found, squares = search_buffers(anchors)
    radius2, terms, plane = level.radius**2, np.empty(TERMS), np.empty(3)
    for i in active[start:stop]:
        if halt[0]:
            return
        ray, noise = column(directions, i), points.noise[i]
        own_error = points.remaining[i] * noise + points.bias[i]
        strictness = 1 / (tuning.point_tolerance * points.expected[i])
        total = taper_sum = move = move2 = remaining = bias = slope_variance = 0.0
        for axis in range(3):
            plane[axis] = 0.0
        for j in range(within(anchors, ray, radius2, found, squares)):
            chart, taper = np.uint64(found[j]), (1 - squares[j] / radius2) ** 2
            taper_sum += taper
            along = u = v = 0.0
            for axis in range(3):
                along += ray[axis] * anchors.columns[axis, chart]
                u, v = u + ray[axis] * axes[chart, 0, axis], v + ray[axis] * axes[chart, 1, axis]
            terms[0], terms[1], terms[2] = along, u, v
            terms[3], terms[4], terms[5] = u * u, u * v, v * v
            change = -points.estimate[i]
            for term in range(TERMS):
                change += coefficients[chart, term] * terms[term]
            excess = (change**2 * strictness) ** 2
            if excess > 1e3:  # another surface
                continue

            # A chart's weight grows as its squared error here falls below the point's own.
            variance = 0.0
            for a in range(TERMS):
                whitened = 0.0
                for b in range(a + 1):
                    whitened += whitening[chart, a * (a + 1) // 2 + b] * terms[b]
                variance += whitened**2
            # Shared noise averages out more slowly, but no fit holds more than all of it.
            share = variance * level.redundancy
            share /= noise + min(variance, noise) * (level.redundancy - 1)
            error = biases[chart] + change**2 * excess / (1 + excess)
            weight = taper * supports[chart] * (own_error / (share * noise + error)) ** 2
            weight /= 1 + (excess / 16) ** 2
            total += weight
            move, move2 = move + weight * change, move2 + weight * change**2
            remaining, bias = remaining + weight * share, bias + weight * error

            # The variance of the chart's two slopes, from their entries in W's first three rows.
            loose = whitening[chart, 2] ** 2 + whitening[chart, 4] ** 2 + whitening[chart, 5] ** 2
            slope_variance += weight * (loose * level.density + error)
            by_u = coefficients[chart, 1] + 2 * coefficients[chart, 3] * u
            by_v = coefficients[chart, 2] + 2 * coefficients[chart, 5] * v
            by_u, by_v = by_u + coefficients[chart, 4] * v, by_v + coefficients[chart, 4] * u
            for axis in range(3):
                slope = by_u * axes[chart, 0, axis] + by_v * axes[chart, 1, axis]
                slope += coefficients[chart, 0] * anchors.columns[axis, chart]
                plane[axis] += weight * slope
        if not total > 1e-30:
            continue

        step = steps[i] = 1 / (1 + (tuning.inertia * taper_sum / total) ** 2)
        move, remaining = move / total, remaining / total
        remaining = min(remaining * (tuning.blend_gain + (1 - tuning.blend_gain) * remaining), 1.0)
        bias = bias / total + tuning.disagreement * max(move2 / total - move**2, 0.0)
        points.estimate[i] = max(points.estimate[i] + step * move, 0.5 * points.raw[i])
        points.remaining[i] += step * (remaining - points.remaining[i])
        points.bias[i] += step * (bias - points.bias[i])
        points.slope_variance[i] *= (
            slope_variance / (total * radius2 * points.slope_variance[i])
        ) ** step
        for axis in range(3):
            points.planes[i, axis] += step * (plane[axis] / total - points.planes[i, axis])
