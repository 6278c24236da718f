"""What all chapters draw with: the points in the view, close-ups, and discs to lay patches on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from manifit.runtime.arrays import Array, Floats
from manifit.runtime.stages import stage
from manifit_gui.lesson.motion import mix
from manifit_gui.model.document.data import Data
from manifit_gui.model.view.transform import ViewTransform, transform_for
from manifit_gui.scene.camera import Pose, looking
from manifit_gui.scene.dots import DotStyle
from manifit_gui.scene.fit_scene import home_pose
from manifit_gui.scene.graphics import Stroke, Surface
from manifit_gui.scene.overlay import Key
from manifit_gui.theme import Role, Theme, to_rgb

ANCHOR_SIZE, REJECTED_SIZE = 1.45, 0.7


@dataclass(frozen=True, eq=False)
class LessonData:
    """The points that a lesson is about, and how the view shows them."""

    data: Data
    transform: ViewTransform
    points: Floats
    """(n, D) the usable rows."""
    positions: Array
    """(n, 3) those in the view."""
    home: Pose
    holds_direction: bool = False
    """Whether tilted close-ups keep the direction of `home`."""

    def style(self, veil: float = 0.0) -> DotStyle:
        size = float(np.clip(34 / len(self.points) ** 0.25, 2, 8))
        return DotStyle(size, 1.3 * size, size / 280, 0 if self.home.flat else 0.6, veil=veil)

    def close_up(self, centre: Floats, radius: float, frame: Floats, tilt: float) -> Pose:
        """Looking at a tangent space from its normal, or for a surface `tilt` radians off it."""
        focus, home = self.transform.place(centre[None])[0].astype(float), self.home
        reach = float(np.clip(radius / self.transform.unit, 2e-4, 1.6))
        if home.flat or (tilt and self.holds_direction):
            return Pose(focus, home.axes, reach, home.flat)
        _, strengths, axes = np.linalg.svd(self.transform.turn(frame[:2]).astype(float))
        tangents = axes[: max(int((strengths > 1e-3).sum()), 1)]
        normal = _across(tangents, home.axes[2], home.axes[1], home.axes[0])
        upward = _across(np.array([normal]), home.axes[1], home.axes[0])
        if len(tangents) == 1:
            return Pose(focus, looking(normal, upward), reach)
        back = np.cos(tilt) * normal - np.sin(tilt) * upward
        return Pose(focus, looking(back, np.sin(tilt) * normal + np.cos(tilt) * upward), reach)


def lesson_data_for(data: Data, transform: ViewTransform | None = None) -> LessonData:
    transform = transform or transform_for(data, None)
    return LessonData(data, transform, *_usable_points(data, transform), home_pose(transform, data))


@stage
def _usable_points(data: Data, transform: ViewTransform) -> tuple[Floats, Array]:
    """In the data's units, and in the view."""
    points = data.cloud.usable.take(data.cloud.points)
    return points, transform.place(points)


def _across(axes: Floats, *wishes: Floats) -> Floats:
    """The first of the wished directions that is left with something at right angles to `axes`."""
    rests = [wish - wish @ axes.T @ axes for wish in wishes]
    rest = next(each for each in rests if np.linalg.norm(each) > 0.05)
    return rest / np.linalg.norm(rest)


def near_style(count: int) -> DotStyle:
    """For the few points of a close-up."""
    size = float(np.clip(105 / (count + 1) ** 0.5, 4, 12))
    return DotStyle(size, size, depth_cue=0)


def faded(role: Role, theme: Theme, share: float) -> Array:
    return mix(theme.rgb(role), to_rgb(theme.canvas), share)


def visited_colour(theme: Theme) -> Array:
    """Of a rejected point, once it has faded."""
    return faded(Role.INPUT, theme, 0.55)


def key(role: Role, theme: Theme, label: str = "", line: bool = False) -> Key:
    return Key(label or role.value, theme.roles[role], "line" if line else "dot")


def as_hex(colour: Array) -> str:
    return "#" + bytes(round(255 * float(channel)) for channel in colour).hex()


def segments_of(paths: Array) -> Array:
    """(..., m, 3) polylines as (n, 2, 3) segments."""
    return np.stack([paths[..., :-1, :], paths[..., 1:, :]], axis=-2).reshape(-1, 2, 3)


def disc(side: int) -> Floats:
    """(side, side, 2) a square grid, bent to fill the unit disc."""
    x, y = np.meshgrid(*[np.linspace(-1, 1, side)] * 2)
    return np.stack([x * np.sqrt(1 - y**2 / 2), y * np.sqrt(1 - x**2 / 2)], axis=-1)


def unit_patch(dim: int) -> Floats:
    """(rows, columns, dim) coordinates: a segment, or a disc in the first two axes."""
    if dim == 1:
        return np.linspace(-1, 1, 41)[None, :, None]
    return np.pad(disc(25), [(0, 0), (0, 0), (0, dim - 2)])


def grid_in_view(
    coordinates: Floats, where: Callable[[Floats], Floats], transform: ViewTransform
) -> Array:
    """A grid of tangent coordinates, carried by `where` into the data's space, in the view."""
    flat = coordinates.reshape(-1, coordinates.shape[-1])
    return transform.place(where(flat)).reshape(*coordinates.shape[:-1], 3)


def patch_geometry(nodes: Array, colour: Array, theme: Theme) -> tuple[Surface | None, Stroke]:
    """A curve as a thick line; a surface as a tinted sheet with a net on it."""
    if len(nodes) == 1:
        return None, Stroke(segments_of(nodes), tuple(colour), 4)
    canvas = to_rgb(theme.canvas)
    net = segments_of(np.concatenate([nodes[::4], nodes.transpose(1, 0, 2)[::4]]))
    tint = np.broadcast_to(mix(colour, canvas, 0.78), nodes.shape)
    return Surface(nodes, tint), Stroke(net, tuple(mix(colour, canvas, 0.3)), 1)
