"""Which of a table's columns are coordinates, from their names and from their values.

A column is set aside only on evidence. Without any, every column of numbers is a coordinate.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from manifit.data.dataset import Dataset
from manifit.data.geographic import look_like_degrees, summary_of
from manifit.io.columns.axes import (
    axis_names,
    by_role,
    degree_names,
    is_label,
    may_be_label,
    meaning_of,
)
from manifit.io.columns.coordinates import assemble, find_columns, listed
from manifit.io.columns.fields import guess_meanings
from manifit.io.columns.preview import offering, preview_of
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError

Numeric = Mapping[str, Array]
"""The columns that hold numbers, in order."""

_FEWEST_ROWS = 5  # fewer show no pattern
_FEW_COLUMNS = 10  # a survey or a track has no more
_FEW_CODES = 100
_FAR = 1e4  # where a national grid's coordinates begin
_HEIGHT_TO_DEGREES = 30
_UNIX_TIMES = (6e8, 2.6e9)  # 1989 to 2052


class Choice(NamedTuple):
    coordinates: list[str]
    degrees: tuple[str, ...] = ()
    """The latitude and the longitude, where only their values tell."""
    evident: bool = False
    """It needs no word: the columns are called x and y, or the format or the user says so."""

    def sentence(self, numeric: Iterable[str]) -> str:
        chosen = set(self.coordinates)
        if self.evident or not (others := [name for name in numeric if name not in chosen]):
            return ""
        fields = "fields" if others[1:] else "a field"
        taken = listed(self.coordinates, 4)
        return f"Took {taken} as the coordinates, and {listed(others, 4)} as {fields}."


def table_dataset(
    table: Mapping[str, Array],
    wanted: Sequence[str | int] | None,
    warnings: Iterable[str] = (),
    source: object = None,
    **structure: Any,
) -> Dataset:
    """For a table whose columns have names and types."""
    numeric = {name: values for name, values in table.items() if values.dtype.kind in "fiu"}
    with offering(lambda: preview_of(table, numeric, (), structure.get("arrays", ()))):
        if wanted is None:
            choice = choose_named(list(table), numeric, point_format=False)
        else:
            choice = Choice(find_columns(list(table), wanted), evident=True)
        taken = choice.sentence(numeric)
        return assemble(table, choice.coordinates, warnings, source, taken=taken, **structure)


def choose_named(names: Sequence[str], numeric: Numeric, point_format: bool) -> Choice:
    """In a `point_format`, no more than three are coordinates."""
    if choice := _by_names(names, numeric):
        return choice
    _require_numbers(numeric)
    measured = {k: v for k, v in numeric.items() if not is_label(k)} or dict(numeric)
    if len(rest := {k: v for k, v in measured.items() if not _is_named_aside(k, v)}) >= 2:
        measured = rest
    return _by_values(measured, point_format, named=True, has_text=len(names) > len(numeric))


def choose_unnamed(numeric: Numeric, point_format: bool, has_text: bool) -> Choice:
    _require_numbers(numeric)
    return _by_values(dict(numeric), point_format, named=False, has_text=has_text)


def _require_numbers(numeric: Numeric) -> None:
    if not numeric:
        raise InputError("no column holds numbers. Give a table with one point in each row.")


def _by_names(names: Sequence[str], numeric: Numeric) -> Choice | None:
    if len(axes := axis_names(names)) == 3:
        return Choice(axes, evident=True)
    found, heights = by_role(names), by_role(numeric)
    surveyed = _pair(found, "east", "north")
    if any(len(name) == 1 for name in surveyed) and len(numeric) > _FEW_COLUMNS:
        surveyed = []  # e and n among other letters
    degrees = degree_names(names)
    if not (level := axes or surveyed or _pair(found, "x", "y") or degrees):
        return None
    height = [heights[role] for role in ("z", "height", "depth") if role in heights][:1]
    if level is not surveyed:  # u may be a speed, and a height beside a width is a size
        sized = {"w", "width"} & {name.lower() for name in names}
        vague = ("u", "level", *(("h", "height") if sized else ()))
        height = [name for name in height if name.lower() not in vague]
    elif not height:
        others = (k for k, v in numeric.items() if not is_label(k) and not _is_named_aside(k, v))
        height = [name for name in others if name not in level]
        height = height if len(height) == 1 else []
    if level is axes:
        return Choice(axes + height, evident=not height)
    return Choice([name for name in names if name in level + height])


def _pair(found: Mapping[str, str], *roles: str) -> list[str]:
    return [found[role] for role in roles] if set(roles) <= set(found) else []


def _is_named_aside(name: str, values: Array) -> bool:
    """A number for the point or for its kind, or a clock."""
    if meaning_of(name).role == "time" or name.lower() == "t":
        return _never_falls(values) or _is_unix_time(values)
    return may_be_label(name) and _is_whole(values)


def _by_values(
    columns: dict[str, Array], point_format: bool, named: bool, has_text: bool
) -> Choice:
    names = list(columns)
    if len(names) > 2 and len(columns[names[0]]) >= _FEWEST_ROWS:
        choice = None if named or len(names) > _FEW_COLUMNS else _place(columns, has_text)
        if choice and (not point_format or len(choice.coordinates) == 3 or choice.degrees):
            return choice._replace(evident=point_format and choice.coordinates == names[:3])
        fewest = 3 if point_format else 2
        if point_format and _starts_with_points(columns):
            fewest = len(names)
        if not named and not point_format and _counter_precedes_xyz(list(columns.values())):
            del names[0]
        while len(names) > fewest and _starts_with_label([columns[name] for name in names], named):
            del names[0]
        if not point_format:
            names = names[
                : len(names) - _trailing_code_count([columns[name] for name in names], named)
            ]
    if point_format:
        return Choice(names[:3], evident=not named and names[:3] == list(columns)[:3])
    return Choice(names)


def _starts_with_points(columns: dict[str, Array]) -> bool:
    """Whether the fourth column begins normals or colours, or is an intensity after fractions."""
    names, values = list(columns), list(columns.values())
    if len(names) < 4 or (_is_whole(values[3]) and not _is_whole(values[2])):
        return True
    return len(guess_meanings({name: columns[name] for name in names[3:6]})) == 3


def _place(columns: dict[str, Array], has_text: bool) -> Choice | None:
    """Two neighbours that are degrees or on a national grid, and the height that follows them."""
    names, values = list(columns), list(columns.values())
    for start in range(min(len(names) - 1, 3)):
        before, pair, after = values[:start], values[start : start + 2], values[start + 2 :]
        if not all(_is_whole(each) or _never_falls(each) for each in before):
            return None
        height = [each for each in after[:1] if not _is_clock(each)]
        chosen = names[start : start + 2 + len(height)]
        far = [_is_far(each) for each in (*pair, *after[1:])]
        # Of three far columns, the first may be a point's number, or one of three like axes.
        numbered = len(values) > 3 and _is_whole(pair[0]) and _is_serial(pair[0]) and not before
        if (
            all(far[:2])
            and not any(far[2:])
            and not numbered
            and (height or not start or _is_whole(before[-1]))
        ):
            return Choice(chosen)
        timed = has_text or any(map(_is_clock, before + after))
        if timed and all(map(_has_five_decimals, pair)):
            points = np.column_stack([*pair, *height]).astype(np.float64)
            if look_like_degrees(points, _HEIGHT_TO_DEGREES):
                swapped = bool(np.abs(summary_of(points)[:, 0]).max() > 90)
                return Choice(chosen, (chosen[swapped], chosen[not swapped]))
    return None


def _counter_precedes_xyz(columns: list[Array]) -> bool:
    """Whether a clock or a point's number stands before three columns of fractions."""
    first, others = columns[0], columns[1:4]
    fractions = len(others) == 3 and not any(map(_is_whole, others))
    return fractions and (_is_clock(first) or _is_point_number(first))


