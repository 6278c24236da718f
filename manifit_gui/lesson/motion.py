"""Easing, and the camera's path."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from manifit.runtime.arrays import Array
from manifit_gui.scene.camera import Pose
from manifit_gui.theme import RGB


def ease(time: float, start: float = 0.0, stop: float = 1.0) -> float:
    """0 before `start`, 1 after `stop`, and smooth in between."""
    share = min(max((time - start) / (stop - start), 0.0), 1.0)
    return share * share * (3 - 2 * share)


def mix(start: Any, end: Any, share: Any) -> Any:
    """Exact at both ends."""
    return (1 - share) * np.asarray(start) + share * np.asarray(end)


def blend_colours(start: RGB, end: RGB, shares: Array) -> Array:
    """(n, 3) for (n,) shares. From a table, which is many times quicker than mixing."""
    table = mix(start, end, np.linspace(0, 1, 256)[:, None]).astype(np.float32)
    return table.take((255 * shares + 0.5).astype(np.uint8), axis=0)


def fly(start: Pose, end: Pose, share: float) -> Pose:
    """Between distant close-ups, pull back on the way, so that the viewer keeps their bearings."""
    if share >= 1:
        return end
    pose = start.toward(end, share)
    apart = float(np.linalg.norm(end.focus - start.focus))
    spare = max(0.7 * apart - max(start.reach, end.reach), 0)
    # Zooming is exponential; the focus must keep up with it, or the subject leaves the picture.
    if abs(end.reach - start.reach) > 0.3 * apart > 0:
        along = (pose.reach - start.reach) / (end.reach - start.reach)
        pose = replace(pose, focus=mix(start.focus, end.focus, along))
    return replace(pose, reach=pose.reach + spare * 4 * share * (1 - share))


def along(track: Sequence[tuple[float, Pose]], time: float) -> Pose:
    for (start, first), (stop, second) in pairwise(track):
        if time < stop:
            return first if first is second else fly(first, second, ease(time, start, stop))
    return track[-1][1]
