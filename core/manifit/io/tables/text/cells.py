"""A table's rows as columns of text. Each line is a row, part of the frame, or named in a note."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from manifit.io.columns.coordinates import listed
from manifit.io.tables.text.heading import has_marked_label, looks_commented_out, skipped_lines
from manifit.io.tables.text.layout import Layout
from manifit.io.tables.text.numbers import TEXT, is_number
from manifit.io.tables.text.rows import SPACES, Row, is_comment, split_rows
from manifit.runtime.arrays import Array, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

SUMMARIES = ("total", "totals", "grand total", "sum", "average")
_CHUNK_CELLS = 50_000
_MOST_DOUBTS = 3


class Cells(NamedTuple):
    columns: list[Array]
    lines: Indices
    """Of each row, counted from 1."""
    notes: list[str]


def read_cells(lines: Sequence[str], layout: Layout, work: Work) -> Cells:
    heading, width = layout.heading, len(layout.numeric)
    promised, repeated = heading.promised_rows, [row.cells for row in heading.rows]
    labelled = partial(has_marked_label, layout.numeric, heading.names, layout.dialect)
    rows = split_rows(lines, layout.dialect, heading.first_line)
    blocks, line_numbers, footer = [], list[int](), list[Row]()
    commented_out, doubts = list[int](), list[str]()
    while chunk := list(islice(rows, _CHUNK_CELLS // width + 1)):
        work.report(chunk[0].line / len(lines))
        block = []
        for row in chunk:
            cells = row.cells
            if row.doubt:
                doubts.append(row.doubt)
            if len(cells) != width or cells[0][:1] in "#/% " or cells in repeated:
                if cells in repeated or (is_comment(cells) and not labelled(cells)):
                    if cells not in repeated and looks_commented_out(row, layout.numeric):
                        commented_out += range(row.line + 1, row.last + 2)
                    continue
                if len(cells) == 1 and promised is not None and _is_count(cells[0]):
                    promised += int(cells[0])  # a PTS file counts each of its scans
                    continue
                if len(cells) != width and _is_prose(cells, layout):
                    footer.append(row)
                    continue
                cells = _to_width(row, layout)
            if footer:
                raise _misfit(footer[0], width)
            block.append(cells)
            line_numbers.append(row.line + 1)
        blocks += [np.array(block, TEXT).reshape(-1, width)] if block else []
    if not blocks:
        raise InputError("it holds no rows of numbers. Give a table with one point in each row.")
    if len(line_numbers) > 1 and _is_summary(
        np.concatenate([each[-2:, 0] for each in blocks[-2:]])
    ):
        line = line_numbers.pop() - 1
        footer.insert(0, Row(line, [], line))
        blocks[-1] = blocks[-1][:-1]
    if promised is not None and promised > len(line_numbers):
        raise InputError(
            f"it is cut short: it promises {promised:,} points, and holds {len(line_numbers):,}. "
            "Copy it again, or correct the count on top."
        )
    notes = doubts[:_MOST_DOUBTS]
    if more := len(doubts) - len(notes):
        notes[-1] += f" There are {more:,} more such pairs."
    if commented_out:
        skipped = listed(map(str, commented_out))
        notes.append(f"Rows that start with a comment mark were skipped, in line {skipped}.")
    notes += [skipped_lines("below", footer, lines)] if footer else []
    columns = [np.concatenate([block[:, i] for block in blocks]) for i in range(width)]
    return Cells(columns, np.array(line_numbers), notes)


def _is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 19


def _is_summary(labels: Array) -> bool:
    """Whether the last row is a spreadsheet's total rather than a point."""
    return [label.strip(" :").lower() in SUMMARIES for label in labels[-2:]] == [False, True]


def _is_prose(cells: list[str], layout: Layout) -> bool:
    return not is_number(cells[0]) if layout.numeric[0] else not any(map(is_number, cells))


def _to_width(row: Row, layout: Layout) -> list[str]:
    """Forgive only what cannot shift or lose a number: empty cells and remarks at the end."""
    cells, width = row.cells, len(layout.numeric)
    surplus = cells[width:]
    if len(cells) < width:
        if any(layout.numeric[len(cells) :]):
            raise _misfit(row, width)
        return cells + [""] * (width - len(cells))
    if not "".join(surplus).strip():
        return cells[:width]
    spaced = layout.dialect.separator == SPACES
    if spaced and not layout.numeric[-1] and not is_number(cells[width - 1]):
        return [*cells[: width - 1], " ".join(cells[width - 1 :])]  # a description in several words
    if is_comment(surplus):
        return cells[:width]
    raise _misfit(row, width)


def _misfit(row: Row, width: int) -> InputError:
    count = len(row.cells)
    remedy = "The file may be cut short: copy it again, or" if count < width else "Correct or"
    if any(cell.startswith('"') for cell in row.cells):
        remedy = "It opens a quote that is never closed: close that, or"
    return InputError(
        f"line {row.line + 1:,} has {count} value{'s' * (count > 1)}, where the others have "
        f"{width}. {remedy} remove that line."
    )