def _starts_with_label(columns: list[Array], named: bool) -> bool:
    """Whether the first column only numbers the rows, or says when or of what kind they are."""
    first, others = columns[0], columns[1:4]
    if _is_unix_time(first) and _never_falls(first) and not any(map(_is_unix_time, others)):
        return True
    if not _is_whole(first) or (len(columns) <= 3 and all(map(_is_whole, others))):
        return False
    if not all(map(_spread, others[:2])):
        return False
    if not _is_serial(first):
        return not named and len(columns) > 3 and _is_code(first, columns[1:])
    if _is_far(others[0]) and _is_far(others[1]):
        return True
    # Along a real coordinate that was sampled in steps, the others change smoothly.
    ordered = np.argsort(first[:2000])
    jumpy = all(_is_jumpy(each[ordered]) for each in others[:2])
    if len(columns) == 3:
        return jumpy and _spread(first) > 20 * max(map(_spread, others))
    return jumpy or (not named and np.median(np.diff(first[ordered])) == 1)


def _trailing_code_count(columns: list[Array], named: bool) -> int:
    """How many of the last columns are whole numbers that only say something about a point."""
    measured = next((i for i, each in enumerate(columns) if _is_whole(each)), len(columns))
    behind = columns[measured:]
    if measured < 2 or not 0 < len(behind) <= 5 or not all(map(_is_whole, behind)):
        return 0
    if measured == 3 and not named and not any(_is_lattice(each, columns[:3]) for each in behind):
        return len(behind)
    if named and len(behind) > 1:
        return 0
    for index, each in enumerate(behind):
        kinds = len(np.unique(each))
        coded = _is_code(each, columns[:measured]) and (measured > 2 or index > 0 or kinds == 2)
        coded = coded and (not named or -1 <= np.nanmin(each) <= 1)
        if coded or (_is_unix_time(each) and _never_falls(each)):
            return len(behind) - index
    return 0


