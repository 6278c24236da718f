"""Move each point toward the blend of the charts around it, as far as they are accepted."""

import numpy as np

from manifit.geometry.frames import normals_of
from manifit.geometry.neighbours import search_buffers
from manifit.methods.automatic.levels.charts import Charts, PointState, arc_factor, weigh
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work


def blend(
    places: Floats, points: PointState, charts: Charts, active: Indices, tuning: Tuning, work: Work
) -> tuple[Floats, Floats]:
    """The new (D, n) estimate, and the (n,) share of the step that each point took.

    Also brings the active ones of `points` up to date.
    """
    moved, steps = places.copy(), np.zeros(places.shape[1])
    chart_weights = (
        charts.scores.acceptance**tuning.acceptance_power + 1e-12
    ) / charts.scores.variance
    normals = normals_of(charts.axes) if len(points.normals) else np.empty((len(chart_weights), 0))
    work.map(
        _blend, len(active), active, points, charts, chart_weights, normals, moved, steps, tuning
    )
    return moved, steps


@kernel
def _blend(
    start: int,
    stop: int,
    halt: Mask,
    active: Indices,
    points: PointState,
    charts: Charts,
    chart_weights: Floats,
    chart_normals: Floats,
    places: Floats,
    steps: Floats,
    tuning: Tuning,
) -> None:
    scale, anchors, terms, means, axes, coefficients, arcs, scores = charts
    acceptances, readinesses, variances, biases, splits = scores
    raw, normals = points.raw, points.normals
    found, weights = search_buffers(anchors)
    _, dim, ambient = axes.shape
    place, proposal = np.empty(ambient), np.empty(ambient)
    target, normal_sum, local_normal = (
        np.empty(ambient),
        np.empty(len(normals)),
        np.empty(len(normals)),
    )
    basis, slopes = np.ones(len(terms)), np.empty(dim)
    for i in active[start:stop]:
        if halt[0]:
            return
        for axis in range(ambient):
            place[axis], target[axis] = places[axis, i], 0.0
        for axis in range(len(normal_sum)):
            normal_sum[axis] = 0.0
        total = step = testability = variance = bias = 0.0
        farthest2 = (
            tuning.farthest_move**2
            * (points.variance[i] + points.shared_variance)
            * (0.6 + 0.4 * (ambient - dim))
        )
        count, closest = weigh(anchors, place, tuning.blend_reach * scale, found, weights), 0
        for j in range(count):
            closest = j if weights[j] > weights[closest] else closest
        for j in range(count):
            # The chart's proposal: its point above the tangent coordinates of this one.
            chart = np.uint64(found[j])
            for axis in range(ambient):
                proposal[axis] = means[chart, axis]
            for a in range(dim):
                coordinate = 0.0
                for axis in range(ambient):
                    coordinate += axes[chart, a, axis] * (place[axis] - means[chart, axis])
                basis[1 + a] = coordinate / scale
                for axis in range(ambient):
                    proposal[axis] += coordinate * axes[chart, a, axis]
            arc = 1.0
            if arcs[chart, 0, 0] > 0:
                slope2 = 0.0
                for a in range(dim):
                    for b in range(dim):
                        slope2 += arcs[chart, a, b] * basis[1 + a] * basis[1 + b]
                arc = arc_factor(slope2)
            for term in range(1 + dim, len(terms)):
                basis[term] = arc * basis[terms[term, 0]] * basis[1 + terms[term, 1]]
            for axis in range(ambient):
                for term in range(len(terms)):
                    proposal[axis] += coefficients[chart, axis, term] * basis[term]

            distance2 = 0.0
            for axis in range(ambient):
                distance2 += (proposal[axis] - place[axis]) ** 2
            # A point moves no further than its own noise explains.
            plausibility = 1 / (1 + min(distance2 / farthest2, 1e4) ** 3)
            weight = weights[j] * chart_weights[chart] * (plausibility + 1e-9)
            total += weight
            step += weight * plausibility * acceptances[chart]
            testability = max(testability, readinesses[chart])
            variance += weight * variances[chart]
            bias += weight * biases[chart]

            if len(normal_sum):  # a hypersurface: also blend the charts' normals at this point
                height = 0.0
                for a in range(dim):
                    slopes[a] = 0.0
                for term in range(1, len(terms)):
                    value = 0.0
                    for axis in range(ambient):
                        value += coefficients[chart, axis, term] * chart_normals[chart, axis]
                    parent, variable = terms[term, 0], terms[term, 1]
                    value *= arc / (2 - arc) if parent > 0 else 1.0  # an arc is steeper
                    slopes[variable] += value * basis[parent] / scale
                    if parent > 0:
                        slopes[parent - 1] += value * basis[1 + variable] / scale
                agreement = 0.0
                for axis in range(ambient):
                    height += (raw[axis, i] - proposal[axis]) * chart_normals[chart, axis]
                    local_normal[axis] = chart_normals[chart, axis]
                    for a in range(dim):
                        local_normal[axis] -= slopes[a] * axes[chart, a, axis]
                    agreement += local_normal[axis] * chart_normals[found[closest], axis]
                # Of two sheets, the one on the raw point's side is the likelier.
                split = splits[chart]
                side = split * np.tanh(height * split / points.noise[i]) if split > 0 else 0.0
                for axis in range(ambient):
                    normal_sum[axis] += np.copysign(weight, agreement) * local_normal[axis]
                    proposal[axis] += side * chart_normals[chart, axis]
            for axis in range(ambient):
                target[axis] += weight * proposal[axis]

        # Take the step, and blend what is known of the point's error likewise.
        step = steps[i] = step / total
        residual2 = 0.0
        for axis in range(ambient):
            places[axis, i] += step * (target[axis] / total - place[axis])
            residual2 += (places[axis, i] - raw[axis, i]) ** 2
        kept = (1 - step) ** 2
        points.variance[i] = kept * points.variance[i] + (1 - kept) * variance / total
        points.bias[i] = (1 - step) * points.bias[i] + step**2 * bias / total
        points.trust[i] += step * (1 - points.trust[i])
        unusual2 = (np.sqrt(ambient - dim) + tuning.unusual_residual) ** 2 * points.noise[i]
        robustness = 1 / (1 + min(residual2 / unusual2, 1e4) ** 5)
        points.weight[i] = tuning.untrusted_weight + points.trust[i] * robustness
        points.tested_levels[i] += testability
        _turn_normal(normals, i, normal_sum, step)


@kernel
def _turn_normal(normals: Floats, i: int, toward: Floats, share: float) -> None:
    """Turn normal i by this share of the way toward a direction, whose sign does not count."""
    agreement = length2 = 0.0
    for axis in range(len(normals)):
        agreement += normals[axis, i] * toward[axis]
        length2 += toward[axis] ** 2
    factor = np.copysign((share + 1e-9) / np.sqrt(length2), agreement)
    length2 = 0.0
    for axis in range(len(normals)):
        normals[axis, i] = (1 - share) * normals[axis, i] + factor * toward[axis]
        length2 += normals[axis, i] ** 2
    for axis in range(len(normals)):
        normals[axis, i] /= np.sqrt(length2)
