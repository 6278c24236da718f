"""Tell a table's coordinates from its fields."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from manifit.data.crs import units_of
from manifit.data.dataset import Dataset
from manifit.data.geographic import Geographic, look_like_degrees
from manifit.io.columns.axes import (
    axis_names,
    by_role,
    degree_names,
    is_label,
    meaning_of,
    xyz_order,
)
from manifit.runtime.arrays import Array, Floats
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Position, as_position

_MOST_NAMED = 4  # among more coordinates, a longitude is one measurement like the others
_HEIGHT_TO_DEGREES = 300  # a height that varies so much more than x and y is in another unit
_LOCAL = "fitted in local metres, and written back in degrees"


def unique_names(names: Iterable[str]) -> list[str]:
    """Repeated names get _2, _3 and so on, and an empty one its column's number."""
    taken: dict[str, None] = {}
    for number, given in enumerate(names, 1):
        name = stem = given or f"unnamed {number}"
        copy = 1
        while name in taken:
            copy += 1
            name = f"{stem}_{copy}"
        taken[name] = None
    return list(taken)


def choose_coordinates(
    names: Sequence[str],
    numeric: Sequence[str],
    wanted: Sequence[str | int] | None,
    point_format: bool,
) -> list[str]:
    """By their names and order alone; `roles` also asks a table's values."""
    if wanted is not None:
        return find_columns(names, wanted)
    axes = axis_names(names)
    if len(axes) == 3 or (axes and not point_format):
        return axes
    measured = [name for name in numeric if not is_label(name)] or list(numeric)
    if not measured:
        raise InputError("no column holds numbers. Give a table with one point in each row.")
    return axes or (measured[:3] if point_format else measured)


def find_columns(names: Sequence[str], wanted: Sequence[str | int]) -> list[str]:
    """Given by name, or by number from 1."""
    chosen = [_find(names, str(name).strip()) for name in wanted]
    if len(set(chosen)) < len(chosen) or not chosen:
        raise InputError("name each coordinate column once, as in x,y,z.", "columns")
    return chosen


def assemble(
    table: Mapping[str, Array],
    coordinates: Sequence[str],
    warnings: Iterable[str] = (),
    source: object = None,
    degrees: bool | None = None,
    metres: Mapping[str, float | None] | None = None,
    **structure: Any,
) -> Dataset:
    """`structure` has any of a dataset's faces, crs, grid, arrays, height_unit and taken.

    `degrees` says whether x and y are longitude and latitude, where the format itself tells.
    `metres` has the columns' units, where a row of the table gives them.
    """
    for name in coordinates:
        if table[name].dtype.kind not in "fiu":
            raise InputError(
                f"the column '{name}' does not hold numbers. Choose other columns.", "columns"
            )
    points = _side_by_side([table[name] for name in coordinates])
    chosen = set(coordinates)
    fields = {name: values for name, values in table.items() if name not in chosen}
    crs = structure.get("crs")
    if crs and (units := units_of(crs)):
        degrees = units.geographic
        structure.setdefault("height_unit", units.up / (1 if degrees else units.across))
    elif crs and degrees is None:
        degrees = False
    if globe := _geographic(points, coordinates, degrees):
        others = [
            n for i, n in enumerate(coordinates) if i not in (globe.longitude, globe.latitude)
        ]
        if len(others) == 1:
            unit = (metres or {}).get(others[0]) or meaning_of(others[0]).metres
            structure.setdefault("height_unit", unit or 1.0)
        structure["taken"] = _degrees_line(globe, coordinates, structure.get("taken", ""))
    elif degrees or [meaning_of(name).role for name in coordinates[:3]] != list("xyz"):
        structure.pop("height_unit", None)
    marks = (k for k, v in fields.items() if k.lower() == "withheld" and v.dtype.kind in "fiub")
    return Dataset(
        points,
        fields,
        tuple(coordinates),
        warnings=tuple(filter(None, [structure.get("taken"), *warnings])),
        order=tuple(table),
        source=source,
        geographic=globe,
        withheld=next(marks, ""),
        **structure,
    )


def with_coordinates(dataset: Dataset, names: Sequence[str]) -> Dataset:
    """The same table, with other columns as its coordinates."""
    rest = (each for each in dataset.warnings if each != dataset.taken)
    same_axes = set(names) >= set(dataset.coordinate_names[:2]) and dataset.geographic
    table = dataset.table()
    for name in set(dataset.coordinate_names) - set(names):  # a point's number is whole again
        values = np.asarray(table[name])
        if (np.abs(values) < 2**53).all() and (values == np.floor(values)).all():
            table[name] = values.astype(np.int32 if np.abs(values).max() < 2**31 else np.int64)
    chosen = assemble(table, names, rest, degrees=bool(same_axes) or None, crs=dataset.crs)
    if not dataset.crs and set(names) == set(dataset.coordinate_names):
        chosen = replace(chosen, height_unit=dataset.height_unit)
    parts = (
        "points",
        "fields",
        "columns",
        "order",
        "warnings",
        "taken",
        "geographic",
        "height_unit",
    )
    return replace(dataset, viewpoint=None, **{name: getattr(chosen, name) for name in parts})


def east_first(dataset: Dataset) -> Dataset:
    """For a format with fixed axes, where x is the easting or longitude."""
    order = xyz_order(dataset.columns)
    if order == sorted(order):
        return dataset
    globe, place = dataset.geographic, dataset.viewpoint
    return replace(
        dataset,
        points=dataset.points[:, order],
        columns=tuple(dataset.columns[axis] for axis in order),
        geographic=globe and replace(globe, longitude=0, latitude=1),
        viewpoint=place and as_position([place[axis] for axis in order]),
        moved=dataset.moved and tuple(dataset.moved[axis] for axis in order),
    )


