"""A LAS file as laspy can take it.

laspy believes any count and length, and stops at things that real files have, such as an accent.
"""

import contextlib
import io
import struct
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from manifit.io.files.failures import cut_short, damaged
from manifit.runtime.errors import InputError

_EXTRA_BYTES, _DESCRIPTION = (b"LASF_Spec", 4), 192
_NEWEST = 5


@contextlib.contextmanager
def repaired(path: Path) -> Iterator[Any]:
    with path.open("rb") as file:
        patches = dict(_patches(file, path.stat().st_size))
        file.seek(0)
        yield io.BufferedReader(_Patched(file, patches)) if patches else file


def _patches(file: BinaryIO, size: int) -> Iterator[tuple[int, bytes]]:
    """Where to read other bytes, and which."""
    start = file.read(375)
    if start[:4] != b"LASF":
        raise InputError("it does not start with 'LASF'. Check its extension, or export it again.")
    day, year, length, offset, records, kind, _, count = struct.unpack_from("<HHHIIBHI", start, 90)
    if start[24] != 1 or start[25] > _NEWEST or kind & 0x3F > 10:
        raise InputError(
            f"it is LAS {start[24]}.{start[25]} with point format {kind & 0x3F}, which is not "
            "known. Export it as LAS 1.4."
        )
    if not length <= offset <= size:
        raise damaged("LAS")
    if year and not (1 < year < 9000 and day <= 366):
        yield 90, bytes(4)
    yield from _in_records(file, length, records, offset, struct.Struct("<2x16sHH32s"))
    if start[25] >= 4:
        first, extended, total = struct.unpack_from("<QIQ", start, 235)
        if count and not total:  # only the older of the two counts was filled in
            yield 247, struct.pack("<Q", count)
        yield from _in_records(file, first, extended, size, struct.Struct("<2x16sHQ32s"))


def _in_records(
    file: BinaryIO, position: int, count: int, end: int, head: struct.Struct
) -> Iterator[tuple[int, bytes]]:
    if count and position + count * head.size > end:
        raise cut_short(count, "records beside its points")
    for _ in range(count):
        file.seek(position)
        owner, number, length, description = head.unpack(file.read(head.size))
        body = position + head.size
        if body + length > end:
            raise cut_short(count, "records beside its points")
        yield from _recoded(position + 2, owner, "ascii")
        if head.size > 54:  # an ordinary record's description is kept as it is
            yield from _recoded(body - 32, description, "ascii")
        if (owner.split(b"\0")[0], number) == _EXTRA_BYTES:
            for place in range(body, body + length - _DESCRIPTION + 1, _DESCRIPTION):
                dimension = file.read(_DESCRIPTION)
                yield from _recoded(place + 4, dimension[4:36], "utf-8")
                yield from _recoded(place + 160, dimension[160:], "utf-8")
        position = body + length


def _recoded(position: int, field: bytes, encoding: str) -> Iterator[tuple[int, bytes]]:
    content = field.split(b"\0")[0]
    try:
        text = content.decode()
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    if encoding == "ascii":
        text = unicodedata.normalize("NFKD", text)
    fitting = text.encode(encoding, "ignore")[: len(field)].decode(encoding, "ignore").encode()
    if fitting != content:
        yield position, fitting.ljust(len(field), b"\0")


class _Patched(io.RawIOBase):
    def __init__(self, file: BinaryIO, patches: dict[int, bytes]) -> None:
        self._file, self._patches = file, patches

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        start = self._file.tell()
        content = self._file.read(len(buffer))
        buffer[: len(content)] = content
        for position, patch in self._patches.items():
            low, high = max(position, start), min(position + len(patch), start + len(content))
            if low < high:
                buffer[low - start : high - start] = patch[low - position : high - position]
        return len(content)
