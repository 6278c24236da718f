"""Bytes to lines, however they were saved."""

import codecs
from collections.abc import Iterator
from typing import AnyStr

from manifit.runtime.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
BLOCK = 1 << 20
_NOT_TEXT = "it is not a text file. Check its extension, or export it again as CSV or PLY."


def decode(content: bytes) -> tuple[str, list[str]]:
    """The text with \\n line ends, and a warning where the encoding is a guess."""
    warnings = []
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"its {encoding.upper()} text is damaged or cut short. Copy or save it again."
            ) from None
        try:
            text = content.decode("cp1252")
        except UnicodeDecodeError:
            text = content.decode("latin-1")
        warnings.append(
            "The file is not UTF-8, and was read as Western European text. If letters look wrong, "
            "save it as UTF-8."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        start = text[: text.index("\0")]
        if (line := start.count("\n") + 1) > 1 and "".join(start[:2000].split()).isprintable():
            raise InputError(
                f"line {line:,} holds a zero byte, which is no text. Remove it, or save again."
            )
        raise InputError(_NOT_TEXT)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, warnings


def narrowed(content: bytes) -> bytes:
    """Of a format that may also be binary: without what an editor did to its ASCII form."""
    content = content.removeprefix(codecs.BOM_UTF8)
    return decode(content)[0].encode() if b"\0" in content[:4] else content


def line_blocks(text: AnyStr) -> Iterator[AnyStr]:
    """Whole lines, a megabyte at a time: one call on all of them would hold the GIL too long.

    Every block but the first starts with its line break.
    """
    start, line_break = 0, "\n" if isinstance(text, str) else b"\n"
    while start < len(text):
        stop = text.find(line_break, start + BLOCK) % (len(text) + 1)
        yield text[start:stop]
        start = stop


def lines_of(text: str) -> list[str]:
    parts = (block.split("\n")[bool(n) :] for n, block in enumerate(line_blocks(text)))
    return [line for part in parts for line in part] or [""]


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, digits in UTF-16 show as a zero in every other byte.
    start = content[:2000]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if start[zeros::2].count(0) > 0.4 * len(start) and start[others::2].count(0) == 0:
            return encoding
    return None
