"""The quick way through a large table whose rows are all alike, with Arrow's parser.

It gives up at anything unusual, and the general reader then has the last word.
"""

import contextlib
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from manifit.io.tables.text.cells import SUMMARIES
from manifit.io.tables.text.decoding import decode, line_blocks
from manifit.io.tables.text.fields import LONGEST_NUMBER, Field, field_of
from manifit.io.tables.text.layout import Layout
from manifit.io.tables.text.numbers import MISSING, TEXT, Numbers, to_numbers
from manifit.io.tables.text.rows import COMMENT_MARKS, SPACES
from manifit.runtime.arrays import Array
from manifit.runtime.work import Work

FROM_BYTES = 1 << 20
_HEAD, _HEAD_LINES = 1 << 18, 400
# What a number type would alter: a plus sign, leading zeros, or more digits than a double has.
_DELICATE = r"^\+|^-?0\d|^-?\d{16,}$|[1-9](?:\.?\d){17}"
_WHOLE = r"^(?:0|-?[1-9]\d{0,14})$"


class Source(NamedTuple):
    content: bytes
    """In UTF-8."""
    head: list[str]
    """The first lines."""
    sizes: list[int]
    """Their bytes."""
    warnings: list[str]


def prepare(content: bytes) -> Source | None:
    warnings: list[str] = []
    if not content.isascii() or b"\0" in content[:4] or b"\n" not in content[:_HEAD]:
        text, warnings = decode(content)
        content = text.encode()
    head = content[:_HEAD].split(b"\n")[:-1][:_HEAD_LINES]
    lines = [line.decode().removesuffix("\r") for line in head]
    if len(lines) < 20 or any("\r" in line or "\0" in line for line in lines):
        return None
    return Source(content, lines, [len(line) + 1 for line in head], warnings)


def parse(
    source: Source, layout: Layout, coordinates: Collection[int], work: Work
) -> list[Field] | None:
    """The columns in these places are `coordinates`."""
    from pyarrow import compute

    start, width = sum(source.sizes[: layout.heading.first_line]), len(layout.numeric)
    if not _plainly_quoted(source.content, start, layout):
        return None
    body = memoryview(source.content)[start:]
    columns = _columns(body, layout, [place in coordinates for place in range(width)])
    if columns is None or (layout.heading.promised_rows or 0) > len(columns[0]):
        return None
    first = columns[0]
    if 0 in coordinates:
        if all(columns[place].null_count for place in coordinates):
            return None  # perhaps an empty row
    elif (
        first[-1].as_py().strip(" :").lower() in SUMMARIES
        or compute.any(
            compute.match_substring_regex(first, rf"^\s*(?:$|{'|'.join(COMMENT_MARKS)})")
        ).as_py()
    ):
        return None
    fields: dict[int, Field] = {}

    def convert(place: int, *_: object) -> None:
        if place in coordinates:
            values = columns[place].to_numpy()
            fields[place] = Field(values, None, values if np.isfinite(values).any() else None)
        else:
            fields[place] = _field(columns[place], layout)

    work.part(0.7, 1).map(convert, width, chunk=1)
    return [fields[place] for place in range(width)]


def _plainly_quoted(content: bytes, start: int, layout: Layout) -> bool:
    """Whether quotes enclose whole cells within a line, or else open none."""
    if content.find(b'"', start) < 0:
        return True
    edges = list(f"{layout.dialect.separator}\r\n".encode())
    for block in line_blocks(content[start:]):
        codes = np.frombuffer(b"\n" + block + b"\n", np.uint8)
        quotes = np.flatnonzero(codes == ord('"'))
        if layout.dialect.padded and (codes[quotes - 1] == ord(" ")).any():
            return False
        if not np.isin(codes[quotes - 1], edges).any():
            continue  # inch marks
        opening, closing = quotes[::2], quotes[1::2]
        ends = np.flatnonzero(codes == ord("\n"))
        if not (
            np.array_equal(ends.searchsorted(opening), ends.searchsorted(closing))
            and np.isin(codes[opening - 1], [*edges, ord('"')]).all()
            and np.isin(codes[closing + 1], [*edges, ord('"')]).all()
            and (layout.dialect.separator != SPACES or _single_spaced(block) == block)
        ):
            return False
    return True


def _columns(body: memoryview, layout: Layout, coordinates: list[bool]) -> list[Any] | None:
    """Arrow's arrays: numbers for the coordinates, and text for the fields."""
    import pyarrow as arrow
    from pyarrow import csv

    types = {
        str(n): arrow.float64() if each else arrow.string() for n, each in enumerate(coordinates)
    }
    spaced = layout.dialect.separator == SPACES
    options = (
        csv.ReadOptions(column_names=list(types)),
        csv.ParseOptions(delimiter=layout.dialect.separator),
        csv.ConvertOptions(
            column_types=types,
            check_utf8=False,
            decimal_point=layout.decimal_mark,
            null_values=[]
            if spaced
            else [form for cell in MISSING for form in (cell, cell.upper())],
        ),
    )
    start = bytes(body[:2000])
    aligned = spaced and _single_spaced(start) != start.strip(b" ")
    for tidy in (True,) if aligned else (False, True) if spaced else (False,):
        with contextlib.suppress(arrow.ArrowInvalid):
            blocks = map(_single_spaced, line_blocks(bytes(body))) if tidy else ()
            content = arrow.py_buffer(b"".join(blocks) if tidy else body)
            return csv.read_csv(content, *options).columns
    return None


def _single_spaced(body: bytes) -> bytes:
    body = body.replace(b"\t", b" ").replace(b" \r", b"\r")
    while b"  " in body:
        body = body.replace(b"  ", b" ")
    return body.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")


def _field(column: Any, layout: Layout) -> Field:
    import pyarrow as arrow
    from pyarrow import compute

    if layout.dialect.padded:
        column = compute.ascii_ltrim(column, " ")
    if layout.decimal_mark == "." and any("." in cell for cell in column[:100].to_pylist()):
        with contextlib.suppress(arrow.ArrowInvalid):
            floats = column.cast(arrow.float64()).to_numpy()
            delicate = compute.any(compute.match_substring_regex(column, _DELICATE)).as_py()
            longest = compute.max(compute.binary_length(column)).as_py()
            if not delicate and longest <= LONGEST_NUMBER:
                return Field(floats, _as_bytes(column, longest), floats)
    # Labels and colours repeat, so the general rules need to see each of them only once.
    coded = column.dictionary_encode().combine_chunks()
    if compute.all(compute.match_substring_regex(coded.dictionary, _WHOLE)).as_py():
        whole = coded.dictionary.cast(arrow.int64()).to_numpy().take(coded.indices.to_numpy())
        return Field(whole, None, whole)
    cells, rows = np.array(coded.dictionary.to_pylist(), TEXT), coded.indices.to_numpy()
    numbers = to_numbers(cells, layout.decimal_mark)
    values, typed, _ = field_of(cells, numbers)
    numbers = Numbers(numbers.values.take(rows), numbers.wrong.take(rows))
    typed = None if typed is None else typed.take(rows)
    return Field(values.take(rows), typed, numbers.values if numbers.mostly() else None)


def _as_bytes(column: Any, length: int) -> Array:
    import pyarrow as arrow
    from pyarrow import compute

    padded = compute.ascii_rpad(column, length, "\0").cast(arrow.binary(length))
    parts = (
        np.frombuffer(chunk.buffers()[1], f"S{length}", len(chunk), chunk.offset * length)
        for chunk in padded.chunks
        if len(chunk)
    )
    return np.concatenate(list(parts))
