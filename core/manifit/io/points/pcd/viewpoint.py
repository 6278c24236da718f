"""Where the sensor stood, from a PCD header's VIEWPOINT.

PCL's normal estimation takes it as a place among the points. Its viewer and ROS take it as a pose
that has yet to be applied to them, so that the sensor is at their origin. Writers that know nothing
put 0 0 0.
"""

from collections.abc import Mapping

import numpy as np

from manifit.runtime.arrays import Array
from manifit.runtime.parameters import Position, as_position

ORIGIN = (0.0, 0.0, 0.0)
_OFF_COLUMN = 0.1  # in pixels


def viewpoint_in(
    table: Mapping[str, Array], pose: str, grid: tuple[int, int] | None
) -> Position | None:
    """`pose` is the header's seven numbers."""
    translation = as_position(pose.split()[:3])
    if grid is None or min(grid) < 2 or not set("xyz") <= set(table):
        return None if translation == ORIGIN else translation
    if translation == ORIGIN or _is_depth_image(table, grid):
        return ORIGIN
    return translation


def _is_depth_image(table: Mapping[str, Array], grid: tuple[int, int]) -> bool:
    """In a camera's own frame, x/z is the same all down a column, however the depth varies."""
    x, z = (table[axis].reshape(grid).astype(float) for axis in "xz")
    with np.errstate(all="ignore"):
        across, down = (np.abs(np.diff(x / z, axis=axis)) for axis in (1, 0))
        depth = np.abs(np.diff(z, axis=0) / z[1:])
    across, known = across[np.isfinite(across)], np.isfinite(down) & (depth > 0)
    if not len(across) or not known.any():
        return False
    # A shift of the points would show as a change of x/z in step with that of the depth.
    return bool(np.median(down[known] / depth[known]) < _OFF_COLUMN * np.median(across))
