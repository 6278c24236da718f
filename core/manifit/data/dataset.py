"""Points with everything else that their file held."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from manifit.data.conversion import Conversion
from manifit.data.geographic import Geographic
from manifit.data.rounding import are_singles, typical_moves
from manifit.runtime.arrays import Array, Floats, Indices, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Position, as_position


def as_points(values: ArrayLike) -> Floats:
    """An (n, D) float64 array, without a copy where it is one already."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex")
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        points = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(
            "The points are not a table of real numbers. Give an array of shape (n, D); "
            "for a dataset, give its .points."
        ) from None
    if points.ndim != 2 or points.shape[1] == 0:
        raise InputError(
            f"The points have shape {points.shape}. Give an array of shape (n, D): one row for "
            "each point, one column for each coordinate."
        )
    return points


class Faces(NamedTuple):
    """Polygons between a dataset's rows."""

    sizes: Indices
    """(faces,) how many corners each has."""
    corners: Indices
    """Their rows, joined end to end."""

    @classmethod
    def regular(cls, polygons: Array) -> "Faces":
        """From (faces, corners) rows."""
        return cls(np.full(len(polygons), polygons.shape[1]), polygons.astype(np.int64).ravel())


@dataclass(frozen=True, eq=False)
class Dataset:
    """Points, with the other columns and the metadata of their file. `manifit.read` makes one.

    Coordinates are in the file's units. A dataset is immutable; its methods return new ones.

    >>> data = Dataset([[0, 0], [1, 2]], {"label": [7, 8]}, ("east", "north"))
    >>> list(data.table())
    ['east', 'north', 'label']
    >>> data.with_points([[1, 2.5]], rows=np.array([1])).fields
    {'label': array([8])}
    """

    points: Floats
    """(n, D) in the file's order, with rows that are not finite."""
    fields: Mapping[str, Array] = field(default_factory=dict)
    """Every other column, each of length n."""
    columns: tuple[str, ...] = ()
    """The names of the coordinates; empty where the file gave none."""
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    """What the reader had to assume or leave out."""
    order: tuple[str, ...] = field(default=(), kw_only=True)
    """The names of coordinates and fields, in the file's order."""
    source: object = field(default=None, kw_only=True)
    """What only the writer of the same format understands, such as a LAS file's header."""
    faces: Faces | None = field(default=None, kw_only=True)
    crs: str = field(default="", kw_only=True)
    """The coordinate system, as WKT or as EPSG:number."""
    grid: tuple[int, int] | None = field(default=None, kw_only=True)
    """The height and width of an organised cloud."""
    arrays: tuple[str, ...] = field(default=(), kw_only=True)
    """The arrays or sheets that the file offers, starting with the one that was read."""
    lost: tuple[str, ...] = field(default=(), kw_only=True)
    """What was dropped along with some of the rows."""
    viewpoint: Position | None = field(default=None, kw_only=True)
    """Where the sensor stood, in the points' coordinates."""
    geographic: Geographic | None = field(default=None, kw_only=True)
    """Which coordinates are longitude and latitude. They are fitted in local metres."""
    height_unit: float = field(default=1.0, kw_only=True)
    """The height's unit, in that of the other two coordinates; beside degrees, in metres."""
    withheld: str = field(default="", kw_only=True)
    """The field that marks the rows which take no part in a fit."""
    moved: tuple[float, ...] = field(default=(), kw_only=True)
    """How far a fit typically moved the points along each axis; empty if none did."""
    single: bool = field(default=False, kw_only=True)
    """The coordinates came as floats of 32 bits, before they were moved."""
    typed: Mapping[str, Array] = field(default_factory=dict, kw_only=True)
    """The cells of a text table's fields, where their values alone would be written otherwise."""
    taken: str = field(default="", kw_only=True)
    """The one of the `warnings` that says which columns became coordinates."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", as_points(self.points))
        object.__setattr__(self, "fields", {k: np.asarray(v) for k, v in self.fields.items()})
        count, ambient = self.points.shape
        if self.columns and len(set(self.columns)) != ambient:
            raise InputError(
                f"The points have {ambient} coordinates. Give a different name for each, or none."
            )
        for name, values in self.fields.items():
            if values.shape != (count,):
                raise InputError(
                    f"The field '{name}' has shape {values.shape}. Give one value for each of the "
                    f"{count:,} points."
                )
            if name in self.columns:
                raise InputError(f"'{name}' names both a coordinate and a field. Rename one.")
        if self.viewpoint is not None:
            if (position := as_position(self.viewpoint)) is None or ambient != 3:
                raise InputError(
                    f"The viewpoint {self.viewpoint} does not suit points with {ambient} "
                    "coordinates. Give three finite numbers for points in 3-D, or none."
                )
            object.__setattr__(self, "viewpoint", position)
        corners = np.empty(0, np.int64) if self.faces is None else self.faces.corners
        if len(corners) and not 0 <= corners.min() <= corners.max() < count:
            raise InputError("a face refers to a vertex that is not there. Export the mesh again.")
        object.__setattr__(self, "points", self.conversion().attached_to(self.points))

    def conversion(self, scales: Floats | None = None, only: Mask | None = None) -> Conversion:
        """The map between the file's coordinates and those that a method is given.

        Degrees become local metres, and a height gets the unit of the other coordinates. With (D,)
        `scales`, each column is divided by its scale instead, whatever its unit. Rows outside the
        (n,) selection `only` take no part, as withheld rows do.
        """
        flags = self.fields.get(self.withheld) if self.withheld else None
        withheld = flags == 1 if flags is not None and (flags == 1).any() else None
        if scales is not None:
            return Conversion(None, scales, withheld).limited_to(only)
        if self.height_unit != 1 and self.points.shape[1] == 3:
            level = (
                [self.geographic.longitude, self.geographic.latitude] if self.geographic else [0, 1]
            )
            scales = np.full(3, 1 / self.height_unit)
            scales[level] = 1
        return Conversion(self.geographic, scales, withheld).limited_to(only)

    def as_fitted(self, scales: Floats | None = None, points: Floats | None = None) -> "Dataset":
        """With its points and viewpoint mapped by `conversion(scales)`.

        `points` is the (n, D) result of that map, if it is known already.
        """
        if not (conversion := self.conversion(scales)):
            return self
        return replace(
            self,
            points=conversion.to_fit(self.points) if points is None else points,
            viewpoint=conversion.place_to_fit(self.viewpoint),
            warnings=tuple(each for each in self.warnings if scales is None or each != self.taken),
            geographic=None,
            height_unit=1.0,
            withheld="",
        )

    @property
    def coordinate_names(self) -> tuple[str, ...]:
        """D names: `columns`, or else x, y, z, and x1, x2, … in more than three dimensions."""
        if self.columns:
            return self.columns
        ambient = self.points.shape[1]
        usual = tuple("xyz"[:ambient]) if ambient <= 3 else [f"x{i + 1}" for i in range(ambient)]
        return tuple(f"{name}_" if name in self.fields else name for name in usual)

    def table(self) -> dict[str, Array]:
        """Coordinates and fields as (n,) arrays by name, in the file's order."""
        everything = {**dict(zip(self.coordinate_names, self.points.T, strict=True)), **self.fields}
        return {name: everything[name] for name in self.order if name in everything} | everything

    def with_points(self, points: ArrayLike, rows: Indices | None = None) -> "Dataset":
        """The same data at other (m, D) coordinates, in the same units.

        `rows` is (m,), the row that each belongs to; by default all rows, in order. Faces and the
        grid are kept only if all rows stay in order.
        """
        kept = slice(None) if rows is None else rows
        fields = {name: values[kept] for name, values in self.fields.items()}
        points = as_points(points)
        viewpoint = self.viewpoint if points.shape[1] == 3 else None
        before = np.asarray(self.points)[kept]
        moved = replace(
            self,
            points=points,
            fields=fields,
            typed={name: cells[kept] for name, cells in self.typed.items()},
            warnings=(),
            faces=None,
            viewpoint=viewpoint,
            moved=typical_moves(before, np.asarray(points), self.moved),
            single=self.single or are_singles(before),
        )
        count = len(self.points)
        if len(moved.points) == count and (rows is None or np.array_equal(rows, np.arange(count))):
            return replace(moved, faces=self.faces)
        lost = ("faces",) * (self.faces is not None) + ("grid",) * (self.grid is not None)
        return replace(moved, grid=None, lost=self.lost + lost)


def as_dataset(data: ArrayLike | Dataset) -> Dataset:
    """Bare (n, D) points become a dataset without fields."""
    return data if isinstance(data, Dataset) else Dataset(as_points(data))
