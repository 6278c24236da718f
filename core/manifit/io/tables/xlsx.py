"""A sheet of an Excel workbook, read by the rules for text tables."""

import csv
import io
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
import openpyxl
from openpyxl.utils import get_column_letter

from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import listed
from manifit.io.columns.preview import offering_arrays
from manifit.io.files.failures import damage_as
from manifit.io.tables.text.formulas import guard
from manifit.io.tables.text.reader import read_text
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

Rows = dict[int, dict[int, Any]]
"""The cells that hold anything, by row and column, both counted from 1."""

_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    SyntaxError,
    TypeError,
    AttributeError,
    NotImplementedError,
    OSError,
)
_MOST_ROWS, _TRIAL_ROWS = 1 << 20, 1000
_GAP = 100  # empty rows or columns, beyond which a few cells are no part of the table
_BYTES_PER_CELL = 120
# A formula whose result is the empty text has the type "str".
_UNCOMPUTED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_RECOMPUTE = "Open the workbook in Excel or LibreOffice, and save it again."


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    with (
        path.open("rb") as file,
        damage_as("an Excel workbook", *_DAMAGE),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # on styles and extensions, which hold no numbers
        require_bytes(4 * sum(part.file_size for part in zipfile.ZipFile(file).infolist()), "it")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(file, read_only=True) if _has_uncomputed(file) else None
        titles, notes = [sheet.title for sheet in book.worksheets], list[str]()
        if columns and (name := str(columns[0]).strip()) in titles:
            columns = columns[1:] or None
        else:
            name = _main_sheet((formulas or book).worksheets, notes)
        rows = _cells_of(book[name], work.part(0, 0.45 if formulas else 0.85))
        bare = (
            _add_formulas(rows, _cells_of(formulas[name], work.part(0.45, 0.85)))
            if formulas
            else []
        )
    arrays = tuple(sorted(titles, key=lambda title: title != name))
    lack = f"formulas without a stored value, in {listed(bare, 3)}"
    notes += [f"The sheet has {lack}; they were read as text. {_RECOMPUTE}"] * bool(bare)
    with offering_arrays(arrays):
        text = _as_text(_without_strays(rows, notes))
        try:
            dataset = read_text(text, notes, columns, ".xlsx", work.part(0.85, 1), "\t")
        except InputError as error:
            # Such a formula is what a reader takes for a word, or misses as a number.
            if bare and re.search(r"^''=|no rows|no column holds", str(error)):
                error.args = (f"the sheet '{name}' has {lack}. {_RECOMPUTE}",)
            raise
    return replace(dataset, arrays=arrays)


def _has_uncomputed(file: IO[bytes]) -> bool:
    """Programs that write a workbook without computing it leave out the formulas' values."""
    with zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            if "worksheets/" in name:
                with archive.open(name) as part:
                    tail = b""
                    while block := part.read(1 << 20):
                        if b"<f" in (block := tail + block) and _UNCOMPUTED.search(block):
                            return True
                        tail = block[-10_000:]
    return False


def _main_sheet(sheets: list[Any], notes: list[str]) -> str:
    """The first visible one with numbers, unless it is a mere summary beside a later one."""
    if len(sheets) == 1:
        return sheets[0].title
    counts = {sheet.title: _rows_of_numbers(sheet) for sheet in sheets}
    visible = {each.title: counts[each.title] for each in sheets if each.sheet_state == "visible"}
    among = visible if max(visible.values(), default=0) > 1 else counts
    name = next(title for title, count in among.items() if 4 * count >= max(among.values()))
    if others := [
        title + " (hidden)" * (title not in visible)
        for title, count in counts.items()
        if title != name and count > 1
    ]:
        notes.append(
            f"Took the sheet '{name}', and not {listed(others)}. Name one of them as the columns "
            "to take that."
        )
    return name


def _rows_of_numbers(sheet: Any) -> int:
    def is_number(cell: object) -> bool:
        typed = isinstance(cell, str) and re.fullmatch(r"=.*|\s*[+-]?\d[\d.,]*\s*", cell)
        return bool(typed) or isinstance(cell, int | float)

    rows = islice(_filled_rows(sheet), _TRIAL_ROWS)
    return sum(sum(map(is_number, islice(cells.values(), 50))) > 1 for _, cells in rows)


def _filled_rows(sheet: Any) -> Iterator[tuple[int, dict[int, Any]]]:
    sheet.reset_dimensions()  # the declared size may be wrong, and every row is padded to it
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MOST_ROWS:
            raise ValueError("more rows than a sheet has")
        left, cells = len(row) - row.count(None), dict[int, Any]()
        # A far cell is the last of its row, and the others are found without reaching it.
        far = left > 0 and row[-1] is not None
        for column, cell in enumerate(row, 1):
            if len(cells) == left - far:
                break
            if cell is not None:
                cells[column] = cell
        if left:
            yield number, cells | {len(row): row[-1]} if far else cells


def _cells_of(sheet: Any, work: Work) -> Rows:
    expected, rows = sheet.max_row or _MOST_ROWS, Rows()
    for number, cells in _filled_rows(sheet):
        if len(rows) % 200 == 0:
            work.report(min(number / expected, 1))
        rows[number] = cells
    return rows


def _add_formulas(rows: Rows, with_formulas: Rows) -> list[str]:
    """Puts each formula that has no value in its place, and returns those places."""
    places = []
    for number, cells in with_formulas.items():
        for column, cell in cells.items():
            if column not in rows.setdefault(number, {}):
                rows[number][column] = str(getattr(cell, "text", cell))
                places.append(_place(number, column))
    return places


def _without_strays(rows: Rows, notes: list[str]) -> Rows:
    by_column = Counter(column for cells in rows.values() for column in cells)
    stray_columns = _far_off(by_column)
    stray_rows = _far_off({number: len(cells) for number, cells in rows.items()})
    if not stray_rows and not stray_columns:
        return rows
    kept, strays = Rows(), []
    for number, cells in rows.items():
        for column, cell in cells.items():
            if number in stray_rows or column in stray_columns:
                strays.append(_place(number, column))
            else:
                kept.setdefault(number, {})[column] = cell
    notes.append(f"Skipped what lies far from the table, in {listed(strays)}.")
    return kept


def _far_off(counts: dict[int, int]) -> set[int]:
    """The rows, or the columns, at either end that a wide gap parts from nearly all the cells."""
    places, total = np.array(sorted(counts), int), sum(counts.values())
    groups = [
        each.tolist() for each in np.split(places, np.flatnonzero(np.diff(places) > _GAP) + 1)
    ]
    sizes = [sum(counts[place] for place in group) for group in groups]
    if max(sizes) < 0.7 * total:
        return set()
    # Rows of numbers go on after any gap, so only a few cells can be strays.
    small = (
        g
        for g, size in zip(groups, sizes, strict=True)
        if size <= max(2, len(g)) and size < max(sizes)
    )
    return {place for group in small for place in group}


def _as_text(rows: Rows) -> str:
    """Each row on the line of its number, without the columns that hold nothing."""
    columns = sorted({column for cells in rows.values() for column in cells})
    size, filled = len(rows) * len(columns), sum(map(len, rows.values()))
    if size > 100 * filled + 1_000_000:
        raise InputError(
            f"its {filled:,} cells are scattered over {len(rows):,} rows and {len(columns):,} "
            "columns. Give a table with one point in each row."
        )
    require_bytes(_BYTES_PER_CELL * size, f"its table of {size:,} cells")
    text, line = io.StringIO(), 0
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number in sorted(rows):
        text.write("\n" * (number - line - 1))
        cells = map(rows[line := number].get, columns)
        table.writerow([_typed(cell) for cell in cells])
    return text.getvalue()


def _typed(cell: object) -> object:
    if isinstance(cell, bool):
        return str(cell).upper()
    return guard(cell.replace("\r\n", "\n")) if isinstance(cell, str) else cell


def _place(row: int, column: int) -> str:
    return f"{get_column_letter(column)}{row}"
