"""Find a table's separator, header and first row from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from manifit.errors import InputError
from manifit.io.axes import axis_names
from manifit.io.text.numbers import evident_marks, is_missing, readings

COMMENT_MARKS = ("#", "//", "%")
SUMMARIES = ("total", "totals", "grand total", "sum", "average")
SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_SAMPLE_CELLS = 20_000
_SAMPLE_LINES = 200


class Row(NamedTuple):
    line: int
    """Counted from 0."""
    cells: list[str]


class Layout(NamedTuple):
    separator: str
    decimal_mark: str
    numeric: list[bool]
    """For each column, whether it mostly holds numbers."""
    header: list[str] | None
    first_line: int
    promised_rows: int | None
    warnings: list[str]


def split_rows(lines: Iterable[str], separator: str, first_line: int = 0) -> Iterator[Row]:
    """The rows that hold anything. A quoted cell may span lines."""
    if separator == SPACES:
        for number, line in enumerate(lines, first_line):
            cells = _quoted_words(line) if '"' in line else line.split()
            if cells:
                yield Row(number, cells)
        return
    # A stray quote in a comment must not swallow the lines below it.
    tamed = (line.replace('"', "") if _is_prose(line) else line for line in lines)
    reader = csv.reader((line + "\n" for line in tamed), delimiter=separator, skipinitialspace=True)
    number = first_line
    try:
        for cells in reader:
            if cells and (cells[0] or any(cell.strip() for cell in cells)):
                yield Row(number, cells)
            number = first_line + reader.line_num
    except csv.Error:
        raise InputError(
            f"line {number + 1} opens a quote that is never closed. Close it, or remove it."
        ) from None


def is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith(COMMENT_MARKS) and not is_missing(cells[0])


def find_layout(lines: list[str]) -> Layout:
    separators, skip = list(_SEPARATORS), 0
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        separators, skip = [declared[1]], 1
    samples = {separator: _sample(lines, skip, separator) for separator in separators}
    separator = max(samples, key=lambda each: _plausibility(samples[each]))
    rows = samples[separator]
    body = _usual_rows(rows)
    if not body:
        raise InputError("it holds no rows of numbers. Give a table with one point in each row.")
    width = len(body[0].cells)
    numeric = [_mostly_numbers(row.cells[column] for row in body) for column in range(width)]
    start = next((i for i, row in enumerate(rows) if _is_data(row, numeric)), len(rows) - 1)
    if _is_numbered_header(rows[start:]):
        start += 1
    header, promised, warnings = _read_preamble(rows[:start], numeric, lines)

    cells = [cell for row in body for cell in row.cells]
    marks = evident_marks(cells)
    if len(marks) != 1:
        unclear = next((cell for cell in cells if "," in cell and readings(cell)), None)
        marks = {"," if unclear and not marks and separator != "," else "."}
        if unclear and not evident_marks(cells):
            value = readings(unclear)[next(iter(marks))]
            warnings.append(f"Numbers such as {unclear} were read as {value:.15g}.")
    return Layout(separator, marks.pop(), numeric, header, rows[start].line, promised, warnings)


def _is_prose(line: str) -> bool:
    return line.startswith(COMMENT_MARKS) and line.count('"') % 2 == 1


def _quoted_words(line: str) -> list[str]:
    words = re.findall(r'"((?:[^"]|"")*)"(?!\S)|(\S+)', line)
    return [bare or quoted.replace('""', '"') for quoted, bare in words]


def _sample(lines: list[str], skip: int, separator: str) -> list[Row]:
    rows: list[Row] = []
    with_numbers = cells = 0
    try:
        for row in split_rows(lines[skip : skip + 50 * _SAMPLE_LINES], separator, skip):
            rows.append(row)
            with_numbers += not is_comment(row.cells)
            cells += len(row.cells)
            if with_numbers >= _SAMPLE_LINES or (cells > _SAMPLE_CELLS and with_numbers > 5):
                break
    except InputError:
        pass  # the wrong separator; with the right one, reading the whole table reports it
    return rows


def _usual_rows(rows: list[Row]) -> list[Row]:
    """The rows with numbers that have the commonest width; the wider where two are as common."""
    rows = [row for row in rows if any(map(readings, row.cells))]
    rows = [row for row in rows if not is_comment(row.cells)] or rows
    widths = Counter(len(row.cells) for row in rows)
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    return [row for row in rows if len(row.cells) == usual]


def _plausibility(rows: list[Row]) -> float:
    """Numbers in each row, on average."""
    numbers = sum(bool(readings(cell)) for row in _usual_rows(rows) for cell in row.cells)
    return numbers / max(sum(not is_comment(row.cells) for row in rows), 1)


def _mostly_numbers(cells: Iterable[str]) -> bool:
    filled = [bool(readings(cell)) for cell in cells if not is_missing(cell)]
    return 2 * sum(filled) > len(filled)


def _is_data(row: Row, numeric: list[bool]) -> bool:
    if len(row.cells) != len(numeric):
        return len(row.cells) > 1 and all(map(readings, row.cells))
    if is_comment(row.cells) and numeric[0]:
        return False
    cells = [cell for cell, number in zip(row.cells, numeric, strict=True) if number]
    numbers = sum(bool(readings(cell)) for cell in cells)
    words = sum(not readings(cell) and not is_missing(cell) for cell in cells)
    if numbers == words == 0:  # missing values, unless it is a padded title or a row of units
        return any(cell.strip(" -–—") for cell in cells)
    return numbers >= words


def _is_numbered_header(rows: list[Row]) -> bool:
    """0,1,2 above fractions is how pandas heads columns that have no names."""
    first = [cell for cell in rows[0].cells if cell]
    counts_up = len(first) > 1 and first == [str(number) for number in range(len(first))]
    below = [cell for row in rows[1:] for cell in row.cells[-len(first) :]]
    return counts_up and bool(below) and not any(cell.lstrip("-").isdecimal() for cell in below)


def _read_preamble(
    rows: list[Row], numeric: list[bool], lines: list[str]
) -> tuple[list[str] | None, int | None, list[str]]:
    """The header, the promised number of rows, and a warning about lines that are neither."""
    headers = {row.line: names for row in rows if (names := _as_header(row, numeric))}
    with_axes = [line for line, names in headers.items() if axis_names(names)]
    plain = [row.line for row in rows if row.line in headers and not is_comment(row.cells)]
    header_line = max(with_axes or plain, default=None)
    promised, skipped = None, []
    for row in rows:
        if len(row.cells) == 1 and row.cells[0].strip().isdecimal():
            promised = int(row.cells[0])
        elif row.line != header_line and not is_comment(row.cells):
            skipped.append(lines[row.line].strip())
    warnings = []
    if skipped:
        more = f" and {len(skipped) - 1} more" if len(skipped) > 1 else ""
        warnings.append(f"Skipped above the table: the line '{skipped[0][:60]}'{more}.")
    return None if header_line is None else headers[header_line], promised, warnings


def _as_header(row: Row, numeric: list[bool]) -> list[str] | None:
    names = [cell.strip() for cell in row.cells]
    if is_comment(row.cells):
        names[0] = names[0].lstrip("#/% ")
        if not names[0] and len(names) > len(numeric):
            del names[0]
    while len(names) > len(numeric) and not names[-1]:
        names.pop()
    if len(names) == len(numeric) - 1 and len(names) > 1:
        # R leaves out the name of its row labels; a trailing separator adds an empty column.
        names = [*names, ""] if numeric[0] and not numeric[-1] else ["", *names]
    if len(names) != len(numeric) or 2 * sum(map(bool, names)) <= sum(numeric):
        return None
    return names
