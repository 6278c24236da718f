"""The lines and the runs of values in a legacy VTK file."""

import re
from urllib.parse import unquote_to_bytes

import numpy as np

from manifit.io.files.failures import cut_short
from manifit.io.points.vtk.content import text_of
from manifit.io.words import typed_numbers, words_end
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_TYPES = {"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"}
_TYPES |= {f"vtktypefloat{8 * size}": f"f{size}" for size in (4, 8)}
for _name, _size in (("char", 1), ("short", 2), ("int", 4), ("long", 8)):
    _TYPES |= dict.fromkeys((_name, f"vtktypeint{8 * _size}"), f"i{_size}")
    _TYPES |= dict.fromkeys((f"unsigned_{_name}", f"vtktypeuint{8 * _size}"), f"u{_size}")
_WORD = re.compile(rb"\s*(\S{0,2000})")


class Cursor:
    """Raises `ValueError` or `LookupError` where the file is not as the format demands."""

    def __init__(self, content: bytes, work: Work) -> None:
        self._content, self._work, self._position = content, work, 0
        self.binary = False

    def line(self) -> bytes:
        start = self._position
        if start >= len(self._content):
            raise EOFError
        end = self._content.find(b"\n", start) % (len(self._content) + 1)
        self._position = end + 1
        return self._content[start:end].rstrip(b"\r")

    def word(self) -> str:
        """Empty at the end."""
        self._work.report(self._position / len(self._content))
        if (match := _WORD.match(self._content, self._position)) is None:
            return ""
        self._position = match.end()
        return text_of(unquote_to_bytes(match[1]))

    def count(self) -> int:
        if (count := int(self.word())) < 0:
            raise ValueError(count)
        return count

    def skip(self, keyword: str) -> bool:
        """Pass the next word if it is that one."""
        start = self._position
        if not (found := self.word().upper() == keyword):
            self._position = start
        return found

    def optional_count(self, usual: int) -> int:
        """One that may end the line."""
        rest = self._content[self._position : self._position + 50].split(b"\n")[0].split()
        return self.count() if rest and rest[0].isdigit() else usual

    def values(self, tuples: int, components: int, kind: str) -> Array:
        count, kind = tuples * components, kind.lower()
        room = (len(self._content) - self._position) * (8 if kind == "bit" else 1)
        if count > room:
            raise cut_short(tuples, "entries")
        if not 0 < components <= len(self._content):
            raise ValueError(components)
        if kind == "variant":
            raise InputError("it has an array of variants, which is not read. Save it without.")
        if kind in ("string", "utf8_string"):
            values = self._texts(count)
        elif self.binary:
            values = self._binary(count, kind)
        else:
            end = words_end(self._content, self._position, count, self._work)
            if end is None:
                raise cut_short(tuples, "entries")
            text, self._position = self._content[self._position : end], end
            values = typed_numbers(text, "u1" if kind == "bit" else _TYPES[kind], self._work)
        if self.skip("METADATA"):
            self._pass_metadata(components)
        return values

    def _binary(self, count: int, kind: str) -> Array:
        if count:
            self.line()
        if kind == "bit":
            return np.unpackbits(np.frombuffer(self._take((count + 7) // 8), np.uint8))[:count]
        code = _TYPES[kind]
        return np.frombuffer(self._take(count * int(code[1])), ">" + code).astype(code)

    def _take(self, size: int) -> memoryview:
        start, self._position = self._position, self._position + size
        if self._position > len(self._content):
            raise EOFError
        return memoryview(self._content)[start : self._position]

    def _texts(self, count: int) -> Array:
        self.line()
        texts = []
        for index in range(count):
            if index % 20_000 == 0:
                self._work.check()
            if self.binary:  # the first two bits tell how many bytes the length takes
                width = 8 >> (self._content[self._position] >> 6)
                length = int.from_bytes(self._take(width)) % (1 << (8 * width - 2))
                texts.append(text_of(bytes(self._take(length))))
            else:
                texts.append(text_of(unquote_to_bytes(self.line().rstrip())))
        return np.array(texts, np.dtypes.StringDType())

    def _pass_metadata(self, components: int) -> None:
        """It ends at an empty line; but a component's name may be one too."""
        self.line()
        while self._position < len(self._content) and (line := self.line().strip()):
            for _ in range(components * (line.upper() == b"COMPONENT_NAMES")):
                self.line()