def _is_code(values: Array, others: list[Array]) -> bool:
    """A few whole numbers, among columns that have none."""
    few = 1 < len(np.unique(values)) <= min(_FEW_CODES, len(values) / 3)
    return few and not any(map(_is_whole, others[:3])) and not _is_lattice(values, others)


def _is_lattice(values: Array, others: list[Array]) -> bool:
    """Whether it is an axis of a regular grid: its values and another's come in every pair."""
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < 3 or counts.min() < counts.max():
        return False
    for other in others[:3]:
        steps = len(np.unique(other))
        if 1 < steps <= counts[0] and len(np.unique(values + 1j * other)) == len(levels) * steps:
            return True
    return False


def _is_serial(values: Array) -> bool:
    """Whole numbers that hardly repeat, though most have their successor among them."""
    distinct = np.unique(values[np.isfinite(values)]).astype(np.float64)
    if len(distinct) < max(0.95 * len(values), 2):
        return False
    steps = np.diff(distinct)
    return bool(
        (steps == steps.min()).mean() >= 0.5 or (_never_falls(values) and steps.mean() < 10)
    )


def _is_point_number(values: Array) -> bool:
    """Whole numbers that never repeat, though so many measurements in their range would."""
    if not _is_whole(values) or len(np.unique(values)) < len(values):
        return False
    return len(values) ** 2 > 10 * np.ptp(_finite(values))


def _is_clock(values: Array) -> bool:
    """A time or a counter: it rises evenly, where a place would also stand still or turn back."""
    if not _never_falls(values):
        return False
    steps = np.diff(_finite(values))
    usual = np.median(steps)
    return _is_unix_time(values) or bool(
        usual > 0 and np.isclose(steps, usual, 1e-3, 0).mean() > 0.5
    )


def _is_unix_time(values: Array) -> bool:
    """In seconds, or in thousandths, millionths or billionths of them."""
    if not len(some := _finite(values[:1000])):
        return False
    low, high = _UNIX_TIMES
    return any(low < some.min() / unit and some.max() / unit < high for unit in (1, 1e3, 1e6, 1e9))


def _never_falls(values: Array) -> bool:
    finite = _finite(values)
    return len(finite) > 1 and finite[0] < finite[-1] and bool((finite[1:] >= finite[:-1]).all())


def _is_whole(values: Array) -> bool:
    if values.dtype.kind != "f":
        return True
    return all((some == np.floor(some)).all() for some in map(_finite, (values[:100], values)))


def _has_five_decimals(values: Array) -> bool:
    scaled = _finite(values[:1000]).clip(-360, 360) * 1e4
    return bool((np.abs(scaled - np.rint(scaled)) > 1e-3).any())


def _is_far(values: Array) -> bool:
    """Large numbers that differ only in their last digits."""
    some = _finite(values[:: len(values) // 1000 + 1])
    size = np.abs(np.quantile(some, 0.5, method="lower")) if len(some) else 0
    return bool(size > _FAR and size / 10 > _spread(some) and not _is_unix_time(some))


def _is_jumpy(values: Array) -> bool:
    finite = _finite(values) / 2
    return len(finite) > 1 and bool(np.median(np.abs(np.diff(finite))) > _spread(finite) / 5)


def _spread(values: Array) -> float:
    """Half the range of most of them."""
    some = _finite(values[:: len(values) // 1000 + 1]) / 2
    return float(np.ptp(np.quantile(some, [0.05, 0.95], method="lower"))) if len(some) else 0.0


def _finite(values: Array) -> Array:
    return values[np.isfinite(values)].astype(np.float64, copy=False)
