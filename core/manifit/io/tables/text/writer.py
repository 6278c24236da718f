"""Write a text table, with the shortest digits that read back as the same numbers.

One that was read from text gets its heading back, and its fields as they were typed.
"""

import re
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.tables.text.fields import still_typed
from manifit.io.tables.text.formulas import guard, guard_typed
from manifit.io.tables.text.reader import NoHeader
from manifit.io.tables.text.rows import SPACES
from manifit.io.tables.text.style import TableStyle
from manifit.runtime.arrays import Array
from manifit.runtime.work import Work

_CHUNK_CELLS = 50_000
_BARE = re.compile(r"[\w.+-]*+")  # what needs neither quotes nor a guard
_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": "\t", ".xyz": SPACES}


def write(stream: BinaryIO, dataset: Dataset, work: Work, kind: str) -> list[str]:
    """A table keeps its separator and decimal mark under the `kind` of extension that it had."""
    table, source = dataset.table(), dataset.source
    known = isinstance(source, TableStyle) and set(source.columns) <= {"", *table}
    old = source if isinstance(source, TableStyle) and known else None
    if old and old.kind == kind:
        style = _extended(old, table)
    else:
        style = TableStyle(kind, _SEPARATORS[kind], ".", (), (), "")
        style = _converted(dataset, old, style)
    stream.write(_heading(style).encode("utf-8-sig" if style.byte_order_mark else "utf-8"))

    typed_mark = source.decimal_mark if isinstance(source, TableStyle) else "."
    count, step = len(dataset.points), _CHUNK_CELLS // len(style.columns) + 1
    for start in range(0, count, step):
        work.report(start / count)
        rows, columns = slice(start, min(start + step, count)), []
        for name in style.columns:
            loose = style.bare_words and name == style.columns[-1]
            if not name:
                columns.append([""] * (rows.stop - start))
                continue
            typed = dataset.typed.get(name)
            if name in dataset.fields and typed is not None and len(typed) == count:
                cells = _typed_cells(table[name][rows], typed[rows], typed_mark, style, loose)
            else:
                cells = _cells(table[name][rows], style, loose)
            columns.append(cells)
        lines = map(style.separator.join, zip(*columns, strict=True))
        stream.write(("\n".join(lines) + "\n").encode())
    return []


def _extended(style: TableStyle, table: dict[str, Array]) -> TableStyle:
    """With the columns that a fit has added. Those need names, so the others get theirs too."""
    own = set(style.columns)
    if not (added := tuple(name for name in table if name not in own)):
        return style
    names, *units = style.heading or (style.columns,)
    heading = (names + added, *(cells + ("",) * len(added) for cells in units))
    if style.separator == SPACES:  # where an empty name or unit would not hold its place
        heading = (style.columns + added,)
    return replace(style, columns=style.columns + added, heading=heading, heading_text="")


def _converted(dataset: Dataset, old: TableStyle | None, style: TableStyle) -> TableStyle:
    """In the usual form of its kind. XYZ has its coordinates first, and names only for fields."""
    table, source = dataset.table(), dataset.source
    no_header = isinstance(source, NoHeader) or (old is not None and not old.heading)
    named = not no_header or set(table) != set(dataset.order)
    if style.kind == ".xyz":
        axes = "xyz"[: len(dataset.coordinate_names)]
        names = (*axes, *(f"{name}_" if name in list(axes) else name for name in dataset.fields))
        heading = (names,) if named and dataset.fields else ()
        return replace(style, columns=(*dataset.coordinate_names, *dataset.fields), heading=heading)
    if source == NoHeader(point_format=True) or (no_header and old and old.kind == ".xyz"):
        named = bool(dataset.fields)  # outside XYZ, only names tell coordinates from fields
    if old and old.heading:
        return _extended(replace(style, columns=old.columns, heading=old.heading), table)
    return replace(style, columns=tuple(table), heading=(tuple(table),) * named)


def _heading(style: TableStyle) -> str:
    harmless = all(guard_typed(cell) == cell for cells in style.heading for cell in cells)
    if style.heading_text and harmless:
        return style.heading_text
    mark = "# " * (style.separator == SPACES and style.kind == ".xyz")
    lines = (
        _quoted([guard(cell) if cell != "-" else cell for cell in cells], style)
        for cells in style.heading
    )
    return "".join(f"{mark}{style.separator.join(cells)}\n" for cells in lines)


def _typed_cells(
    values: Array, typed: Array, mark: str, style: TableStyle, loose: bool
) -> list[str]:
    """A value that has changed since it was read is written anew."""
    typed, valid = still_typed(values, typed, mark)
    if values.dtype.kind in "fiu" and mark != style.decimal_mark:
        valid &= np.strings.find(typed, style.decimal_mark) < 0
        typed = np.strings.replace(typed, mark, style.decimal_mark)
    cells = typed.tolist()
    if not all(cells) or not _BARE.fullmatch("".join(cells)):
        cells = _quoted(list(map(guard_typed, cells)), style, loose)
    return cells if valid.all() else np.where(valid, cells, _cells(values, style, loose)).tolist()


def _cells(values: Array, style: TableStyle, loose: bool) -> list[str]:
    if values.dtype.kind in "iub":
        return list(map(repr, values.tolist()))
    if values.dtype.kind == "f":
        wide = values.dtype == np.float64
        cells = list(map(repr, values.tolist())) if wide else values.astype(str).tolist()
        if style.decimal_mark == ".":
            return cells
        return _quoted([cell.replace(".", style.decimal_mark) for cell in cells], style)
    if values.dtype.kind == "S":
        values = np.strings.decode(values, "utf-8", "backslashreplace")
    return _quoted([guard(str(value)) for value in values.tolist()], style, loose)


def _quoted(cells: list[str], style: TableStyle, loose: bool = False) -> list[str]:
    """`loose` cells end their line, and so may be empty or have several words."""
    if style.separator == SPACES:
        cells = [cell.replace("\n", " ") for cell in cells]
        awkward = re.compile(r'"|^\s|\s$|\s\s|[^\S ]|^[\d.+-]+ ' if loose else r'^$|[\s"]')
    else:
        others = ",;" if style.decimal_mark == "." else ";"
        awkward = re.compile(rf'[{re.escape(style.separator + others)}\t\n\r"]|^\s|\s$')
    return ['"' + cell.replace('"', '""') + '"' if awkward.search(cell) else cell for cell in cells]
