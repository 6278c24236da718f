"""Read a PLY file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from manifit.data.dataset import Dataset, Faces
from manifit.io.columns.coordinates import assemble, choose_coordinates, unique_names
from manifit.io.files.failures import SURPLUS, damage_as
from manifit.io.points.ply.header import Element, Extras, corner_list, parse_header
from manifit.io.points.ply.records import cut_short, item_positions, record_size, walk_lengths
from manifit.io.points.remarks import crs_among
from manifit.io.tables.text.decoding import narrowed
from manifit.io.words import as_declared, numbers_in, whole
from manifit.runtime.arrays import Array, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_LONGEST_REGULAR = 10_000  # a long list, such as a strip of triangles, is quicker taken whole


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    require_bytes(3 * path.stat().st_size, "it")
    content = narrowed(path.read_bytes())
    header = parse_header(content)
    vertex = next((each for each in header.elements if each.name.lower() == "vertex"), None)
    if vertex is None or all(declared.length_code for declared in vertex.properties):
        raise InputError("it has no vertices. Export it again with its points.")
    if any(declared.name == "packed_position" for declared in vertex.properties):
        raise InputError("it holds compressed Gaussian splats. Export them as an uncompressed PLY.")
    if header.byte_order is None:
        body: _Words | _Bytes = _Words(content, header.size, work)
    else:
        body = _Bytes(content, header.size, header.byte_order)
    position = 0
    for element in header.elements:
        position = _read_element(element, body, position, work)

    scalars = [i for i, declared in enumerate(vertex.properties) if declared.length_code is None]
    names = unique_names(vertex.properties[i].name for i in scalars)
    chosen = choose_coordinates(names, names, columns, point_format=True)
    table = {
        name: vertex.values[i]
        if name in chosen
        else as_declared(vertex.values[i], vertex.properties[i].code)
        for name, i in zip(names, scalars, strict=True)
    }
    others = [_subset(each, range(len(each.properties))) for each in header.elements]
    del others[header.elements.index(vertex)]
    lists = _subset(vertex, [i for i in range(len(vertex.properties)) if i not in scalars])
    warnings = []
    if position < body.end - (0 if header.byte_order is None else 2):
        warnings.append(SURPLUS)
    extras = Extras(header.remarks, lists, others, tuple(vertex.properties))
    codes = {name: vertex.properties[i].code for name, i in zip(names, scalars, strict=True)}
    single = all(codes[name] == "f4" for name in chosen)
    return assemble(
        table, chosen, warnings, extras, single=single, **_structure(extras, vertex.count)
    )


def _structure(extras: Extras, count: int) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for element in extras.others:
        index = corner_list(element)
        if index is not None and element.count and (sizes := element.lengths[index]) is not None:
            with damage_as("PLY"):
                found["faces"] = Faces(sizes.astype(np.int64), whole(element.values[index]))
    for sides in (extras.grid_size(), _viewport(extras.others)):
        if sides and sides[0] * sides[1] == count:
            found.setdefault("grid", sides)
    return found | {"crs": crs_among(each.partition(" ")[2] for each in extras.remarks)}


def _viewport(elements: list[Element]) -> tuple[int, int] | None:
    """Where PCL puts an organised cloud's height and width."""
    for element in elements:
        if element.name == "camera" and element.count == 1:
            said = {k.name: v for k, v in zip(element.properties, element.values, strict=True)}
            sides = [said.get(f"viewport{axis}", np.empty(0)) for axis in "yx"]
            if all(each.dtype.kind in "iu" and len(each) == 1 and each[0] > 1 for each in sides):
                return int(sides[0][0]), int(sides[1][0])
    return None


class _Words:
    """An ASCII body, as one run of numbers."""

    def __init__(self, content: bytes, start: int, work: Work) -> None:
        body, line = content[start:].rstrip(b"\x1a\0"), content.count(b"\n", 0, start) + 1
        self._numbers = numbers_in(body, work, line)
        self.end = len(self._numbers)

    @staticmethod
    def size(code: str) -> int:
        return 1

    def length_at(self, position: int, code: str) -> int:
        value = self._numbers.item(position)
        return int(value) if value.is_integer() else -1

    def take(self, positions: Indices | slice, code: str) -> Array:
        return self._numbers[positions].copy()


class _Bytes:
    """A binary body."""

    def __init__(self, content: bytes, start: int, byte_order: str) -> None:
        self._view, self._order = memoryview(content)[start:], byte_order
        self.end = len(self._view)

    @staticmethod
    def size(code: str) -> int:
        return int(code[1])

    def length_at(self, position: int, code: str) -> int:
        raw = self._view[position : position + self.size(code)]
        return int.from_bytes(raw, "little" if self._order == "<" else "big", signed=code[0] == "i")

    def take(self, positions: Indices | slice, code: str) -> Array:
        if self.end < self.size(code):
            return np.empty(0, code)
        windows = sliding_window_view(np.frombuffer(self._view, np.uint8), self.size(code))
        return windows.view(self._order + code)[positions, 0].astype(code, copy=False)


def _read_element(element: Element, body: _Words | _Bytes, position: int, work: Work) -> int:
    """Fill in the element's values, and return the position after it."""
    least = sum(body.size(each.length_code or each.code) for each in element.properties)
    if position + least * element.count > body.end:
        raise cut_short(element)
    if least == 0:
        return position
    if _read_regular(element, body, position, work):
        return position + int(record_size(element, body.size, element.lengths).sum())

    lengths = walk_lengths(element, position, body.end, body.size, body.length_at, work)
    sizes = record_size(element, body.size, lengths)
    cursor = position + np.cumsum(sizes) - sizes
    element.lengths, element.values = list(lengths), []
    for declared, length in zip(element.properties, lengths, strict=True):
        item_size = body.size(declared.code)
        if length is None:
            length = np.ones(element.count, np.int64)
        else:
            cursor = cursor + body.size(declared.length_code or "")
        element.values.append(body.take(item_positions(cursor, length, item_size), declared.code))
        cursor = cursor + length * item_size
    return position + int(sizes.sum())


def _read_regular(element: Element, body: _Words | _Bytes, position: int, work: Work) -> bool:
    """The fast way, where every record is laid out like the first. False where they are not."""
    if element.count == 0:
        return False
    one = replace(element, count=1)
    try:
        first = walk_lengths(one, position, body.end, body.size, body.length_at, work)
    except InputError:
        raise cut_short(element) from None
    stride = int(record_size(one, body.size, first)[0])
    stop = position + stride * element.count
    if stop > body.end or stride > _LONGEST_REGULAR:
        return False
    element.lengths, element.values = [], []
    for declared, length in zip(element.properties, first, strict=True):
        work.check()
        items, item_size = 1 if length is None else int(length[0]), body.size(declared.code)
        if declared.length_code is not None:
            if (body.take(slice(position, stop, stride), declared.length_code) != items).any():
                return False
            position += body.size(declared.length_code)
        starts = range(position, position + items * item_size, item_size)
        parts = [body.take(slice(start, stop, stride), declared.code) for start in starts]
        element.values.append(np.column_stack(parts).ravel() if parts else np.empty(0))
        element.lengths.append(None if length is None else np.full(element.count, items))
        position += items * item_size
    return True


def _subset(element: Element, indices: Sequence[int]) -> Element:
    return Element(
        element.name,
        element.count,
        [element.properties[i] for i in indices],
        [as_declared(element.values[i], element.properties[i].code) for i in indices],
        [element.lengths[i] for i in indices],
    )
