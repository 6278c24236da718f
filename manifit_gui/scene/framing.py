"""The first look at a file: from its sensor, or with the right side up, and filling the view."""

from dataclasses import replace

import numpy as np

from manifit.runtime.arrays import Array, Floats
from manifit_gui.model.view.drawing import Drawing, evenly
from manifit_gui.scene import camera
from manifit_gui.scene.camera import Pose

_ONE_SIDE = 0.6  # the mean of rays that fill a half-space has the length 0.5
_BULK = (0.003, 0.997)
_MARGIN = 1.14
_WIDEST = 1.3  # the least distance from the sensor, in reaches: a view of 75°
_ABOVE_A_SWEEP = np.radians(24)


def first_pose(drawing: Drawing, width: float, height: float, parallel: bool) -> Pose:
    """For a pane of this size."""
    transform, data = drawing.transform, drawing.data
    if data.shape is not None:  # so that a sample holds still while it is drawn anew
        return replace(camera.home(transform.flat), parallel=parallel)
    positions = drawing.before.positions
    some = positions[evenly(len(positions), 5000)].astype(float)
    some = some[np.linalg.norm(some, axis=1) < 3]
    room = np.array([width, height]) / max(min(width, height), 1)
    sensor = drawing.outcome.fit.viewpoint if drawing.outcome else data.dataset.viewpoint
    axes = unaided_axes(transform.extent, data.cloud.ambient)
    if len(some) < 2:
        return replace(camera.home(transform.flat, axes), parallel=parallel)
    if sensor is not None:
        eye = transform.place(np.array([sensor]))[0].astype(float)
        rays = eye - some
        back = (rays / (np.linalg.norm(rays, axis=1, keepdims=True) + 1e-300)).mean(axis=0)
        if not (length := np.linalg.norm(back)) > _ONE_SIDE:
            axes = camera.OBLIQUE  # it stood in their midst, as in a room
        elif abs(back[2]) > 0.7 * length:
            # Cameras look along z with y down, or against z with y up.
            axes = camera.looking(back, (0, np.sign(back[2]), 0))
            if not parallel and (pose := _through_the_lens(some, eye, axes, room)) is not None:
                return pose
        else:  # other sensors have z up, and from their own place they see the ground edge on
            rise = max(back[2], np.tan(_ABOVE_A_SWEEP) * np.hypot(*back[:2]))
            axes = camera.looking((*back[:2], rise), (0, 0, 1))
    return _filled(replace(camera.home(transform.flat, axes), parallel=parallel), some, room)


def unaided_axes(extent: Floats, ambient: int) -> Floats:
    """Without a sensor. Scans and tiles are thinnest along z, and are seen so."""
    return camera.FROM_Z if ambient == 3 and extent.argmin() == 2 else camera.OBLIQUE


def _bounds(offsets: Array, room: Floats) -> tuple[Floats, float]:
    """The middle of (n, 2) offsets on screen, and the reach that they need."""
    low, high = np.quantile(offsets, _BULK, axis=0)
    return (low + high) / 2, _MARGIN * float(((high - low) / 2 / room).max())


def _filled(pose: Pose, points: Floats, room: Floats) -> Pose:
    for _ in range(4):  # perspective changes with the reach
        local = (points - pose.focus) @ pose.axes.T
        depth = (1 - pose.convergence * local[:, 2:] / pose.reach).clip(0.2)
        middle, reach = _bounds(local[:, :2] / depth, room)
        reach = float(np.clip(reach, 0.2, 3))
        pose = replace(pose, focus=pose.focus + middle @ pose.axes[:2], reach=reach)
    return pose


def _through_the_lens(points: Floats, eye: Floats, axes: Floats, room: Floats) -> Pose | None:
    """With the eye at the sensor. None if that saw too much for one picture, or stood far off."""
    for _ in range(3):
        local = (points - eye) @ axes.T
        if np.quantile(-local[:, 2], _BULK[0]) <= 0:
            return None
        middle, slope = _bounds(local[:, :2] / np.maximum(-local[:, 2:], 1e-9), room)
        axes = camera.looking(axes[2] - middle @ axes[:2], axes[1])
    if not 1 / 50 < slope < 1 / _WIDEST:
        return None
    depth = float(np.median(-local[:, 2]))
    return Pose(eye - depth * axes[2], axes, depth * slope, distance=1 / slope)
