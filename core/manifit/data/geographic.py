"""Longitude and latitude as metres east and north of the data's own centre, and back.

The map is azimuthal and equidistant. It has no seam at the date line and none at the poles, and is
true to a part in a thousand within 400 km of its centre.
"""

from dataclasses import dataclass

import numpy as np

from manifit.runtime.arrays import Floats, Mask

_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3  # WGS 84
_SUMMARY_ROWS = 20_000
_BLOCK = 200_000


@dataclass(frozen=True)
class Geographic:
    longitude: int
    """Which coordinate holds it."""
    latitude: int
    centre: tuple[float, float]
    """Longitude and latitude."""
    west: float = -180.0
    """Where the data's own longitudes begin: −180, or 0 for those that run to 360."""
    guessed: bool = False
    """Nothing but their values says that they are degrees."""

    @classmethod
    def around(
        cls, points: Floats, longitude: int, latitude: int, guessed: bool = False
    ) -> "Geographic | None":
        """None unless those two coordinates can be degrees."""
        some = summary_of(points[:, [longitude, latitude]])
        possible = _on_the_globe(*some.T)
        if not len(some) or possible.mean() < 0.9:
            return None
        x, y, z = np.median(_directions(*some[possible].T), axis=1)
        centre = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).tolist()
        longitudes = some[possible, 0]
        west = 0.0 if longitudes.max() > 180 else -360.0 if longitudes.min() < -180 else -180.0
        return cls(longitude, latitude, (centre[0], centre[1]), west, guessed)

    def to_metres(self, points: Floats) -> Floats:
        """Each stays in its column. A row that is no place on the globe becomes NaN."""
        local, (axes, radii) = np.array(points, np.float64), self._frame()
        for start in range(0, len(local), _BLOCK):
            block = local[start : start + _BLOCK]
            degrees = block[:, self.longitude], block[:, self.latitude]
            east, north, up = axes @ _directions(
                *np.where(_on_the_globe(*degrees), degrees, np.nan)
            )
            sine = np.hypot(east, north)
            stretch = np.arctan2(sine, up) / np.maximum(sine, 1e-300)
            block[:, self.longitude] = east * stretch * radii[0]
            block[:, self.latitude] = north * stretch * radii[1]
        return local

    def to_degrees(self, local: Floats, wrapped: bool = True) -> Floats:
        """Unless `wrapped`, longitudes run on past the date line, which keeps a mesh whole."""
        points, (axes, radii) = np.array(local, np.float64), self._frame()
        middle = (self.centre[0] - self.west) % 360 + self.west
        west = self.west if wrapped else middle - 180
        for start in range(0, len(points), _BLOCK):
            block = points[start : start + _BLOCK]
            east, north = block[:, self.longitude] / radii[0], block[:, self.latitude] / radii[1]
            angle = np.hypot(east, north)
            shrink = np.sinc(angle / np.pi)
            x, y, z = axes.T @ np.array([east * shrink, north * shrink, np.cos(angle)])
            longitudes = np.degrees(np.arctan2(y, x))
            block[:, self.longitude] = longitudes - 360 * np.floor((longitudes - west) / 360)
            block[:, self.latitude] = np.degrees(np.arctan2(z, np.hypot(x, y)))
        return points

    def _frame(self) -> tuple[Floats, tuple[float, float]]:
        """East, north and up at the centre; and the Earth's radii towards the first two."""
        longitude, up = np.radians(self.centre[0]), _directions(*np.array(self.centre))
        east = np.array([-np.sin(longitude), np.cos(longitude), 0])
        flattening = 1 - _ECCENTRICITY_SQUARED * float(up[2]) ** 2
        across = _EQUATOR / flattening**0.5
        along = across * (1 - _ECCENTRICITY_SQUARED) / flattening
        return np.array([east, np.cross(up, east), up]), (across, along)


def look_like_degrees(points: Floats, ratio: float) -> bool:
    """Whether the first two of these coordinates are a small patch of the globe, far from (0, 0).

    A third one, the height, must vary `ratio` times as much as they do.
    """
    some = summary_of(points)
    if len(some) < 4:
        return False
    low, middle, high = np.quantile(some, [0.1, 0.5, 0.9], axis=0)
    with np.errstate(over="ignore"):
        spread, far = (high - low)[:2].max(), np.sort(np.abs(middle[:2]))
        small = 0 < spread < min(2, far[1] / 10) and far[0] <= 90 and far[1] <= 360
        return bool(small and ((high - low)[2:] > ratio * spread).all())


def summary_of(points: Floats) -> Floats:
    """Some finite rows from all over."""
    some = np.asarray(points[:: len(points) // _SUMMARY_ROWS + 1])
    return some[np.isfinite(some).all(axis=1)]


def _on_the_globe(longitudes: Floats, latitudes: Floats) -> Mask:
    return (np.abs(longitudes) <= 360) & (np.abs(latitudes) <= 90)


def _directions(longitudes: Floats, latitudes: Floats) -> Floats:
    """(3, ...) unit vectors from the Earth's centre."""
    around, up = np.radians(longitudes), np.radians(latitudes)
    return np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
