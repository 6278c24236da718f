"""A sheet of an Excel workbook, read by the rules for text tables."""

import csv
import io
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import openpyxl

from manifit.dataset import Dataset
from manifit.io.columns import listed
from manifit.io.failures import damage_as
from manifit.io.text.formulas import guard
from manifit.io.text.reader import read_text
from manifit.memory import require_bytes
from manifit.work import Work

_TRIAL_ROWS = 50


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    damage = (
        zipfile.BadZipFile,
        zlib.error,
        SyntaxError,
        TypeError,
        AttributeError,
        NotImplementedError,
    )
    with (
        path.open("rb") as file,
        damage_as("an Excel workbook", OSError, *damage),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # on styles and extensions, which hold no numbers
        require_bytes(4 * sum(part.file_size for part in zipfile.ZipFile(file).infolist()), "it")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        notes = []
        if columns and (name := str(columns[0]).strip()) in sheets:
            columns = columns[1:] or None
        else:
            name = max(sheets, key=lambda title: _holds_numbers(sheets[title]))
            if others := [
                title for title in sheets if title != name and _holds_numbers(sheets[title])
            ]:
                notes.append(
                    f"Took the sheet '{name}', and not {listed(others)}. Name one of them as the "
                    "columns to take that."
                )
        text = _as_text(sheets[name], work.part(0, 0.85))
    dataset = read_text(text, notes, columns, False, work.part(0.85, 1))
    return replace(dataset, arrays=tuple(sorted(sheets, key=lambda title: title != name)))


def _holds_numbers(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=_TRIAL_ROWS, values_only=True)
    return sum(sum(isinstance(cell, int | float) for cell in row) > 1 for row in rows) > 1


def _as_text(sheet: Any, work: Work) -> str:
    expected, rows = sheet.max_row or 1, list[list[Any]]()
    sheet.reset_dimensions()  # some programs declare a wrong size
    for row in sheet.iter_rows(values_only=True):
        if len(rows) % 500 == 0:
            work.report(min(len(rows) / expected, 1))
        cells = [guard(cell) if isinstance(cell, str) else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        rows.append(cells)
    width, text = max(map(len, rows), default=0), io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    table.writerows(row + [None] * (width - len(row)) for row in rows)
    return text.getvalue()
