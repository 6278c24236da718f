"""A check of a version 5 MAT file's structure, as SciPy crashes on bad type codes."""

import struct
import zlib
from pathlib import Path
from typing import BinaryIO

_HEADER, _MATRIX, _COMPRESSED = 128, 14, 15
_VALUES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CHAR, _NUMERIC, _COMPLEX = 4, range(6, 16), 0x800
_CLASSES, _CELL, _OPAQUE = range(1, 18), 1, 17
_MOST_PARTS = 1000  # of one cell array; a longer one is taken on trust beyond that


def check_tags(path: Path) -> None:
    """Raises `ValueError`. Compressed variables have a checksum instead."""
    with path.open("rb") as file:
        order = "<" if file.read(_HEADER)[-2:] == b"IM" else ">"
        try:
            _walk(file, order, _HEADER, path.stat().st_size)
        except struct.error as error:
            raise ValueError(error) from None


def unpacked_sizes(path: Path) -> list[int]:
    """The bytes that each variable says it has."""
    sizes = []
    with path.open("rb") as file:
        tag = struct.Struct("<II" if file.read(_HEADER)[-2:] == b"IM" else ">II")
        while len(start := file.read(8)) == 8:
            (kind, size), place = tag.unpack(start), file.tell()
            if kind == _COMPRESSED:
                start = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
            sizes.append(tag.unpack(start.ljust(8, b"\0"))[1])
            file.seek(place + size)
    return sizes


def _walk(file: BinaryIO, order: str, position: int, end: int) -> list[int]:
    """The types of the elements between two places."""
    kinds: list[int] = []
    while position + 8 <= end and len(kinds) < _MOST_PARTS:
        file.seek(position)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        if kind >> 16:  # a small element holds its data in its tag
            kind, size = kind & 0xFFFF, 0
        if kind not in (*_VALUES, _MATRIX, _COMPRESSED) or position + 8 + size > end:
            raise ValueError("a bad tag")
        if kind == _MATRIX and size:
            _, _, flags, _, _, length, rows, columns = struct.unpack(f"{order}8I", file.read(32))
            parts = _walk(file, order, position + 8, position + 8 + size)
            cells = min(rows * columns + 3, _MOST_PARTS) if flags & 0xFF == _CELL else 0
            if (
                flags & 0xFF not in _CLASSES
                or length < 8 * (flags & 0xFF < _OPAQUE)
                or len(parts) < cells
            ):
                raise ValueError("an array of no known form")
            plain = flags & 0xFF == _CHAR or flags & 0xFF in _NUMERIC
            if plain and (len(parts) < 4 + bool(flags & _COMPLEX) or not _VALUES.issuperset(parts)):
                raise ValueError("an array without its values")
        kinds.append(kind)
        position += 8 + size + (-size % 8) * (kind != _COMPRESSED)
    return kinds
