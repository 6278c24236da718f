"""What stands above a table's rows: its names, their units, a count, a title."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from manifit.io.columns.axes import by_role, is_label, may_be_label, meaning_of
from manifit.io.columns.coordinates import listed
from manifit.io.tables.text.numbers import is_missing, is_number, readings
from manifit.io.tables.text.rows import SPACES, Dialect, Row, is_comment

_LONGEST_TITLE = 30  # rows
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–—%°]|°?[cfk]|[kcmnuµ]?[msgvalw][23²³]?(?:/\w+)?|(?:us ?)?f(?:ee)?t(?:us)?|in"
    r"|met(?:er|re)s?|deg(?:rees?)?(?:[ _]\w+)?|rad|sec(?:onds?)?|min|[kmh]?(?:hz|pa)|db|px|utc"
)


class Heading(NamedTuple):
    names: list[str] | None
    units: list[str] | None
    rows: list[Row]
    """Those two as they were typed."""
    promised_rows: int | None
    first_line: int
    """Of the table's own rows."""
    warnings: list[str]


def find_heading(
    rows: list[Row], numeric: list[bool], lines: Sequence[str], dialect: Dialect
) -> Heading:
    """`numeric` says which columns mostly hold numbers."""
    start, warnings = _first_row(rows, numeric), []
    headers = {row.line: names for row in rows[:start] if (names := _as_header(row, numeric))}
    with_axes = [row for row in rows[:start] if _names_axes(headers.get(row.line, []))]
    plain = [
        row for row in rows[:start] if row.line in headers and not _is_remark(row, start, rows)
    ]
    if not with_axes and len(plain) > 1 and _are_units(plain[-1].cells):
        plain.pop()
    own = (with_axes or plain)[-1:]
    if not own and (names := _numbers_as_names(rows[start:], numeric)):
        own, headers[rows[start].line], start = [rows[start]], names, start + 1
        if not _count_up(names):
            warnings.append(f"The numbers in line {own[0].line + 1} were taken as column names.")
    below = rows[rows.index(own[0]) + 1 : start][:1] if own else []
    units = _to_width(below[0], numeric) if below and _are_units(below[0].cells) else None
    own += below if units else []

    names = headers[own[0].line] if own else None
    after = rows.index(own[-1]) + 1 if own else start
    marked = (i for i in range(after, start) if is_comment(rows[i].cells))
    start = next(
        (i for i in marked if has_marked_label(numeric, names, dialect, rows[i].cells)), start
    )

    promised, skipped = None, []
    for row in rows[:start]:
        if not own and len(row.cells) == 1 and re.fullmatch(r"\d{1,18}", row.cells[0].strip()):
            promised = int(row.cells[0])
        elif row not in own and (not is_comment(row.cells) or looks_commented_out(row, numeric)):
            skipped.append(row)
    warnings += [skipped_lines("above", skipped, lines)] if skipped else []
    return Heading(names, units, own, promised, rows[start].line, warnings)


def skipped_lines(where: str, rows: list[Row], lines: Sequence[str]) -> str:
    numbers = [str(line + 1) for row in rows for line in range(row.line, row.last + 1)]
    more = f", and line{'s' * bool(numbers[2:])} {listed(numbers[1:])}" if numbers[1:] else ""
    return (
        f"Skipped {where} the table: line {numbers[0]}, '{lines[rows[0].line].strip()[:60]}'{more}."
    )


def has_marked_label(
    numeric: list[bool], names: list[str] | None, dialect: Dialect, cells: list[str]
) -> bool:
    """Whether a row starts with # because its label does, as in `#12` or `% cover`."""
    if len(cells) != len(numeric) or not any(map(is_number, cells[1:])):
        return False
    if dialect.separator == SPACES and not cells[0].lstrip("#/%"):
        return False
    if not numeric[0]:
        return True
    numbered_point = re.fullmatch(r"[#/%]+ +\d+", cells[0])  # which has been commented out
    return bool(
        names and not meaning_of(names[0]).role and _names_axes(names) and not numbered_point
    )


def looks_commented_out(row: Row, numeric: list[bool]) -> bool:
    """Whether a comment would be a row without its mark."""
    cells = [row.cells[0].lstrip("#/% "), *row.cells[1:]]
    numbers = sum(map(is_number, cells))
    return row.last > row.line or (
        len(cells) >= len(numeric) and numbers >= max(sum(numeric) - 1, 2)
    )


def is_data(row: Row, numeric: list[bool]) -> bool:
    if len(row.cells) != len(numeric):
        found = [is_number(cell) for cell in row.cells]
        fits = all(number for number, due in zip(found, numeric, strict=False) if due)
        fits &= sum(found) >= sum(numeric) > 1 and not is_comment(row.cells)
        return len(found) > 1 and (all(found) or fits)
    if is_comment(row.cells) and numeric[0]:
        return False
    cells = [cell for cell, number in zip(row.cells, numeric, strict=True) if number]
    numbers = sum(map(is_number, cells))
    words = sum(not is_number(cell) and not is_missing(cell) for cell in cells)
    if numbers == words == 0:  # missing values, unless it is a padded title or a row of units
        return any(cell.strip(" -–—") for cell in cells)
    return numbers >= words


