"""STL, ASCII or binary. Its triangles repeat their corners; the points are the distinct ones."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from manifit.arrays import Array
from manifit.dataset import Dataset, Faces
from manifit.io.columns import point_dataset
from manifit.io.failures import cut_short, damaged
from manifit.io.text.decoding import decode
from manifit.io.words import numbers_in
from manifit.memory import require_bytes
from manifit.work import Work

HEADER_BYTES = 84
TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    require_bytes(8 * path.stat().st_size, "it")
    content, warnings = path.read_bytes(), []
    count = int.from_bytes(content[80:HEADER_BYTES], "little")
    size = HEADER_BYTES + count * TRIANGLE.itemsize
    # Binary files may start with "solid" too, so the size decides.
    start = content[:2000].replace(b"\0", b"").lower()
    if len(content) != size and b"solid" in start[:80] and b"facet" in start:
        corners = _ascii_corners(decode(content)[0].encode().lower(), work)
    elif len(content) < HEADER_BYTES:
        raise damaged("STL")
    elif len(content) < size:
        raise cut_short(count, "triangles")
    else:
        triangles = np.frombuffer(content, TRIANGLE, count, HEADER_BYTES)
        corners = triangles["corners"].reshape(-1, 3)
        warnings += ["The triangles' colours were not read."] * bool(triangles["attribute"].any())
    work.report(0.5)
    with np.errstate(invalid="ignore"):  # a signalling NaN
        corners = corners + corners.dtype.type(0)  # −0 is 0
    order = np.lexsort(corners.T)
    ordered = corners[order]
    new = np.ones(len(order), np.bool_)
    new[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    first = order[new]
    rows = np.empty(len(order), np.int64)
    rows[order] = np.argsort(np.argsort(first))[np.cumsum(new) - 1]
    table = dict(zip("xyz", corners[np.sort(first)].T, strict=True))
    return point_dataset(table, columns, warnings, faces=Faces.regular(rows.reshape(-1, 3)))


def _ascii_corners(text: bytes, work: Work) -> Array:
    lines = re.findall(rb"\svertex[ \t]+(\S+[ \t]+\S+[ \t]+\S+)", text)
    if (
        len(lines) != 3 * text.count(b"endfacet")
        or b"endsolid" not in text[text.rfind(b"endfacet") :]
    ):
        raise damaged("STL")
    return numbers_in(b"\n".join(lines), work.part(0, 0.5)).reshape(-1, 3)
