"""The frames as points on a manifold: distinct poses, neighbours, and walks along it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from manifit.images.components import features, squared_distances
from manifit.runtime.arrays import Indices, Singles
from manifit.runtime.parallel import serial_algebra
from manifit.runtime.work import Work

WALK_STEPS, WALK_DIRECTIONS = 20, 3
_FEATURES, _BLENDED = 12, 5


class Walk(NamedTuple):
    places: Singles
    """(2 · WALK_STEPS + 1, features) with the frame itself in the middle."""
    frames: Singles


class _Chart(NamedTuple):
    mean: Singles
    axes: Singles
    spreads: Singles


def place_frames(frames: Singles, work: Work) -> Singles:
    """(n, at least 3) principal coordinates, the largest first."""
    with serial_algebra():
        places = features(frames.reshape(len(frames), -1), _FEATURES, work)
    return np.pad(places, ((0, 0), (0, max(3 - places.shape[1], 0))))


def distinct_poses(places: Singles, count: int) -> list[int]:
    """Frames that are far apart without being oddities, in order along the main direction."""
    places = places[:, :3]
    radii = np.linalg.norm(places - places.mean(axis=0), axis=1)
    usual = radii <= np.quantile(radii, 0.95 if len(places) > 4 * count else 1)
    chosen, gaps = [int(radii.argmin())], np.where(usual, np.inf, -1)
    while len(chosen) < min(count, len(places)):
        gaps = np.minimum(gaps, np.linalg.norm(places - places[chosen[-1]], axis=1))
        gaps[chosen] = -2
        chosen.append(int(gaps.argmax()))
    return sorted(chosen, key=lambda frame: places[frame, 0])


def nearest_frames(frames: Singles, chosen: Sequence[int], count: int) -> Indices:
    """(chosen, at most count) nearest first, starting with each frame itself."""
    rows = frames.reshape(len(frames), -1)
    squares = squared_distances(rows[list(chosen)], rows)
    squares[np.arange(len(chosen)), list(chosen)] = -np.inf
    return np.argsort(squares, axis=1, kind="stable")[:, :count]


def walk(frames: Singles, places: Singles, start: int, direction: int, work: Work) -> Walk:
    """Step both ways along one of a frame's tangents, turning with the manifold.

    Each picture blends the few frames around that step; more would blur it.
    """
    rows = frames.reshape(len(frames), -1)
    stride = 1.6 * float(np.linalg.norm(places.std(axis=0))) / WALK_STEPS
    result = Walk(
        np.repeat(places[None, start], 2 * WALK_STEPS + 1, axis=0),
        np.repeat(frames[None, start], 2 * WALK_STEPS + 1, axis=0),
    )
    tangent = _chart_at(places, places[start]).axes[direction]
    tangent *= np.sign(tangent[np.abs(tangent).argmax()])
    for sign in (1, -1):
        place, heading = places[start], sign * tangent
        for step in range(WALK_STEPS + sign, WALK_STEPS + sign * (WALK_STEPS + 1), sign):
            work.check()
            target = place + stride * heading
            chart = _chart_at(places, target)
            # Held back at the edge of the data, instead of inventing faces beyond it.
            along = (chart.axes @ (target - chart.mean)).clip(-2 * chart.spreads, 2 * chart.spreads)
            place = result.places[step] = chart.mean + along @ chart.axes
            near, weights = _around(places, place, _BLENDED)
            result.frames[step].flat = weights @ rows[near]
            heading = chart.axes.T @ (chart.axes @ heading) + 0.3 * sign * tangent
            heading /= max(float(np.linalg.norm(heading)), 1e-30)
    return result


def _around(places: Singles, place: Singles, k: int) -> tuple[Indices, Singles]:
    """The nearest frames, with weights that fall to nothing at the last."""
    k = min(k, len(places))
    squares = ((places - place) ** 2).sum(axis=1)
    near = np.argpartition(squares, k - 1)[:k]
    weights = 1.001 - squares[near] / max(squares[near].max(), 1e-30)
    return near, weights / weights.sum()


def _chart_at(places: Singles, place: Singles) -> _Chart:
    near, weights = _around(places, place, int(np.clip(len(places) // 15, 8, 150)))
    mean = weights @ places[near]
    offsets = places[near] - mean
    variances, axes = np.linalg.eigh((offsets.T * weights) @ offsets)
    largest = slice(None, -WALK_DIRECTIONS - 1, -1)
    return _Chart(mean, axes.T[largest], np.sqrt(variances[largest].clip(0)))
