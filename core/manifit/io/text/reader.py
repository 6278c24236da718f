"""Read a text table."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from manifit.arrays import Array, Indices
from manifit.dataset import Dataset
from manifit.errors import InputError
from manifit.io.axes import axis_names
from manifit.io.columns import (
    assemble,
    choose_coordinates,
    listed,
    numbered_names,
    unique_names,
)
from manifit.io.fields import guess_meanings
from manifit.io.text import bulk
from manifit.io.text.decoding import decode, lines_of
from manifit.io.text.formulas import unguard
from manifit.io.text.layout import SUMMARIES, Layout, Row, find_layout, is_comment, split_rows
from manifit.io.text.numbers import TEXT, Numbers, readings, to_field, to_numbers
from manifit.memory import require_bytes
from manifit.work import Work

POINT_FORMATS = (".xyz", ".pts", ".asc")
_CHUNK_CELLS = 50_000
_BYTES_PER_BYTE = 5


@dataclass(frozen=True)
class Headless:
    """Marks a table that had no header, so that it is written back without one."""

    point_format: bool = False
    """There the order tells coordinates from fields, which in a CSV file only names can."""


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    size, point_format = path.stat().st_size, path.suffix.lower() in POINT_FORMATS
    require_bytes(_BYTES_PER_BYTE * size, "it")
    content = path.read_bytes()

    def plan(layout: Layout) -> tuple[list[str], list[str]]:
        names = _names(layout, list(range(len(layout.numeric))), point_format)
        numeric = [name for name, number in zip(names, layout.numeric, strict=True) if number]
        return names, choose_coordinates(names, numeric, columns, point_format)

    with contextlib.suppress(InputError):  # the first lines alone may mislead
        if size > bulk.FROM_BYTES and (plain := bulk.parse(content, plan, work)):
            return _dataset(*plain, point_format)
    return read_text(*decode(content), columns, point_format, work)


def read_text(
    text: str,
    warnings: list[str],
    columns: Sequence[str | int] | None,
    point_format: bool,
    work: Work,
) -> Dataset:
    lines = lines_of(text)
    layout = find_layout(lines)
    cells, line_numbers, notes = _read_cells(lines, layout, work.part(0, 0.7))

    named = layout.header or [""] * len(cells)
    kept = [i for i, name in enumerate(named) if name or np.strings.strip(cells[i]).any()]
    names = _names(layout, kept, point_format)
    column_of = {name: cells[i] for name, i in zip(names, kept, strict=True)}
    numbers = {}
    for index, (name, column) in enumerate(column_of.items()):
        work.part(0.7, 1).report(index / len(names))
        numbers[name] = to_numbers(column, layout.decimal_mark)
    numeric = [name for name in names if _mostly_numbers(numbers[name])]

    chosen = choose_coordinates(names, numeric, columns, point_format)
    table = {}
    for name, column in column_of.items():
        if name in chosen:
            _require_numbers(name, column, numbers[name], line_numbers)
            table[name] = numbers[name].values
        else:
            table[name] = to_field(column, numbers[name])
            if table[name] is column:
                table[name] = unguard(column)
    return _dataset(table, chosen, layout, warnings + notes, point_format)


def _dataset(
    table: dict[str, Array],
    chosen: list[str],
    layout: Layout,
    warnings: list[str],
    point_format: bool,
) -> Dataset:
    if point_format and not layout.header:
        meanings = guess_meanings({k: v for k, v in table.items() if k not in chosen})
        table = {meanings.get(name, name): values for name, values in table.items()}
    source = None if layout.header else Headless(point_format)
    return assemble(table, chosen, [*warnings, *layout.warnings], source)


def _read_cells(
    lines: list[str], layout: Layout, work: Work
) -> tuple[list[Array], Indices, list[str]]:
    """The table's columns as text, the line of each row, and what was skipped."""
    width, promised, notes = len(layout.numeric), layout.promised_rows, []
    rows = split_rows(islice(lines, layout.first_line, None), layout.separator, layout.first_line)
    blocks, line_numbers, footer = [], list[int](), list[Row]()
    commented_out = []
    while chunk := list(islice(rows, _CHUNK_CELLS // width + 1)):
        work.report(chunk[0].line / len(lines))
        block = []
        for row in chunk:
            cells = row.cells
            if len(cells) != width or cells[0][:1] in "#/%" or cells == layout.header:
                if _is_aside(cells, layout):
                    if len(cells) == width > 1 and readings(cells[-1]) and readings(cells[1]):
                        commented_out.append(row.line + 1)
                    continue
                if len(cells) == 1 and promised is not None and cells[0].isdecimal():
                    promised += int(cells[0])  # a PTS file counts each of its scans
                    continue
                if len(cells) != width and not readings(cells[0]) and layout.numeric[0]:
                    footer.append(row)
                    continue
                cells = _to_width(row, layout)
            if footer:
                _to_width(footer[0], layout, strict=True)
            block.append(cells)
            line_numbers.append(row.line + 1)
        blocks.append(np.array(block, TEXT).reshape(-1, width))
    if _is_summary(blocks[-1]) and len(line_numbers) > 1:
        footer.insert(0, Row(line_numbers.pop() - 1, []))
        blocks[-1] = blocks[-1][:-1]
    if commented_out:
        lines_skipped = listed(map(str, commented_out), 5)
        notes.append(f"Rows that start with a comment mark were skipped, in line {lines_skipped}.")
    if footer:
        notes.append(f"Skipped below the table: '{lines[footer[0].line].strip()[:60]}'.")
    if promised is not None and promised > len(line_numbers):
        raise InputError(
            f"it is cut short: it promises {promised:,} points, and holds {len(line_numbers):,}. "
            "Copy it again, or correct the count on top."
        )
    columns = [np.concatenate([block[:, i] for block in blocks]) for i in range(width)]
    return columns, np.array(line_numbers), notes


def _is_summary(block: Array) -> bool:
    """Whether the last row is a spreadsheet's total rather than a point."""
    labels = np.strings.lower(np.strings.strip(block[-2:, 0], " :"))
    summaries = [label in SUMMARIES for label in labels]
    return summaries in ([False, True], [True])


def _is_aside(cells: list[str], layout: Layout) -> bool:
    """A comment or a repeated header. A label in the first column may start with # too."""
    header = layout.header or [""]
    axes = axis_names(header)
    label_first = not layout.numeric[0] or (bool(axes) and header[0] not in axes)
    labelled_row = label_first and len(cells) == len(layout.numeric) and cells[0][1:2] != " "
    return cells == layout.header or (is_comment(cells) and not labelled_row)


def _to_width(row: Row, layout: Layout, strict: bool = False) -> list[str]:
    """Forgive only what cannot shift or lose a number: empty cells and remarks at the end."""
    cells, width = row.cells, len(layout.numeric)
    surplus = cells[width:]
    if not strict:
        if len(cells) >= width and (not "".join(surplus).strip() or is_comment(surplus)):
            return cells[:width]
        if len(cells) < width and not any(layout.numeric[len(cells) :]):
            return cells + [""] * (width - len(cells))
    remedy = "The file may be cut short: copy it again, or" if len(cells) < width else "Correct or"
    raise InputError(
        f"line {row.line + 1:,} has {len(cells)} value{'s' if len(cells) > 1 else ''}, where the "
        f"others have {width}. {remedy} remove that line."
    )


def _names(layout: Layout, kept: list[int], point_format: bool) -> list[str]:
    if layout.header:
        return unique_names(unguard(np.array([layout.header[i] for i in kept], TEXT)).tolist())
    numeric = [layout.numeric[i] for i in kept]
    numbered = iter(numbered_names(sum(numeric), point_format))
    return [next(numbered) if number else f"text{i}" for i, number in enumerate(numeric, 1)]


def _mostly_numbers(numbers: Numbers) -> bool:
    return bool(np.isfinite(numbers.values).sum() > numbers.wrong.sum())


def _require_numbers(name: str, cells: Array, numbers: Numbers, line_numbers: Indices) -> None:
    if numbers.wrong.any():
        row = numbers.wrong.argmax()
        problem = "could be read in two ways" if readings(cells[row]) else "is not a number"
        raise InputError(
            f"'{cells[row][:40]}' in line {line_numbers[row]:,}, column '{name}', {problem}. "
            "Correct it, leave the cell empty, or choose other columns."
        )
