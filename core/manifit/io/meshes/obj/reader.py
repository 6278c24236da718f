"""Read an OBJ file: its vertices in their order, and all that is needed to write it again."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from manifit.data.dataset import Dataset, Faces
from manifit.io.columns.coordinates import point_dataset
from manifit.io.columns.fields import COLOURS, NORMALS
from manifit.io.files import linked
from manifit.io.files.failures import damage_as
from manifit.io.meshes.appearance import PerCorner, fingerprint
from manifit.io.meshes.obj.materials import read_libraries
from manifit.io.meshes.obj.record import Wavefront
from manifit.io.tables.text.decoding import decode, line_blocks
from manifit.io.words import numbers_in, whole, words_per_line
from manifit.runtime.arrays import Array, Floats, Indices
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

AFTER_XYZ = {0: (), 1: ("w",), 3: COLOURS, 4: (*COLOURS, "alpha")}
_STATEMENT = re.compile(rb"\n(?!(?:v|vt|vn|f) )([^\n]+)")


def read(path: Path, columns: Sequence[str | int] | None, work: Work, home: Path) -> Dataset:
    require_bytes(8 * path.stat().st_size, "it")
    text, statements, above = _split_statements(
        decode(path.read_bytes())[0].encode(), work.part(0, 0.1)
    )
    warnings: list[str] = []
    with damage_as("OBJ"):
        rows = _rows(_lines(text, b"v"), 3, work.part(0.1, 0.4))
        table = dict(zip((*"xyz", *AFTER_XYZ[rows.shape[1] - 3]), rows.T, strict=True))
        sizes, numbers = _corners(_lines(text, b"f"), work.part(0.4, 0.8))
        faces = Faces(sizes, _rows_of(numbers[0], sizes, text, b"v")) if len(sizes) else None

        def per_corner(key: bytes, values: Floats, chosen: Indices, words: str) -> PerCorner | None:
            at = _rows_of(chosen, sizes, text, key)
            if not len(values):
                return None
            if (wrong := (chosen != 0) & ((at < 0) | (at >= len(values)))).any():
                warnings.append(f"Some faces refer to {words} that are not there, and have none.")
            return PerCorner(values, np.where(wrong, -1, at))

        places = np.nan_to_num(_rows(_lines(text, b"vt"), 1, work.part(0.8, 0.9)))
        places = np.pad(places, ((0, 0), (0, places.shape[1] == 1)))
        texture = per_corner(b"vt", places, numbers[1], "texture coordinates")
        directions = _rows(_lines(text, b"vn"), 3, work.part(0.9, 1))[:, :3]
        normals = per_corner(b"vn", directions, numbers[2], "normals")
        if normals and (own := _vertex_normals(normals, len(rows), faces)) is not None:
            table |= zip(NORMALS, own.T, strict=True)
            normals = None
        elif normals and (normals.rows < 0).all():
            warnings.append("The file's normals belong to no vertex or face, and were not read.")
            normals = None
    named = [line[7:].strip() for line in statements if line.startswith("mtllib ")]
    libraries, missing = read_libraries(named, home.parent)
    prints = fingerprint(*faces or ()), fingerprint(rows[:, :3])
    record = Wavefront(statements, above, texture, normals, libraries, len(rows), *prints)
    return point_dataset(table, columns, warnings + linked.not_found(missing), record, faces=faces)


def _split_statements(text: bytes, work: Work) -> tuple[bytes, list[str], Indices]:
    """The v, vt, vn and f lines, each after its line break; the others; and their places."""
    text = b"\n" + text.replace(b"\t", b" ")
    if b"\\\n" in text:  # a line goes on, but a comment may just end in a folder's name
        text = re.sub(rb"(#[^\n]*)|\\\n", lambda match: match[1] or b" ", text)
    if b"\n " in text:
        text = re.sub(rb"\n +", b"\n", text)
    runs, statements, counts, done = [], [], [], 0
    seen = [0, 0, 0]
    for block in line_blocks(text):
        work.report(done / len(text))
        done += len(block)
        for index, part in enumerate(_STATEMENT.split(block)):
            if index % 2:
                statements.append(part.decode().rstrip())
                counts.append(seen)
            elif part:
                found = (part.count(key) for key in (b"\nv ", b"\nvt ", b"\nf "))
                seen = [before + more for before, more in zip(seen, found, strict=True)]
                runs.append(re.sub(rb"#[^\n]*", b"", part) if b"#" in part else part)
    return b"".join(runs), statements, np.array(counts, np.int64).reshape(-1, 3)


def _lines(text: bytes, key: bytes) -> bytes:
    if b"\n%s " % key not in text:
        return b""
    found = [re.findall(rb"\n%s +([^\n]*)" % key, block) for block in line_blocks(text)]
    if not all(all(map(bytes.strip, lines)) for lines in found):
        raise ValueError("a line without numbers")
    return b"\n".join(b"\n".join(lines) for lines in found if lines)


def _rows(lines: bytes, least: int, work: Work) -> Floats:
    """Padded with NaN where only some lines have colours."""
    counts, numbers = words_per_line(lines), numbers_in(lines, work)
    if counts.min(initial=least) < least:
        raise ValueError("a vertex is cut short")
    present = np.arange(min(counts.max(initial=least), 8)) < counts[:, None]
    rows = np.full(present.shape, np.nan)
    rows[present] = numbers
    return rows


def _corners(lines: bytes, work: Work) -> tuple[Indices, Indices]:
    """The faces' sizes, and (3, corners) numbers of v, vt and vn; 0 where one is left out."""
    sizes = words_per_line(lines)
    if sizes.min(initial=3) < 3:
        raise ValueError("a face is cut short")
    numbers = np.zeros((sizes.sum(), 3), np.int64)
    if b"/" not in lines:
        numbers[:, 0] = whole(numbers_in(lines, work))
        return sizes, numbers.T
    lines = (lines + b"\n").replace(b"//", b"/0/").replace(b"/ ", b"/0 ").replace(b"/\n", b"/0\n")
    apart = lines.replace(b" ", b"\n").replace(b"/", b" ")
    numbers[np.arange(3) < words_per_line(apart)[:, None]] = whole(numbers_in(apart, work))
    return sizes, numbers.T


def _rows_of(numbers: Indices, sizes: Indices, text: bytes, key: bytes) -> Indices:
    """Numbers count from 1, or back from the last line of that kind above the face."""
    if numbers.min(initial=0) >= 0:
        return numbers - 1
    kinds = np.array(re.findall(rb"\n(%s|f) " % key, text))
    above = np.repeat(np.cumsum(kinds == key)[kinds == b"f"], sizes)
    return np.where(numbers < 0, above + numbers, numbers - 1)


def _vertex_normals(normals: PerCorner, count: int, faces: Faces | None) -> Array | None:
    """None where a vertex has several."""
    if faces is None or (normals.rows < 0).all():
        return normals.values if len(normals.values) == count else None
    if (normals.rows < 0).any():
        return None
    used = normals.values[normals.rows]
    result = normals.values.copy() if len(normals.values) == count else np.zeros((count, 3))
    result[faces.corners] = used
    return result if np.array_equal(result[faces.corners], used) else None
