"""The values of an array in one of VTK's XML files: as text or bytes, in place or appended."""

import binascii
import bisect
import lzma
import zlib
from xml.etree.ElementTree import Element

import numpy as np

from manifit.io.points.vtk.content import text_of
from manifit.io.words import typed_numbers
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_TYPES = {
    f"{name}{8 * size}": f"{name[0].lower()}{size}"
    for name, sizes in (("Int", (1, 2, 4, 8)), ("UInt", (1, 2, 4, 8)), ("Float", (4, 8)))
    for size in sizes
} | {"String": "u1", "Bit": "u1"}
# How many times larger a block can get.
_BEST = {"vtkZLibDataCompressor": 1040, "vtkLZ4DataCompressor": 260, "vtkLZMADataCompressor": 8000}
_TEXT_AT_ONCE = 1 << 22
DECODING_ERRORS = (zlib.error, lzma.LZMAError, RuntimeError)


class Decoder:
    """Raises `ValueError` or `LookupError` where the file is not as the format demands."""

    def __init__(self, root: Element, appended: memoryview, work: Work) -> None:
        self._order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self._size_type = np.dtype(self._order + _TYPES[root.get("header_type", "UInt32")])
        self._compressor = root.get("compressor", "")
        self._appended, self._work = appended, work
        self._raw = any(each.get("encoding") == "raw" for each in root.iter("AppendedData"))
        offsets = (each.get("offset") for each in root.iter())
        self._starts = sorted({len(appended), *(int(each) for each in offsets if each)})

    def values(self, array: Element) -> Array:
        kind, form = array.attrib["type"], array.get("format", "ascii")
        if kind == "Variant":
            raise InputError("it has an array of variants, which is not read. Save it without.")
        text = "".join([array.text or "", *(each.tail or "" for each in array)]).encode()
        if form == "ascii":
            values = typed_numbers(text, "i2" if kind == "String" else _TYPES[kind], self._work)
        else:
            stored = self._appended_to(array) if form == "appended" else self._from_base64(text)
            values = np.frombuffer(self._unpacked(stored), self._order + _TYPES[kind])
            values = np.unpackbits(values) if kind == "Bit" else values.astype(_TYPES[kind])
        return self._texts(values) if kind == "String" else values

    def _texts(self, codes: Array) -> Array:
        if codes.dtype.kind == "f":
            raise ValueError("not characters")
        texts, parts = list[str](), codes.astype(np.uint8).tobytes().split(b"\0")[:-1]
        for start in range(0, len(parts), 20_000):
            self._work.check()
            texts += map(text_of, parts[start : start + 20_000])
        return np.array(texts, np.dtypes.StringDType())

    def _appended_to(self, array: Element) -> memoryview:
        start = int(array.attrib["offset"])
        stored = self._appended[start : self._starts[bisect.bisect(self._starts, start)]]
        return stored if self._raw else self._from_base64(bytes(stored))

    def _from_base64(self, text: bytes) -> memoryview:
        """The sizes and the values may each be a run of their own."""
        content = bytearray()
        for run in text.translate(None, b" \t\r\n").split(b"="):
            for start in range(0, len(run), _TEXT_AT_ONCE):
                self._work.check()
                content += binascii.a2b_base64(run[start : start + _TEXT_AT_ONCE] + b"==")
        return memoryview(content)

    def _unpacked(self, stored: memoryview) -> memoryview:
        if not len(stored):
            return stored
        width, first = self._size_type.itemsize, int(np.frombuffer(stored, self._size_type, 1)[0])
        if not self._compressor:
            if width + first > len(stored):
                raise EOFError
            return stored[width : width + first]
        _, usual, last, *packed = np.frombuffer(stored, self._size_type, 3 + first).tolist()
        sizes, position = [*[usual] * (first - 1), last or usual][:first], width * (3 + first)
        if sum(packed) > len(stored) or sum(sizes) > _BEST[self._compressor] * sum(packed):
            raise EOFError
        require_bytes(4 * sum(sizes), "it")
        content = bytearray()
        for size, length in zip(sizes, packed, strict=True):
            self._work.check()
            block = self._inflated(stored[position : position + length], size)
            if len(block) != size:
                raise EOFError
            content += block
            position += length
        return memoryview(content)

    def _inflated(self, block: memoryview, size: int) -> bytes:
        if "LZ4" in self._compressor:
            from imagecodecs import lz4_decode

            return bytes(lz4_decode(bytes(block), header=False, out=size))
        coder = lzma.LZMADecompressor() if "LZMA" in self._compressor else zlib.decompressobj()
        content = coder.decompress(block, size + 1)
        if not coder.eof:
            raise EOFError
        return content
