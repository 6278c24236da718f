"""Write a text table, with the shortest digits that read back as the same numbers."""

import re
from typing import BinaryIO

import numpy as np

from manifit.arrays import Array
from manifit.dataset import Dataset
from manifit.io.text.formulas import guard
from manifit.io.text.reader import Headless
from manifit.work import Work

_CHUNK_CELLS = 50_000


def write(stream: BinaryIO, dataset: Dataset, work: Work, separator: str) -> list[str]:
    """With a space as the separator this is XYZ: coordinates first, and names in a comment."""
    table = dataset.table()
    named = not isinstance(dataset.source, Headless) or set(table) != set(dataset.order)
    if dataset.source == Headless(point_format=True) and separator != " ":
        named = bool(dataset.fields)
    header = separator.join(_cell(name, separator) for name in table)
    if separator == " ":
        coordinates = dict(zip("xyz", dataset.points.T, strict=False))
        fields = {f"{k}_" if k in coordinates else k: v for k, v in dataset.fields.items()}
        table = coordinates | fields
        header = "# " + " ".join(_cell(name, separator) for name in table)
        named = named and bool(fields)
    if named:
        stream.write(f"{header}\n".encode())

    count, step = len(dataset.points), _CHUNK_CELLS // len(table) + 1
    for start in range(0, count, step):
        work.report(start / count)
        columns = [_cells(values[start : start + step], separator) for values in table.values()]
        lines = map(separator.join, zip(*columns, strict=True))
        stream.write(("\n".join(lines) + "\n").encode())
    return []


def _cells(values: Array, separator: str) -> list[str]:
    if values.dtype == np.float64 or values.dtype.kind in "iub":
        return list(map(repr, values.tolist()))
    if values.dtype.kind == "f":
        return values.astype(str).tolist()
    if values.dtype.kind == "S":
        values = np.strings.decode(values, "utf-8", "backslashreplace")
    return [_cell(str(value), separator) for value in values.tolist()]


def _cell(text: str, separator: str) -> str:
    text = guard(text)
    awkward = r'^$|[\s"]' if separator == " " else r'[,;\t\n\r"]|^\s|\s$'
    if separator == " ":
        text = text.replace("\n", " ")
    return '"' + text.replace('"', '""') + '"' if re.search(awkward, text) else text
