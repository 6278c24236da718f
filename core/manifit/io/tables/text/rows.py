"""Lines to rows of cells. Quotes are read first; only then can a row turn out to be a comment."""

import csv
import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from manifit.io.tables.text.numbers import is_missing, is_number

COMMENT_MARKS = ("#", "//", "%")
SPACES = " "
_INSIDE_QUOTES = re.compile(r'(?:[^"]++|"")*+')


class Dialect(NamedTuple):
    separator: str
    padded: bool = False
    """Spaces after a separator belong to it, and not to the cell."""


class Row(NamedTuple):
    line: int
    """Counted from 0."""
    cells: list[str]
    last: int
    """The line on which it ends."""
    doubt: str = ""
    """What had to be assumed about its quotes."""


def is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith(COMMENT_MARKS) and not is_missing(cells[0])


def split_rows(lines: Sequence[str], dialect: Dialect, start: int = 0) -> Iterator[Row]:
    """The rows that hold anything. A quoted cell may span lines; a stray quote is a character."""
    (separator, padded), last = dialect, start - 1
    for number in range(start, len(lines)):
        if number <= last:
            continue
        line, last, doubt = lines[number], number, ""
        if separator == SPACES:
            cells = _quoted_words(line) if '"' in line else line.split()
        elif '"' in line:
            _, cells, last, doubt = _with_quotes(lines, number, dialect)
        else:
            cells = line.split(separator)
            cells = [cell.lstrip(" ") for cell in cells] if padded else cells
        if cells and (cells[0].strip() or "".join(cells).strip()):
            yield Row(number, cells, last, doubt)


def _quoted_words(line: str) -> list[str]:
    words = re.findall(r'"((?:[^"]++|"")*+)"(?!\S)|(\S+)', line)
    return [bare or quoted.replace('""', '"') for quoted, bare in words]


def _with_quotes(lines: Sequence[str], number: int, dialect: Dialect) -> Row:
    try:
        options = {"delimiter": dialect.separator, "skipinitialspace": dialect.padded}
        return Row(number, next(csv.reader([lines[number]], strict=True, **options)), number)  # type: ignore[arg-type]
    except csv.Error:
        row = _record(lines, number, dialect, len(lines))
    if row.last == number:
        return row
    # Two stray quotes make a valid cell of all the rows between them.
    first, *inner, last = (_pattern(line, dialect) for line in lines[number : row.last + 1])
    rows = sum(_alike(each, first) or _alike(each, last) for each in inner) + _alike(last, first)
    both = f"The quotes in lines {number + 1:,} and {row.last + 1:,}"
    if rows and 2 * rows > sum(any(each) for each in inner):
        alone = _record(lines, number, dialect, number + 1)
        return alone._replace(doubt=f"{both} have rows between them, so they were read as text.")
    return row._replace(
        doubt=f"{both} enclose one cell, though it seems to hold rows." * bool(rows)
    )


def _pattern(line: str, dialect: Dialect) -> list[bool | None]:
    """Which of a line's cells are numbers; None for those that are missing."""
    cells = _record([line], 0, dialect, 1).cells
    return [None if is_missing(cell) else is_number(cell) for cell in cells]


def _alike(one: list[bool | None], other: list[bool | None]) -> bool:
    if len(one) != len(other):
        return False
    pairs = list(zip(one, other, strict=True))
    return (
        pairs.count((True, True)) >= 2
        and pairs.count((True, False)) + pairs.count((False, True)) == 0
    )


def _record(lines: Sequence[str], number: int, dialect: Dialect, end: int) -> Row:
    """The row that starts on a line. Its quotes may run on until before the line `end`."""
    cells, last, place, separator = [], number, 0, dialect.separator
    while place <= len(line := lines[last]):
        while dialect.padded and line.startswith(" ", place):
            place += 1
        if line.startswith('"', place) and (quoted := _quoted(lines, last, place, separator, end)):
            cell, last, stop = quoted
        else:
            stop = line.find(separator, place) % (len(line) + 1)
            cell = line[place:stop]
        cells.append(cell)
        place = stop + 1
    return Row(number, cells, last)


def _quoted(
    lines: Sequence[str], number: int, place: int, separator: str, end: int
) -> tuple[str, int, int] | None:
    """A cell's text, and the line and place where it ends; None unless it is properly closed."""
    parts, place = [], place + 1
    for last in range(number, end):
        inside = _INSIDE_QUOTES.match(lines[last], place)
        assert inside is not None
        parts.append(inside[0])
        if inside.end() < len(lines[last]):
            closed = _closing(separator).match(lines[last], inside.end())
            return closed and ("\n".join(parts).replace('""', '"'), last, closed.end())
        place = 0
    return None


@functools.cache
def _closing(separator: str) -> re.Pattern[str]:
    return re.compile(f'" *(?={re.escape(separator)}|$)')
