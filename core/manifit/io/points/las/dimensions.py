"""Which of LAS's dimensions holds each field."""

from typing import Any

import laspy
import numpy as np

from manifit.io.columns.coordinates import listed, plain_names, unique_names
from manifit.io.columns.fields import COLOURS, true_colours, white_of
from manifit.io.points.las.header import extra_descriptions
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError

_LONGEST_NAME = 28  # of 32 bytes; the rest is for telling equal names apart
_MOST_EXTRAS = 341  # as many descriptions as one record holds
_WEEK = 604_800
_OTHER_NAMES = {"class": "classification", "pointsource": "pointsourceid"}


def new_header(fields: dict[str, Array], keyed: bool) -> Any:
    """In the point format that holds most fields; an older one if the system is `keyed` by number.

    Also puts the colours among `fields` on LAS's scale of 16 bits.
    """
    if names := true_colours(fields):
        channels = [fields.pop(name) for name in names]
        factor = np.float64(65535 / white_of(channels))
        for name, values in zip(COLOURS, channels, strict=True):
            fields[name] = np.rint(np.nan_to_num(values) * factor).clip(0, 65535)
    old, new = ((3, 5), (7, 8, 10)) if names else ((1, 4), (6, 9))
    options = {
        number: _matches(laspy.PointFormat(number), fields)
        for number in ((*old, *new) if keyed else (*new, *old))
    }
    best = max(
        options, key=lambda number: ("classification" in options[number], len(options[number]))
    )
    header = laspy.LasHeader(version="1.4", point_format=best)
    if best >= 6:
        header.global_encoding.wkt = True
    # The other kind of time counts the seconds of one week.
    for times in (fields[name] for name in options[best].get("gps_time", ())):
        if ((times < 0) | (times > _WEEK)).any():
            header.global_encoding.gps_time_type = laspy.header.GpsTimeType.STANDARD
    return header


def place_fields(header: Any, fields: dict[str, Array], notes: list[str]) -> dict[str, Array]:
    """The values to store: in the dimension of their name if they fit, or in an extra one."""
    columns, spare, layout = {}, dict(fields), header.point_format
    for name, parts in _matches(layout, fields).items():
        dimension, values = layout.dimension_by_name(name), [spare.pop(part) for part in parts]
        values = [_stored(dimension, index, each) for index, each in enumerate(values)]
        kind = dimension.dtype or np.uint8
        stacked = np.column_stack(values) if len(parts) > 1 else values[0]
        columns[name] = stacked.astype(np.dtype(kind).base, copy=False)
    taken = list(dict.fromkeys([*"xyz", *layout.dimension_names, *layout.dtype().names]))
    clashing = [name for name in spare if name in taken]
    renamed = dict(zip(clashing, unique_names([*taken, *clashing])[len(taken) :], strict=True))
    if renamed:
        notes.append(
            f"LAS's own {listed(renamed)} cannot hold those values, so they are in "
            f"{listed(renamed.values())}."
        )
    others, taken = [name for name in spare if name not in renamed], [*taken, *renamed.values()]
    renamed |= plain_names(others, taken, r"[^ -~]", "LAS", notes, _LONGEST_NAME)
    if spare:
        _add_extras(header, {renamed[name]: values.dtype for name, values in spare.items()})
    return columns | {renamed[name]: values for name, values in spare.items()}


def return_numbers(columns: dict[str, Array], count: int) -> dict[str, Array]:
    """LAS counts a pulse's returns from 1, and programs that pick first or last ones rely on it."""
    numbers = columns.get("return_number", np.ones(count, np.uint8))
    totals = columns.get("number_of_returns", np.maximum(numbers, 1))
    return {"return_number": numbers, "number_of_returns": totals}


def _add_extras(header: Any, types: dict[str, "np.dtype[Any]"]) -> None:
    if len(types) + len(list(header.point_format.extra_dimensions)) > _MOST_EXTRAS:
        raise InputError(
            f"LAS holds at most {_MOST_EXTRAS} fields beside its own, and these points have "
            f"{len(types):,}. Write .ply or .csv."
        )
    # laspy describes the earlier ones anew, and forgets which value means no data.
    earlier = extra_descriptions(header)
    header.add_extra_dims([laspy.ExtraBytesParams(name, kind) for name, kind in types.items()])
    header.vlrs.get("ExtraBytesVlr")[0].extra_bytes_structs[: len(earlier)] = earlier


def _matches(layout: Any, fields: dict[str, Array]) -> dict[str, list[str]]:
    """For each dimension that can hold them, its fields: one, or one for each of its values."""
    found, left = {}, dict(fields)
    own = set(layout.dimension_names)
    spelled = {_plain(name): name for name in reversed(fields) if name not in own}
    for dimension in list(layout.dimensions)[3:]:
        name, count = dimension.name, dimension.num_elements
        parts = [f"{name}_{index}" for index in range(count)] if count > 1 else [name]
        if count == 1 and name not in left:
            parts = [spelled.get(_plain(name), name)]
        if all(part in left and _holds(dimension, i, left[part]) for i, part in enumerate(parts)):
            found[name] = parts
            left = {key: values for key, values in left.items() if key not in parts}
    return found


def _plain(name: str) -> str:
    """PDAL writes GpsTime, and CloudCompare scalar_Return_Number."""
    plain = "".join(filter(str.isalnum, name.lower())).removeprefix("scalar")
    return _OTHER_NAMES.get(plain, plain)


def _stored(dimension: Any, index: int, values: Array) -> Array:
    if not dimension.is_scaled:
        return values
    with np.errstate(all="ignore"):
        steps = (values - dimension.offsets[index]) / dimension.scales[index]
    return np.asarray(
        steps if dimension.kind == laspy.DimensionKind.FloatingPoint else np.rint(steps)
    )


def _holds(dimension: Any, index: int, values: Array) -> bool:
    if dimension.kind == laspy.DimensionKind.FloatingPoint:
        return True
    values = _stored(dimension, index, values)
    with np.errstate(all="ignore"):
        signed = dimension.kind == laspy.DimensionKind.SignedInteger
        limit = 2 ** (dimension.num_bits // dimension.num_elements - signed)
        if values.dtype.kind == "f" and not (values == np.floor(values)).all():
            return False
        return bool(-limit * signed <= values.min(initial=0) and values.max(initial=0) < limit)
