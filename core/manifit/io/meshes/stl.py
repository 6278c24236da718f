"""STL, ASCII or binary. Its triangles repeat their corners; the points are the distinct ones."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from manifit import __version__
from manifit.data.dataset import Dataset, Faces
from manifit.data.mesh import unit
from manifit.io.columns.coordinates import point_dataset
from manifit.io.columns.fields import normal_names
from manifit.io.files.failures import cut_short, damaged
from manifit.io.meshes import surfaces
from manifit.io.meshes.appearance import Appearance, fingerprint
from manifit.io.meshes.polygons import face_normals, triangulated
from manifit.io.tables.text.decoding import decode
from manifit.io.words import numbers_in
from manifit.runtime.arrays import Array, Floats, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

HEADER_BYTES = 84
TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_NAME = re.compile(rb"(?im)^[ \t]*solid\b(.{0,200})\n")
_FACET = (
    "facet normal %.7g %.7g %.7g\n outer loop\n"
    + "  vertex %r %r %r\n" * 3
    + " endloop\nendfacet\0"
)


class Solids(NamedTuple):
    """A text file has names and their triangles' counts; a binary one, a header and attributes."""

    names: list[str]
    counts: list[int]
    header: Array | None = None
    attributes: Array | None = None
    faces_print: int = 0

    def __str__(self) -> str:
        coloured = self.attributes is not None and self.attributes.any()
        return "triangles' colours" if coloured else "solids' names" * (len(self.names) > 1)

    def belongs_to(self, dataset: Dataset) -> bool:
        return fingerprint(*dataset.faces or ()) == self.faces_print

    def appearance(self, dataset: Dataset) -> Appearance:
        if len(self.names) > 1 and self.belongs_to(dataset):
            group_of = np.repeat(np.arange(len(self.names)), self.counts)
            return Appearance(groups=self.names, group_of=group_of)
        return Appearance(rest=[str(self)] * bool(str(self)))


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    require_bytes(8 * path.stat().st_size, "it")
    content = path.read_bytes()
    count = int.from_bytes(content[80:HEADER_BYTES], "little")
    size = HEADER_BYTES + count * TRIANGLE.itemsize
    # Binary files may start with "solid" too, so the size decides.
    start = content[:2000].replace(b"\0", b"").lower()
    if len(content) != size and b"solid" in start[:80] and b"facet" in start:
        text = decode(content)[0].encode()
        lower = text.lower()
        corners, solids = _ascii_corners(lower, work), _solids(text, lower)
    elif len(content) < HEADER_BYTES:
        raise damaged("STL")
    elif len(content) < size:
        raise cut_short(count, "triangles")
    else:
        triangles = np.frombuffer(content, TRIANGLE, count, HEADER_BYTES)
        corners = triangles["corners"].reshape(-1, 3)
        solids = Solids(
            [], [], np.frombuffer(content[:80], np.uint8), triangles["attribute"].copy()
        )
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
    faces = Faces.regular(rows.reshape(-1, 3))
    solids = solids._replace(faces_print=fingerprint(*faces))
    return point_dataset(table, columns, (), solids, faces=faces, degrees=False)


def write(stream: BinaryIO, dataset: Dataset, work: Work) -> list[str]:
    """Binary, unless it came as text or needs more digits than floats have."""
    notes: list[str] = []
    dataset = surfaces.in_space(dataset, "STL", notes, degrees=False)
    assert dataset.faces is not None
    points, solids = dataset.points, dataset.source
    triangles = dataset.faces.corners[triangulated(points, dataset.faces, work)[0]]
    finite = np.isfinite(points)[triangles].all(axis=(1, 2))
    if not (isinstance(solids, Solids) and solids.belongs_to(dataset) and finite.all()):
        solids, triangles = Solids([], []), triangles[finite]
    if not len(triangles):
        raise InputError("STL holds only triangles, and no face has three finite corners.")
    if unused := int((np.bincount(triangles.ravel(), minlength=len(points)) == 0).sum()):
        notes.append(
            f"STL holds only triangles, so it lacks the points that are in none, or not finite: "
            f"{unused:,}. Write .ply to keep them."
        )
    normals = unit(face_normals(points, Faces.regular(triangles)))
    if not solids.names and (rounding := surfaces.single_rounding(points, dataset)):
        notes.append(
            f"Binary STL would round these far coordinates by up to {rounding:.2g}, so it was "
            "written as text. A program that reads it as 32-bit floats rounds them all the same."
        )
        solids = Solids(["Manifit"], [len(triangles)])
    if solids.names:
        lines = _ascii_lines(solids, points, triangles, normals)
        surfaces.write_lines(stream, lines, len(triangles), work)
    else:
        records = np.zeros(len(triangles), TRIANGLE)
        records["normal"], records["corners"] = normals, points[triangles]
        records["attribute"] = 0 if solids.attributes is None else solids.attributes
        own = f"Manifit {__version__}".encode().ljust(80)
        stream.write(own if solids.header is None else solids.header.tobytes())
        stream.write(len(records).to_bytes(4, "little") + records.tobytes())
    return notes + surfaces.note_lost_fields(dataset, normal_names(dataset.fields), "STL")


def _ascii_lines(
    solids: Solids, points: Floats, triangles: Indices, normals: Floats
) -> Iterator[str]:
    done = 0
    for name, count in zip(solids.names, solids.counts, strict=True):
        yield f"solid {name}"
        for start in range(done, done + count, surfaces.CHUNK):
            part = slice(start, min(start + surfaces.CHUNK, done + count))
            rows = np.hstack([normals[part], points[triangles[part]].reshape(-1, 9)])
            yield from (_FACET * len(rows) % tuple(rows.ravel().tolist())).split("\0")[:-1]
        yield f"endsolid {name}"
        done += count


def _solids(text: bytes, lower: bytes) -> Solids:
    names, counts, start = [], [], 0
    while (stop := lower.find(b"endsolid", start)) >= 0:
        if count := lower.count(b"endfacet", start, stop):
            name = _NAME.search(text, start, lower.find(b"facet normal", start, stop) + 1)
            names.append(name[1].decode(errors="replace").strip() if name else "")
            counts.append(count)
        start = stop + len(b"endsolid")
    return Solids(names, counts)


def _ascii_corners(text: bytes, work: Work) -> Array:
    lines = re.findall(rb"\svertex[ \t]+(\S+[ \t]+\S+[ \t]+\S+)", text)
    if (
        len(lines) != 3 * text.count(b"endfacet")
        or b"endsolid" not in text[text.rfind(b"endfacet") :]
    ):
        raise damaged("STL")
    return numbers_in(b"\n".join(lines), work.part(0, 0.5)).reshape(-1, 3)
