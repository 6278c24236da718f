"""Find a table's separator, its columns and its first row from its first lines."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from manifit.io.tables.text.heading import Heading, find_heading
from manifit.io.tables.text.numbers import evident_marks, is_missing, is_number, readings
from manifit.io.tables.text.rows import SPACES, Dialect, Row, is_comment, split_rows
from manifit.runtime.errors import InputError

_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_SAMPLE_CELLS = 20_000
_SAMPLE_ROWS = 200


class Layout(NamedTuple):
    dialect: Dialect
    decimal_mark: str
    numeric: list[bool]
    """For each column, whether it mostly holds numbers."""
    heading: Heading
    warnings: list[str]


def find_layout(lines: Sequence[str], separator: str | None = None) -> Layout:
    separators, skip = [separator] if separator else list(_SEPARATORS), 0
    if declared := re.fullmatch(r'"?sep=([^\w"])"?\s*', lines[0], re.IGNORECASE):
        separators, skip = [declared[1]], 1
    samples = {}
    for each in separators:
        rows = _sample(lines, skip, dialect := Dialect(each))
        if _is_padded(rows):
            rows = _sample(lines, skip, dialect := Dialect(each, padded=True))
        samples[dialect] = rows
    dialect = max(samples, key=lambda each: _plausibility(samples[each], each))
    rows = samples[dialect]
    body = _usual_rows(rows)
    if not body:
        raise InputError("it holds no rows of numbers. Give a table with one point in each row.")
    width = len(body[0].cells)
    numeric = [_mostly_numbers(row.cells[column] for row in body) for column in range(width)]
    numeric += [False] * _optional_columns(rows, numeric, dialect)
    if dialect.separator == SPACES:
        numeric = _up_to_description(rows, numeric)
    heading = find_heading(rows, numeric, lines, dialect)
    mark, warnings = _decimal_mark(body, numeric, dialect)
    return Layout(dialect, mark, numeric, heading, heading.warnings + warnings)


def _sample(lines: Sequence[str], skip: int, dialect: Dialect) -> list[Row]:
    rows: list[Row] = []
    with_numbers = cells = 0
    for row in islice(split_rows(lines, dialect, skip), 50 * _SAMPLE_ROWS):
        rows.append(row)
        with_numbers += not is_comment(row.cells)
        cells += len(row.cells)
        if with_numbers >= _SAMPLE_ROWS or (cells > _SAMPLE_CELLS and with_numbers > 5):
            break
    return rows


def _is_padded(rows: list[Row]) -> bool:
    cells = [cell for row in rows for cell in row.cells[1:50] if is_number(cell.strip(' "'))]
    return 2 * sum(cell.startswith(" ") for cell in cells) > len(cells)


def _usual_rows(rows: list[Row]) -> list[Row]:
    """The rows with numbers that have the commonest width; the wider where two are as common."""
    rows = [row for row in rows if any(map(is_number, row.cells))]
    rows = [row for row in rows if not is_comment(row.cells)] or rows
    widths = Counter(len(row.cells) for row in rows)
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    return [row for row in rows if len(row.cells) == usual]


def _plausibility(rows: list[Row], dialect: Dialect) -> float:
    """Numbers in each row, on average. Words at the end of a row do not make it another kind."""
    body = _usual_rows(rows)
    usual = {row.line for row in body}
    rows = [row for row in rows if row.line in usual or not is_comment(row.cells)]
    numbers = [(row.line, sum(map(is_number, row.cells))) for row in rows]
    common = {count for line, count in numbers if line in usual}
    mean = sum(count for _, count in numbers if count in common) / max(len(rows), 1)
    # Spaces also cut numbers out of notes, so a header that agrees with a separator counts.
    headed = bool(body) and _has_header(rows, len(body[0].cells)) and min(common) > 1
    return mean * (3 if headed and dialect.separator != SPACES else 1)


def _has_header(rows: list[Row], width: int) -> bool:
    return any(
        len(row.cells) == width and not is_comment(row.cells) and not any(map(is_number, row.cells))
        for row in rows
    )


def _mostly_numbers(cells: Iterable[str]) -> bool:
    filled = [is_number(cell) for cell in cells if not is_missing(cell)]
    return 2 * sum(filled) > len(filled)


def _optional_columns(rows: list[Row], numeric: list[bool], dialect: Dialect) -> int:
    """How many columns of text follow in only some of the rows, as a survey's descriptions do."""
    width, most = len(numeric), 0
    for row in rows:
        start, rest = row.cells[:width], row.cells[width:]
        if is_comment(row.cells):
            continue
        if not any(map(is_number, row.cells)):
            if not rest and len(start) == width:
                return 0  # the header has no name for them
        elif rest and rest[0].strip() and not is_number(rest[0]):
            fits = [is_number(cell) or is_missing(cell) for cell in start]
            if all(fit for fit, number in zip(fits, numeric, strict=True) if number):
                named = len(rows[0].cells) > width and not is_comment(rows[0].cells)
                most = max(most, len(rest) * (named or not is_comment(rest)))
    return min(most, int(numeric[-1])) if dialect.separator == SPACES else most


def _up_to_description(rows: list[Row], numeric: list[bool]) -> list[bool]:
    """Between spaces, rows that differ in length after their numbers end in one text."""
    ends = (i for i in range(2, len(numeric)) if numeric[i - 2 : i + 1] == [True, True, False])
    if not (first := next(ends, 0)) or sum(numeric[first:]) > 1 or _has_header(rows, len(numeric)):
        return numeric
    rows = [row for row in rows if not is_comment(row.cells)]
    lengths = {len(row.cells) for row in rows if sum(map(is_number, row.cells[:first])) > 1}
    return numeric[: first + 1] if len(lengths) > 1 else numeric


def _decimal_mark(body: list[Row], numeric: list[bool], dialect: Dialect) -> tuple[str, list[str]]:
    cells = [cell for row in body for cell, each in zip(row.cells, numeric, strict=False) if each]
    if len(marks := evident_marks(cells)) == 1:
        return marks.pop(), []
    unclear = next((cell for cell in cells if "," in cell and readings(cell)), None)
    if marks or not unclear:
        return ".", []
    mark = "." if dialect.separator == "," else ","
    return mark, [f"Numbers such as {unclear} were read as {readings(unclear)[mark]:.15g}."]
