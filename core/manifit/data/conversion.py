"""From the coordinates as a file has them to those that are fitted, and back."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from manifit.data.geographic import Geographic
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.parameters import Position, as_position


@dataclass(frozen=True, eq=False)
class Conversion:
    geographic: Geographic | None = None
    scales: Floats | None = None
    """(D,) what the columns are divided by."""
    withheld: Mask | None = None
    """(n,) the rows that take no part."""
    selective: bool = False
    """Some of those are outside a selection, rather than marked in their file."""

    def __bool__(self) -> bool:
        return any(part is not None for part in (self.geographic, self.scales, self.withheld))

    @property
    def of_any_rows(self) -> "Conversion":
        return replace(self, withheld=None, selective=False)

    def limited_to(self, only: Mask | None) -> "Conversion":
        """With the rows outside this (n,) selection taking no part either."""
        if only is None or only.all():
            return self
        withheld = ~only if self.withheld is None else ~only | self.withheld
        return replace(self, withheld=withheld, selective=True)

    def to_fit(self, points: Floats) -> Floats:
        points = np.asarray(points)
        if self.geographic is not None:
            points = self.geographic.to_metres(points)
        if self.scales is not None:
            points = points / self.scales
        return points if self.withheld is None else np.where(self.withheld[:, None], np.nan, points)

    def from_fit(self, points: Floats, wrapped: bool = True) -> Floats:
        points = points if self.scales is None else points * self.scales
        return points if self.geographic is None else self.geographic.to_degrees(points, wrapped)

    def put_back(self, fitted: Floats, original: Floats, rows: Indices | None = None) -> Floats:
        """Those `rows` of the `original` where the fit has them; exactly, if they stayed."""
        if not self:
            return fitted
        before = np.asarray(original if rows is None else original[rows])
        same = fitted == self.of_any_rows.to_fit(before)
        if self.geographic is not None:  # each of the two depends on both
            both = [self.geographic.longitude, self.geographic.latitude]
            same[:, both] = same[:, both].all(axis=1, keepdims=True)
        same |= ~np.isfinite(fitted).all(axis=1, keepdims=True)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(same, before, self.from_fit(fitted))

    def place_to_fit(self, place: Position | None) -> Position | None:
        if place is None or not self._suits_places:
            return place
        return as_position(self.of_any_rows.to_fit(np.array([place]))[0])

    def place_from_fit(self, place: Position | None) -> Position | None:
        if place is None or not self._suits_places:
            return place
        return as_position(self.from_fit(np.array([place]))[0])

    def attached_to(self, points: Floats) -> Floats:
        """The same numbers, which `fit` will know how to convert."""
        if not self:
            return points
        marked = points.view(Coordinates)
        marked.conversion = self
        return marked

    @property
    def _suits_places(self) -> bool:
        if self.geographic and max(self.geographic.longitude, self.geographic.latitude) > 2:
            return False
        return self.scales is None or len(self.scales) == 3


class Coordinates(np.ndarray[Any, np.dtype[np.float64]]):
    """A dataset's points where they are not fitted as they are, such as degrees.

    Copies and selections of rows keep the conversion. Anything computed from them is a plain array.
    """

    conversion = Conversion()

    def __getitem__(self, index: Any) -> Any:
        part = np.asarray(self)[index]
        rows, *rest = index if isinstance(index, tuple) and index else (index,)
        whole = all(isinstance(each, slice) and each == slice(None) for each in rest)
        if not whole or np.ndim(part) != 2 or self.ndim != 2 or rows is None:
            return part
        withheld = self.conversion.withheld
        kept = replace(self.conversion, withheld=None if withheld is None else withheld[rows])
        return kept.attached_to(part)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array if array is self else np.asarray(array)

    def copy(self, order: Any = "C") -> Any:
        return self.conversion.attached_to(np.asarray(self).copy(order))

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __reduce_ex__(self, protocol: Any) -> Any:
        return self.conversion.attached_to, (np.asarray(self),)


def conversion_of(points: object) -> Conversion:
    """What is attached to these points, as far as it still suits their values."""
    if not isinstance(points, Coordinates):
        return Conversion()
    conversion, globe = points.conversion, points.conversion.geographic
    if globe and not Geographic.around(points, globe.longitude, globe.latitude):
        return replace(conversion, geographic=None, scales=None)
    return conversion