def _first_row(rows: list[Row], numeric: list[bool]) -> int:
    """Numbers in a title, such as a date or a job's number, do not start the table."""
    data = [is_data(row, numeric) for row in rows[: 10 * _LONGEST_TITLE]]
    start = next((i for i, row in enumerate(rows) if is_data(row, numeric)), len(rows) - 1)
    for index, row in enumerate(rows[:_LONGEST_TITLE]):
        if data[index] or not (names := _as_header(row, numeric)) or not any(data[index:]):
            continue
        whole = any(data[i] and _is_complete(rows[i], numeric) for i in range(index))
        unmarked = all(names) and not is_comment(row.cells)
        if (_names_axes(names) and sum(data[:index]) <= 3) or (unmarked and not whole):
            start = data.index(True, index)
            if _names_axes(names):
                break
    return start


def _is_complete(row: Row, numeric: list[bool]) -> bool:
    pairs = zip(row.cells, numeric, strict=False)
    return len(row.cells) == len(numeric) and all(is_number(cell) for cell, each in pairs if each)


def _names_axes(names: list[str]) -> bool:
    roles = set(by_role(names))
    return any(pair <= roles for pair in ({"x", "y"}, {"east", "north"}, {"longitude", "latitude"}))


def _is_remark(row: Row, start: int, rows: list[Row]) -> bool:
    """`#id,a,b` just above the rows is a header, and `# by A, B, C` is not."""
    marked = re.fullmatch(r"(?:#|%|//)\w*", row.cells[0]) and not any(" " in c for c in row.cells)
    return is_comment(row.cells) and not (marked and row is rows[start - 1] and row.cells[0] != "#")


def _are_units(cells: list[str]) -> bool:
    filled = [cell.strip().lower() for cell in cells if cell.strip("#/% ")]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) >= max(len(filled), 1)


def _as_header(row: Row, numeric: list[bool]) -> list[str] | None:
    names = _to_width(row, numeric)
    return names if names and 2 * sum(map(bool, names)) > sum(numeric) else None


def _to_width(row: Row, numeric: list[bool]) -> list[str] | None:
    names = [cell.strip() for cell in row.cells]
    while len(names) > len(numeric) and not names[-1]:
        names.pop()
    if is_comment(row.cells):
        bare = names[0].lstrip("#/% ")
        if not bare and len(names) > len(numeric):
            del names[0]
        elif names[0].startswith(("#", "//")) or _names_axes([bare, *names[1:]]):
            names[0] = bare or names[0]  # a lone # heads the points' numbers
    if len(names) == len(numeric) - 1 and len(names) > 1:
        # R leaves out the name of its row labels; a trailing separator adds an empty column.
        names = [*names, ""] if numeric[0] and not numeric[-1] else ["", *names]
    return names if len(names) == len(numeric) else None


def _count_up(names: list[str]) -> bool:
    """0,1,2 is how pandas heads columns that have no names."""
    filled = [name for name in names if name]
    return len(filled) > 1 and filled == [str(number) for number in range(len(filled))]


def _numbers_as_names(rows: list[Row], numeric: list[bool]) -> list[str] | None:
    """The first row, if it runs in order like wavelengths, and is unlike the rows below it."""
    names = _to_width(rows[0], numeric)
    below = [row.cells for row in rows[1:] if len(row.cells) == len(numeric)]
    if not names or not below:
        return None
    at = [i for i, name in enumerate(names) if numeric[i] and is_number(name)]
    words = [name for i, name in enumerate(names) if i not in at]
    if len(at) < 2:
        return None
    first = np.array([_value(names[i]) for i in at])
    rest = np.array([[_value(cells[i]) for i in at] for cells in below[:50]])
    with np.errstate(all="ignore"):
        steps = np.diff(first) * np.sign(first[-1] - first[0])
        even = bool(steps.max() <= 1.5 * steps.min())
        low, high = np.fmin.reduce(rest), np.fmax.reduce(rest)
        outside = len(rest) >= 4 and (np.abs(first - (low + high) / 2) > high - low).mean() > 0.6
    whole = [
        cell.strip().lstrip("-").isdecimal() for cells in below for cell in (cells[i] for i in at)
    ]
    rounder = all(names[i].isdecimal() for i in at) and np.mean(whole) < 0.2
    labelled = bool(words) and all(
        not word or is_label(word) or (may_be_label(word) and not re.search(r"\d", word))
        for word in words
    )
    labelled |= any(numeric[i] and not is_missing(n) for i, n in enumerate(names) if i not in at)
    if _count_up(names) and (not any(whole) or labelled or len(at) >= 8):
        return names
    if len(at) < 3 or not (steps > 0).all():
        return None
    if labelled and (outside or rounder or (even and len(at) > 3)):
        return names
    return names if (outside or rounder) and len(at) >= (4 if even else 8) else None


def _value(cell: str) -> float:
    return next(iter(readings(cell).values()), np.nan)
