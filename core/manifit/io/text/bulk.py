"""The quick way through a large table whose rows are all alike, with Arrow's parser.

It gives up at anything unusual, and the general reader then has the last word.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from manifit.arrays import Array
from manifit.io.text.decoding import decode
from manifit.io.text.formulas import unguard
from manifit.io.text.layout import COMMENT_MARKS, SPACES, SUMMARIES, Layout, find_layout
from manifit.io.text.numbers import MISSING, TEXT, to_field, to_numbers
from manifit.work import Work

FROM_BYTES = 1 << 20
_HEAD = 1 << 19
# What a number type would alter: a plus sign, leading zeros, or more digits than a double has.
_DELICATE = r"^\+|^-?0\d|^-?\d{16,}$|[1-9](?:\.?\d){17}"


class Plain(NamedTuple):
    layout: Layout
    columns: list[Any]
    """Arrow's arrays of text."""
    warnings: list[str]
    work: Work

    def table(
        self, names: list[str], choose: Callable[[list[str]], list[str]]
    ) -> tuple[dict[str, Array], list[str]] | None:
        """The columns' values, and the coordinates that `choose` takes from the numeric ones."""
        mark = self.layout.decimal_mark
        floats: list[Array | None] = [None] * len(names)
        values: list[Array | None] = [None] * len(names)

        def convert(index: int, *_: object) -> None:
            floats[index] = _floats(self.columns[index], mark)

        self.work.map(convert, len(names), chunk=1)
        for numeric, found in zip(self.layout.numeric, floats, strict=True):
            if numeric != (found is not None and np.isfinite(found).any()):
                return None
        chosen = choose(
            [n for n, numeric in zip(names, self.layout.numeric, strict=True) if numeric]
        )

        def settle(index: int, *_: object) -> None:
            field = names[index] not in chosen
            values[index] = (
                _field(self.columns[index], floats[index], mark) if field else floats[index]
            )

        self.work.map(settle, len(names), chunk=1)
        table = {name: each for name, each in zip(names, values, strict=True) if each is not None}
        return (table, chosen) if len(table) == len(names) else None


def parse(content: bytes, work: Work) -> Plain | None:
    import pyarrow as arrow
    from pyarrow import compute, csv

    warnings: list[str] = []
    if not content.isascii() or b"\0" in content[:4] or b"\r" in content[:_HEAD]:
        text, warnings = decode(content)
        content = text.encode()
    head = content[:_HEAD].split(b"\n")[:-1]
    if len(head) < 20:
        return None
    layout = find_layout([line.decode() for line in head])
    body: Any = memoryview(content)[sum(len(line) + 1 for line in head[: layout.first_line]) :]
    if layout.separator == SPACES:
        if b'"' in content:
            return None
        body = _single_spaced(bytes(body))
    work.report(0.3)
    names = [str(index) for index in range(len(layout.numeric))]
    try:
        columns = csv.read_csv(
            arrow.py_buffer(body),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=layout.separator),
            csv.ConvertOptions(column_types=dict.fromkeys(names, arrow.string()), check_utf8=False),
        ).columns
    except arrow.ArrowInvalid:
        return None
    first = columns[0]
    if (layout.promised_rows or 0) > len(first) or first[-1].as_py().strip(
        " :"
    ).lower() in SUMMARIES:
        return None
    if any(compute.any(compute.starts_with(first, mark)).as_py() for mark in COMMENT_MARKS):
        return None
    if compute.any(compute.equal(first, "")).as_py():  # perhaps an empty row
        return None
    return Plain(layout, columns, warnings, work.part(0.5, 1))


def _single_spaced(body: bytes) -> bytes:
    body = body.replace(b"\t", b" ")
    while b"  " in body:
        body = body.replace(b"  ", b" ")
    return body.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")


def _floats(column: Any, mark: str) -> Array | None:
    import pyarrow as arrow
    from pyarrow import compute

    if mark == ",":
        if compute.any(compute.match_substring(column, ".")).as_py():
            return None
        column = compute.replace_substring(column, ",", ".")
    for _ in range(2):
        try:
            return column.cast(arrow.float64()).to_numpy()
        except arrow.ArrowInvalid:
            column = compute.ascii_trim_whitespace(column)
            missing = compute.is_in(compute.ascii_lower(column), arrow.array(MISSING))
            column = compute.if_else(missing, "nan", column)
    return None


def _field(column: Any, floats: Array | None, mark: str) -> Array:
    from pyarrow import compute

    column = compute.ascii_ltrim(column, " ")
    if floats is not None and (floats != np.floor(floats))[np.isfinite(floats)].any():
        pattern = _DELICATE.replace(r"\.", f"[{mark}]")
        if not compute.any(compute.match_substring_regex(column, pattern)).as_py():
            return floats
    # Labels and colours repeat, so the general rules need to see each of them only once.
    coded = column.combine_chunks().dictionary_encode()
    cells = np.array(coded.dictionary.to_pylist(), TEXT)
    values = to_field(cells, to_numbers(cells, mark))
    return (unguard(cells) if values is cells else values)[coded.indices.to_numpy()]
