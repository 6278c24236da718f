"""The elements of VTK's XML files, with their arrays compressed in blocks.

VTK's own writer escapes no name, crashes on a full disk, and holds the GIL to hand over a string.
"""

import base64
import contextlib
import re
import zlib
from collections.abc import Iterator
from typing import BinaryIO
from xml.sax.saxutils import quoteattr

import numpy as np

from manifit.io.columns.coordinates import listed, unique_names
from manifit.runtime.arrays import Array
from manifit.runtime.work import Work

_BLOCK = 1 << 18  # bytes
_TEXTS_AT_ONCE = 20_000
_TYPES = {"f": "Float", "i": "Int", "u": "UInt"}
_NEAREST_TYPE = {"b1": "u1", "f2": "f4", "f16": "f8"}
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class ElementWriter:
    def __init__(self, stream: BinaryIO, work: Work, notes: list[str], total_values: int) -> None:
        self._stream, self._work, self._notes = stream, work, notes
        self._done, self._total = 0, max(total_values, 1)

    @contextlib.contextmanager
    def file(self, kind: str) -> Iterator[None]:
        self._stream.write(b'<?xml version="1.0"?>\n')
        coding = {"byte_order": "LittleEndian", "compressor": "vtkZLibDataCompressor"}
        with self.element("VTKFile", type=kind, version="0.1", **coding), self.element(kind):
            yield

    @contextlib.contextmanager
    def element(self, tag: str, /, **attributes: object) -> Iterator[None]:
        said = "".join(f" {key}={quoteattr(str(value))}" for key, value in attributes.items())
        self._stream.write(f"<{tag}{said}>\n".encode())
        yield
        self._stream.write(f"</{tag}>\n".encode())

    def arrays(self, tag: str, arrays: dict[str, Array], **attributes: object) -> None:
        names = unique_names([_NOT_XML.sub("_", name) for name in arrays])
        if changed := [new for old, new in zip(arrays, names, strict=True) if _NOT_XML.search(old)]:
            self._notes.append(f"VTP names hold no control characters: see {listed(changed)}.")
        with self.element(tag, **attributes):
            for name, values in zip(names, arrays.values(), strict=True):
                self._array(name, values)

    def _array(self, name: str, values: Array) -> None:
        if values.dtype.kind in "fiub":
            code = values.dtype.str[1:]
            numbers = np.ascontiguousarray(values, "<" + _NEAREST_TYPE.get(code, code))
            tag, kind = "DataArray", f"{_TYPES[numbers.dtype.kind]}{8 * numbers.itemsize}"
            content = numbers.reshape(-1).view(np.uint8)
        else:
            tag, kind, content = "Array", "String", self._terminated(name, values.reshape(-1))
        shape = {
            "NumberOfTuples": len(values),
            "NumberOfComponents": int(np.prod(values.shape[1:])),
        }
        with self.element(tag, type=kind, Name=name, format="binary", **shape):
            self._write_compressed(content, values.size)

    def _terminated(self, name: str, values: Array) -> Array:
        content, replaced = bytearray(), False
        for start in range(0, len(values), _TEXTS_AT_ONCE):
            self._work.check()
            texts = [str(each) for each in values[start : start + _TEXTS_AT_ONCE].tolist()]
            replaced |= any("\0" in each for each in texts)
            content += "".join(each.replace("\0", "\ufffd") + "\0" for each in texts).encode()
        if replaced:
            self._notes.append(f"VTP text holds no null character, so '{name}' has \ufffd for it.")
        return np.frombuffer(content, np.uint8)

    def _write_compressed(self, content: Array, count: int) -> None:
        """The sizes of the blocks, and then the blocks: each of the two is one run of base 64."""
        blocks = []
        for start in range(0, len(content), _BLOCK):
            self._work.report((self._done + count * start / len(content)) / self._total)
            blocks.append(zlib.compress(content[start : start + _BLOCK].data, 1))
        self._done += count
        sizes = [len(blocks), _BLOCK, len(content) % _BLOCK, *map(len, blocks)]
        self._stream.write(base64.b64encode(np.array(sizes, "<u4").tobytes()))
        rest = b""
        for block in blocks:
            rest += block
            whole = len(rest) - len(rest) % 3
            self._stream.write(base64.b64encode(rest[:whole]))
            rest = rest[whole:]
        self._stream.write(base64.b64encode(rest) + b"\n")
