"""Tell a table's coordinates from its fields."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from manifit.arrays import Array, Floats
from manifit.dataset import Dataset
from manifit.errors import InputError
from manifit.parameters import Position, as_position

_AXIS = re.compile(r"\W*(?:(?:points?|pos|position)[ _.:]?)?([xyz])(?:[ _]?[(\[].*[)\]]|_m)?")
_LABEL = re.compile(r"(?:unnamed:? ?\d*|index|idx|row|(?:\w+[ _])?id|label|class|target)")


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


def axis_names(names: Iterable[str]) -> list[str]:
    """The columns that are called x, y and perhaps z, in that order; else none."""
    found: dict[str, str] = {}
    for name in names:
        if match := _AXIS.fullmatch(name.lower()):
            found.setdefault(match[1], name)
    return [found[axis] for axis in "xyz" if axis in found] if {"x", "y"} <= set(found) else []


def choose_coordinates(
    names: Sequence[str],
    numeric: Sequence[str],
    wanted: Sequence[str | int] | None,
    point_format: bool,
) -> list[str]:
    if wanted is not None:
        chosen = [_find(names, str(name).strip()) for name in wanted]
        if len(set(chosen)) < len(chosen) or not chosen:
            raise InputError("name each coordinate column once, as in x,y,z.", "columns")
        return chosen
    axes = axis_names(names)
    if len(axes) == 3 or (axes and not point_format):
        return axes
    measured = [name for name in numeric if not _LABEL.fullmatch(name.lower())] or list(numeric)
    if not measured:
        raise InputError("no column holds numbers. Give a table with one point in each row.")
    return axes or (measured[:3] if point_format else measured)


def assemble(
    table: Mapping[str, Array],
    coordinates: Sequence[str],
    warnings: Iterable[str] = (),
    source: object = None,
    **structure: Any,
) -> Dataset:
    """`structure` has any of a dataset's faces, crs, grid and arrays."""
    for name in coordinates:
        if table[name].dtype.kind not in "fiu":
            raise InputError(f"the column '{name}' does not hold numbers. Choose other columns.")
    points = _side_by_side([table[name] for name in coordinates])
    taken = set(coordinates)
    fields = {name: values for name, values in table.items() if name not in taken}
    return Dataset(
        points,
        fields,
        tuple(coordinates),
        warnings=tuple(warnings),
        order=tuple(table),
        source=source,
        **structure,
    )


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
