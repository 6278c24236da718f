"""Runs of numbers in the ASCII forms of mesh and point formats."""

import contextlib
import re
from pathlib import Path

import numpy as np

from manifit.arrays import Floats, Indices
from manifit.errors import InputError
from manifit.io.text.decoding import decode
from manifit.memory import require_bytes
from manifit.work import Work

_CHUNK_BYTES = 1 << 20


def plain_bytes(path: Path) -> bytes:
    """As UTF-8 with \\n line ends and without # comments, however it was saved."""
    require_bytes(6 * path.stat().st_size, "it")
    content = decode(path.read_bytes())[0].encode()
    return re.sub(rb"#[^\n]*", b"", content) if b"#" in content else content


def numbers_in(text: bytes, work: Work) -> Floats:
    blocks, start = [np.empty(0)], 0
    while start < len(text):
        work.report(start / len(text))
        stop = text.find(b"\n", start + _CHUNK_BYTES) + 1 or len(text)
        # Programs that follow the system's locale write decimal commas.
        blocks.append(_parsed(text[start:stop].replace(b",", b"."), len(text) > _CHUNK_BYTES))
        start = stop
    return np.concatenate(blocks)


def _parsed(text: bytes, large: bool) -> Floats:
    if large:  # worth the import
        import pyarrow as arrow
        from pyarrow import compute

        with contextlib.suppress(arrow.ArrowInvalid):
            split = compute.ascii_split_whitespace(arrow.array([text.strip()]).cast(arrow.string()))
            return split.flatten().cast(arrow.float64()).to_numpy()
    try:
        return np.array(text.split(), np.float64)
    except ValueError:
        word = next(word for word in text.split() if not _is_number(word))
        raise InputError(
            f"'{word[:30].decode('ascii', 'replace')}' is not a number. Correct it, or export the "
            "file again."
        ) from None


def words_per_line(text: bytes) -> Indices:
    """For the lines that have any."""
    codes = np.frombuffer(b"\n" + text + b"\n", np.uint8)
    blank = (codes == 32) | ((codes >= 9) & (codes <= 13))
    starts = np.flatnonzero(blank[:-1] & ~blank[1:])
    counts = np.diff(np.searchsorted(starts, np.flatnonzero(codes == 10)))
    return counts[counts > 0]


def whole(numbers: Floats) -> Indices:
    if not ((np.abs(numbers) < 2**53) & (numbers == np.floor(numbers))).all():
        raise ValueError("not whole numbers")
    return numbers.astype(np.int64)


def _is_number(word: bytes) -> bool:
    try:
        np.array([word], np.float64)
    except ValueError:
        return False
    return True
