"""What a coordinate system's name or WKT says of the coordinates, through pyproj."""

import functools
import math
import re
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pyproj import CRS

EPSG_CODES = re.compile(r"EPSG:(\d{1,9})(?:\+(\d{1,9}))?")
"""The horizontal system's number, and perhaps that of the heights."""


class Units(NamedTuple):
    geographic: bool
    """x and y are longitude and latitude."""
    across: float
    """The unit of x and y, in metres or else in degrees."""
    up: float
    """That of z, in metres. Where the system has no heights, it is that of x and y, or 1."""


@functools.lru_cache(maxsize=16)
def parsed(crs: str) -> "CRS | None":
    """None for a system that PROJ does not know."""
    if not (EPSG_CODES.fullmatch(crs) or "[" in crs or crs.startswith("+proj")):
        return None  # PROJ would search for a name that is somewhat like it
    import pyproj

    try:
        return pyproj.CRS(crs)
    except (pyproj.exceptions.CRSError, ValueError):
        return None


def units_of(crs: str) -> Units | None:
    if (system := parsed(crs)) is None or len(system.axis_info) < 2:
        return None
    across, _, *up = (axis.unit_conversion_factor for axis in system.axis_info)
    if system.is_geographic:
        return Units(True, round(math.degrees(across), 12), up[0] if up else 1.0)
    return Units(False, across, up[0] if up else across)
