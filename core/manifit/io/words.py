"""Runs of numbers in the ASCII forms of mesh and point formats."""

import contextlib
import re
from pathlib import Path

import numpy as np

from manifit.data.rounding import print_as_singles
from manifit.io.tables.text.decoding import BLOCK, decode, line_blocks
from manifit.runtime.arrays import Array, Floats, Indices, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_SPACE = re.compile(rb"\s")


def plain_bytes(path: Path) -> bytes:
    """As UTF-8 with \\n line ends and without # comments, however it was saved."""
    require_bytes(6 * path.stat().st_size, "it")
    content = decode(path.read_bytes())[0].encode()
    return re.sub(rb"#[^\n]*", b"", content) if b"#" in content else content


def numbers_in(text: bytes, work: Work, first_line: int | None = None) -> Floats:
    """Where the text is a stretch of the file, its `first_line` lets a message name the line."""
    blocks, done = [np.empty(0)], 0
    for block in line_blocks(text):
        work.report(done / len(text))
        try:
            # Programs that follow the system's locale write decimal commas.
            blocks.append(_parsed(block.replace(b",", b"."), len(text) > BLOCK))
        except ValueError:
            word = next(each for each in re.finditer(rb"\S+", block) if not _is_number(each[0]))
            lines = text.count(b"\n", 0, done + word.start())
            where = "" if first_line is None else f" in line {first_line + lines:,}"
            raise InputError(
                f"'{word[0][:30].decode('ascii', 'replace')}'{where} is not a number. Correct it, "
                "or export the file again."
            ) from None
        done += len(block)
    return np.concatenate(blocks)


def typed_numbers(text: bytes, code: str, work: Work) -> Array:
    """In the NumPy type that a file declares for them, unless that would drop digits."""
    numbers = numbers_in(text, Work(cancel=work.cancel))
    if code in ("i8", "u8") and (np.abs(numbers) >= 2**53).any():  # too long for a double
        return np.array([int(word) for word in text.split()], code)
    return as_declared(numbers, code)


def as_declared(numbers: Array, code: str) -> Array:
    if numbers.dtype == code:
        return numbers
    with np.errstate(all="ignore"):
        narrow = numbers.astype(code)
    kept = print_as_singles(numbers) if code == "f4" else (narrow == numbers).all()
    return narrow if kept else numbers


def words_end(content: bytes, start: int, count: int, work: Work) -> int | None:
    """Where that many words from there end; None if there are fewer."""
    while count:
        work.check()
        space = _SPACE.search(content, start + min(BLOCK, 20 * count))
        stop = space.start() if space else len(content)
        blank = np.append(_blanks(content[start:stop]), True)
        ends = np.flatnonzero(~blank[:-1] & blank[1:])
        if len(ends) >= count:
            return start + int(ends[count - 1]) + 1
        if not space:
            return None
        start, count = stop, count - len(ends)
    return start


def _blanks(text: bytes) -> Mask:
    codes = np.frombuffer(text, np.uint8)
    return (codes == 32) | ((codes >= 9) & (codes <= 13))


def _parsed(text: bytes, large: bool) -> Floats:
    if large:  # worth the import
        import pyarrow as arrow
        from pyarrow import compute

        with contextlib.suppress(arrow.ArrowInvalid):
            split = compute.ascii_split_whitespace(arrow.array([text.strip()]).cast(arrow.string()))
            return split.flatten().cast(arrow.float64()).to_numpy()
    return np.array(text.split(), np.float64)


def words_per_line(text: bytes) -> Indices:
    """For the lines that have any."""
    text = b"\n" + text + b"\n"
    codes, blank = np.frombuffer(text, np.uint8), _blanks(text)
    starts = np.flatnonzero(blank[:-1] & ~blank[1:])
    counts = np.diff(np.searchsorted(starts, np.flatnonzero(codes == 10)))
    return counts[counts > 0]


def whole(numbers: Array) -> Indices:
    if numbers.dtype.kind == "i":
        return numbers.astype(np.int64, copy=False)
    with np.errstate(invalid="ignore"):
        exact = numbers.dtype.kind in "fu" and (np.abs(numbers) < 2**53) & (
            numbers == np.floor(numbers)
        )
    if not np.all(exact):
        raise ValueError("not whole numbers")
    return numbers.astype(np.int64)


def _is_number(word: bytes) -> bool:
    try:
        np.array([word.replace(b",", b".")], np.float64)
    except ValueError:
        return False
    return True
