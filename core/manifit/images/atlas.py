"""The frames as points on a manifold: distinct poses, neighbours, and walks along it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from manifit.arrays import Indices, Singles
from manifit.images.components import features, squared_distances
from manifit.images.parallel import serial_algebra
from manifit.work import Work

WALK_STEPS, WALK_DIRECTIONS = 20, 3
_FEATURES = 12


class Walk(NamedTuple):
    places: Singles
    """(2 · WALK_STEPS + 1, features) with the frame itself in the middle."""
    frames: Singles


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

    Each picture is a moving least squares fit to the frames around that step.
    """
    rows = frames.reshape(len(frames), -1)
    k = min(len(rows), int(np.clip(len(rows) // 25, 8, 60)))
    stride = 1.2 * float(np.linalg.norm(places.std(axis=0))) / WALK_STEPS

    def around(place: Singles) -> tuple[Indices, Singles, Singles]:
        """The neighbours, the share that each has in the point's projection, and the tangents."""
        squares = ((places - place) ** 2).sum(axis=1)
        near = np.argpartition(squares, k - 1)[:k]
        weights = (1.001 - squares[near] / max(squares[near].max(), 1e-30)) ** 2
        weights /= weights.sum()
        mean = weights @ places[near]
        offsets = places[near] - mean
        variances, axes = np.linalg.eigh((offsets.T * weights) @ offsets)
        variances, axes = variances[::-1][:WALK_DIRECTIONS], axes.T[::-1][:WALK_DIRECTIONS]
        # The ridge stops the walk at the edge of the data, instead of inventing faces beyond it.
        slopes = axes @ (place - mean) / (variances + 0.05 * variances[0] + 1e-30)
        return near, weights * (1 + (offsets @ axes.T @ slopes).clip(-3, 3)), axes

    result = Walk(
        np.empty((2 * WALK_STEPS + 1, places.shape[1]), np.float32),
        np.empty((2 * WALK_STEPS + 1, *frames.shape[1:]), np.float32),
    )
    result.places[WALK_STEPS], result.frames[WALK_STEPS] = places[start], frames[start]
    tangent = around(places[start])[2][direction]
    tangent *= np.sign(tangent[np.abs(tangent).argmax()])
    for sign in (1, -1):
        place, heading = places[start], sign * tangent
        for step in range(1, WALK_STEPS + 1):
            work.check()
            near, shares, axes = around(place + stride * heading)
            shares /= shares.sum()
            place, heading = shares @ places[near], axes.T @ (axes @ heading)
            heading /= max(float(np.linalg.norm(heading)), 1e-30)
            result.places[WALK_STEPS + sign * step] = place
            result.frames[WALK_STEPS + sign * step].flat = shares @ rows[near]
    return result