def _geographic(points: Floats, names: Sequence[str], degrees: bool | None) -> Geographic | None:
    if len(names) > _MOST_NAMED:
        return None
    found = {role: names.index(name) for role, name in by_role(names).items()}
    if pair := degree_names(names):
        return Geographic.around(points, names.index(pair[0]), names.index(pair[1]))
    if not {"x", "y"} <= set(found):
        return None
    x, y = found["x"], found["y"]
    if degrees is not None:
        return Geographic.around(points, x, y) if degrees else None
    if len(names) == 3 and {x, y} == {0, 1} and look_like_degrees(points, _HEIGHT_TO_DEGREES):
        return Geographic.around(points, x, y, True) or Geographic.around(points, y, x, True)
    return None


def _degrees_line(globe: Geographic, names: Sequence[str], taken: str) -> str:
    first, second = sorted((globe.longitude, globe.latitude))
    pair = "longitude and latitude" if first == globe.longitude else "latitude and longitude"
    taken = taken or f"Took {listed(names)} as the coordinates."
    which = f"{names[first]} and {names[second]}"
    if globe.guessed:
        return (
            f"{taken} By their values, {which} are {pair}, so they are {_LOCAL}. If they are not, "
            "standardise the columns for the fit."
        )
    return f"{taken} {pair.capitalize()}{f' ({which})' * (which.lower() != pair)} are {_LOCAL}."


def _side_by_side(columns: list[Array]) -> Floats:
    """Without a copy where they are the columns of one array of doubles already."""
    first, starts = columns[0], [column.ctypes.data for column in columns]
    steps = set(np.diff(starts).tolist())
    alike = all(
        c.base is first.base and c.dtype == np.float64 and c.strides == first.strides
        for c in columns
    )
    if alike and first.base is not None and len(steps) == 1:
        strides = first.strides[0], steps.pop()
        if strides in ((8 * len(columns), 8), (8, first.nbytes)) and first.flags.writeable:
            return as_strided(first, (len(first), len(columns)), strides)
    points = np.empty((len(columns), len(first)))
    with np.errstate(invalid="ignore"):  # widening a signalling NaN
        for axis, column in enumerate(columns):
            points[axis] = column
    return points.T


def point_dataset(
    table: Mapping[str, Array],
    wanted: Sequence[str | int] | None,
    warnings: Iterable[str] = (),
    source: object = None,
    sensor: Position | None = None,
    **structure: Any,
) -> Dataset:
    """For a format whose first columns are the coordinates, unless others are wanted.

    `sensor` is where that stood, in the columns x, y and z.
    """
    chosen = choose_coordinates(list(table), list(table), wanted, point_format=True)
    viewpoint = viewpoint_among(dict(zip("xyz", sensor or (), strict=False)), chosen)
    return assemble(table, chosen, warnings, source, viewpoint=viewpoint, **structure)


def viewpoint_among(sensor: Mapping[str, float], coordinates: Sequence[str]) -> Position | None:
    """The sensor's place, given by column, if the coordinates are just those columns."""
    return as_position([sensor.get(name) for name in coordinates])


def spread_out(name: str, values: Array) -> dict[str, Array]:
    """One column, or one for each value that a row has."""
    parts = values.reshape(len(values), math.prod(values.shape[1:])).T
    if len(parts) == 1:
        return {name: parts[0]}
    return {f"{name}_{index}": part for index, part in enumerate(parts)}


def padded_to_three(dataset: Dataset, kind: str, notes: list[str]) -> Floats:
    points = dataset.points
    if points.shape[1] == 3:
        return points
    notes.append(f"{kind} points have three coordinates, so z = 0 was added.")
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def numeric_fields(dataset: Dataset, kind: str, notes: list[str]) -> dict[str, Array]:
    fields = {k: v for k, v in dataset.fields.items() if v.dtype.kind in "fiub"}
    if texts := [name for name in dataset.fields if name not in fields]:
        notes.append(
            f"{kind} holds no text, so the file lacks {listed(texts)}. Write .csv or .vtp."
        )
    # No format has half or extended floats, or truth values.
    types = {"b1": np.uint8, "f2": np.float32, "f16": np.float64}
    return {
        k: v.astype(types.get(v.dtype.str[1:], v.dtype.newbyteorder("=")), copy=False)
        for k, v in fields.items()
    }


def plain_names(
    names: Iterable[str],
    taken: Sequence[str],
    unfit: str,
    kind: str,
    notes: list[str],
    most: int = 999,
) -> dict[str, str]:
    """Each name without the characters that match `unfit`, and different from those taken."""
    names = list(names)
    safe = unique_names([*taken, *(re.sub(unfit, "_", name)[:most] for name in names)])[
        len(taken) :
    ]
    renamed = dict(zip(names, safe, strict=True))
    if changes := [f"'{old}' as {new}" for old, new in renamed.items() if old != new]:
        notes.append(f"{kind} names are single ASCII words, so it holds {listed(changes)}.")
    return renamed


def numbered_names(count: int, point_format: bool) -> list[str]:
    """Names for columns that have none."""
    if count <= 3 or point_format:
        return [*"xyz"[:count], *(f"column{number}" for number in range(4, count + 1))]
    return [f"x{number}" for number in range(1, count + 1)]


def listed(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def _find(names: Sequence[str], wanted: str) -> str:
    if wanted in names:
        return wanted
    for name in names:
        if name.lower() == wanted.lower():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(
        f"it has no column '{wanted}'. Choose from {listed(names, 20)}, or give numbers from 1 to "
        f"{len(names)}.",
        "columns",
    )
