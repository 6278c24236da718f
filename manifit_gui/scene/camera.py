"""Where the camera stands, as a value that can be moved, compared and interpolated."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PySide6.QtGui import QQuaternion, QVector3D

from manifit.runtime.arrays import Array, Floats

DISTANCE = 5.0
"""The eye's usual distance from the focus, in units of `Pose.reach`."""
_PICK_SLACK = 10


@dataclass(frozen=True, eq=False)
class Pose:
    focus: Floats
    axes: Floats
    """(3, 3) rows: to the right, up, and toward the viewer."""
    reach: float
    """The radius around the focus that just fits the view."""
    flat: bool = False
    parallel: bool = False
    distance: float = DISTANCE
    """Less makes a wider angle of view."""

    @property
    def convergence(self) -> float:
        """How strong the perspective is: 1 / `distance`, or 0 where there is none."""
        return 0.0 if self.flat or self.parallel else 1 / self.distance

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> "Pose":
        focus, axes = (np.array(values[name], float) for name in ("focus", "axes"))
        pose = cls(
            focus.reshape(3), axes.reshape(3, 3), float(values["reach"]), bool(values["flat"])
        )
        distance = float(values.get("distance", DISTANCE))
        return replace(pose, parallel=bool(values.get("parallel")), distance=distance)

    def values(self) -> dict[str, Any]:
        return vars(self) | {"focus": self.focus.tolist(), "axes": self.axes.tolist()}

    def orbited(self, right: float, up: float) -> "Pose":
        """With the scene turned by these angles, in radians."""
        turn = QQuaternion.fromAxisAndAngle(up, -right, 0, np.degrees(np.hypot(right, up)))
        return self if self.flat else replace(self, axes=_axes_of(_turn_of(self.axes) * turn))

    def turned(self, axis: Floats, angle: float) -> "Pose":
        """With the scene turned about this direction through the focus, in radians."""
        turn = QQuaternion.fromAxisAndAngle(QVector3D(*axis), -np.degrees(angle))
        return replace(self, axes=_axes_of(turn * _turn_of(self.axes)))

    def panned(self, right: float, up: float) -> "Pose":
        """With the scene moved by these multiples of the reach."""
        return replace(self, focus=self.focus - self.reach * np.array([right, up]) @ self.axes[:2])

    def zoomed(self, factor: float, right: float = 0, up: float = 0) -> "Pose":
        """Closer by `factor`, keeping still what is at this offset from the middle."""
        reach = float(np.clip(self.reach / factor, 1e-4, 50))
        slide = reach / self.reach - 1
        return replace(self.panned(slide * right, slide * up), reach=reach)

    def toward(self, other: "Pose", share: float) -> "Pose":
        return Pose(
            self.focus + share * (other.focus - self.focus),
            _axes_of(QQuaternion.slerp(_turn_of(self.axes), _turn_of(other.axes), share)),
            self.reach * (other.reach / self.reach) ** share,
            other.flat,
            other.parallel,
            self.distance + share * (other.distance - self.distance),
        )

    def about(self, point: Array) -> "Pose":
        """With the focus there, and what is there as large on screen as before."""
        nearer = self.convergence * float((point - self.focus) @ self.axes[2])
        return replace(self, focus=point.astype(float), reach=max(self.reach - nearer, 1e-4))

    def on_screen(self, points: Array, width: float, height: float) -> tuple[Floats, Floats]:
        """(n, 2) pixels from the top left, and (n,) pixels per unit there; 0 behind the camera."""
        local = (np.atleast_2d(points) - self.focus) @ self.axes.T / self.reach
        depth = 1 - self.convergence * local[:, 2]
        zoom = np.where(depth > 0.05, min(width, height) / 2 / np.maximum(depth, 0.05), 0)
        pixels = local[:, :2] * zoom[:, None] * (1, -1) + (width / 2, height / 2)
        return pixels, zoom / self.reach

    def point_at(
        self, pixel: tuple[float, float], width: float, height: float, points: Array
    ) -> int | None:
        """Which of the (n, 3) points is there, preferring those in front."""
        pixels, zoom = self.on_screen(points, width, height)
        misses = np.hypot(*(pixels - pixel).T)
        close = np.flatnonzero((misses < _PICK_SLACK) & (zoom > 0))
        if len(close) == 0:
            return None
        nearness = np.atleast_2d(points)[close] @ self.axes[2]
        front = close[nearness > nearness.max() - 0.15 * self.reach]
        return int(front[misses[front].argmin()])


def _turn_of(axes: Floats) -> QQuaternion:
    """Qt's, as importing SciPy's rotations would take a tenth of the start."""
    return QQuaternion.fromAxes(*(QVector3D(*axis) for axis in axes))


def _axes_of(turn: QQuaternion) -> Floats:
    return np.reshape(turn.normalized().toRotationMatrix().data(), (3, 3))


def looking(back: Array | tuple[float, ...], up: Array | tuple[float, ...]) -> Floats:
    """Camera axes for a view from the direction `back`."""
    toward_viewer = np.array(back, float) / np.linalg.norm(back)
    right = np.cross(up, toward_viewer)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(toward_viewer, right), toward_viewer])


FROM_Z = looking((0, 0, 1), (0, 1, 0))
FROM_Y = looking((0, -1, 0), (0, 0, 1))
FROM_X = looking((1, 0, 0), (0, 0, 1))
OBLIQUE = looking((0.5, -0.9, 0.8), (0, 0, 1))


def home(flat: bool, axes: Floats = OBLIQUE) -> Pose:
    return Pose(np.zeros(3), FROM_Z if flat else axes, 1.1, flat)
