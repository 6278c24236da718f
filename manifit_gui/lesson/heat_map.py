"""The measure s over a ball's tangent disc."""

import functools

import numpy as np
from contourpy import LineType, contour_generator

from manifit.methods.paper.replay import Ball, Subsampling
from manifit.runtime.arrays import Array, Floats
from manifit_gui.lesson.draw import LessonData, disc, faded, segments_of
from manifit_gui.lesson.motion import mix
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.graphics import Stroke, Surface
from manifit_gui.scene.overlay import ColourBar
from manifit_gui.theme import Role, Theme, to_rgb

_SIDE = 41
_MOST_ANCHORS = 120  # beyond this the holes are finer than the grid
_DISC = disc(_SIDE)


class HeatMap:
    def __init__(self, lesson_data: LessonData, run: Subsampling, ball: Ball, pose: Pose) -> None:
        self._run, self._ball = run, ball
        transform, axes = lesson_data.transform, ball.axes[:2]
        if len(axes) == 1:  # s depends only on the place along the line: spread it across the view
            across = np.cross(pose.axes[2], transform.turn(axes)[0]) @ transform.basis
            across -= across @ axes.T @ axes
            axes = np.vstack([axes, across / (np.linalg.norm(across) or 1)])
        radius = min(run.settings["radius"], lesson_data.data.diameter)
        points = lesson_data.points[ball.centre] + radius * _DISC.reshape(-1, 2) @ axes
        self._centre = lesson_data.positions[ball.centre]
        self._spokes = transform.turn(radius / transform.unit * axes)
        self._drawable = run.trace.accepted[ball.members].sum() <= _MOST_ANCHORS
        self.values = functools.lru_cache(4)(functools.partial(_values, run, ball, points))

    def look(
        self, tests: int, onward: float, grown: float, theme: Theme
    ) -> tuple[Surface | None, tuple[Stroke, ...]]:
        """The map after `tests` candidates, blended by `onward` into the next one's."""
        if not self._drawable or grown <= 0:
            return None, ()
        values = self.values(tests + (onward == 1))
        if 0 < onward < 1:
            values = mix(values, self.values(tests + 1), onward)
        spokes = grown * self._spokes
        surface = Surface(self._centre + _DISC @ spokes, _colours(values, theme))
        finder = contour_generator(
            _DISC[..., 0], _DISC[..., 1], values, line_type=LineType.Separate
        )
        paths = finder.lines(min(self._run.settings["threshold"], 1 - 1e-6))
        pieces = [segments_of(self._centre + np.asarray(path) @ spokes) for path in paths]
        contour = np.concatenate([np.empty((0, 2, 3)), *pieces])
        strokes = [Stroke(contour, to_rgb(theme.text), 1.5)]
        if len(self._ball.axes) == 1:
            line = self._centre + np.array([[-spokes[0], spokes[0]]])
            strokes.append(Stroke(line, theme.rgb(Role.FRAME), 2))
        return surface, tuple(strokes)


def _values(run: Subsampling, ball: Ball, points: Floats, tests: int) -> Floats:
    """After this many of the ball's candidates."""
    return run.measure(ball, run.anchors_before(ball, tests), points).reshape(_SIDE, _SIDE)


def _colours(values: Floats, theme: Theme) -> Array:
    return mix(to_rgb(theme.canvas), faded(Role.FRAME, theme, 0.5), values[..., None])


@functools.cache
def heat_bar(theme: Theme) -> ColourBar:
    ramp = (255 * _colours(np.linspace(0, 1, 64), theme)).astype(np.uint8)
    return ColourBar("Measure s", 0, 1, ramp)
