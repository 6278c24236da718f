"""Geomview's OFF, also with colours and normals."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from manifit.data.dataset import Dataset, Faces
from manifit.io.columns.coordinates import point_dataset
from manifit.io.columns.fields import COLOURS, NORMALS, normal_names
from manifit.io.files.failures import SURPLUS, cut_short, damage_as, damaged
from manifit.io.meshes import surfaces
from manifit.io.meshes.appearance import Appearance, fingerprint, from_face_colours, texture_names
from manifit.io.points.ply.records import item_positions
from manifit.io.words import numbers_in, plain_bytes, whole, words_per_line
from manifit.runtime.arrays import Array, Floats, Indices
from manifit.runtime.work import Work

# Some writers, ModelNet's among them, leave out the break after OFF.
_HEADER = re.compile(rb"\s*(?:(ST)?(C?N?C?)OFF\s*)?(\d+)[ \t]+(\d+)[^\n]*\n", re.IGNORECASE)


class FaceColours(NamedTuple):
    counts: Indices
    """How many numbers follow each face's corners: none, a palette's index, RGB or RGBA."""
    values: Floats
    faces_print: int

    def __str__(self) -> str:
        return "faces' colours" * bool(len(self.values))

    def belongs_to(self, dataset: Dataset) -> bool:
        return fingerprint(*dataset.faces or ()) == self.faces_print

    def appearance(self, dataset: Dataset) -> Appearance:
        if not (self.belongs_to(dataset) and (rgb := self.counts > 2).any()):
            return Appearance(rest=[str(self)] * bool(len(self.values)))
        colours = np.full((len(rgb), 3), np.nan)
        colours[rgb] = self.values[(np.cumsum(self.counts) - self.counts)[rgb, None] + np.arange(3)]
        return from_face_colours(colours / (255 if (colours > 1).any() else 1))


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    text = plain_bytes(path)
    if (header := _HEADER.match(text)) is None:
        raise damaged("ASCII OFF")
    count, face_count, body = int(header[3]), int(header[4]), text[header.end() :]
    words = words_per_line(body)
    if len(words) < count + face_count:
        raise cut_short(*((count, "vertices") if len(words) < count else (face_count, "faces")))
    with damage_as("OFF"):
        numbers, starts = numbers_in(body, work), np.cumsum(words) - words
        width = int(words[0]) if count else 3
        if (words[:count] != width).any():
            raise ValueError("vertices of different lengths")
        names = [*"xyz", *(NORMALS if b"N" in (header[2] or b"").upper() else ())]
        textured = ["u", "v"] if header[1] else []
        spare = width - len(names) - len(textured)
        colours = [*COLOURS, "alpha"][:spare] if spare in (3, 4) else []
        names += (colours or [f"column{len(names) + n + 1}" for n in range(spare)]) + textured
        table = dict(zip(names, numbers[: count * width].reshape(count, width).T, strict=True))
        for name in colours if max((table[c].max() for c in colours), default=0) > 1 else ():
            if np.isin(table[name], np.arange(256)).all():
                table[name] = table[name].astype(np.uint8)
        lines = slice(count, count + face_count)
        sizes = whole(numbers[starts[lines]])
        if ((sizes < 0) | (sizes >= words[lines])).any():
            raise cut_short(face_count, "faces")
        faces = Faces(sizes, whole(numbers[item_positions(starts[lines] + 1, sizes, 1)]))
        more = words[lines] - sizes - 1
        painting = numbers[item_positions(starts[lines] + 1 + sizes, more, 1)]
    record = FaceColours(more, painting, fingerprint(*faces))
    warnings = [SURPLUS] * (len(words) > count + face_count)
    return point_dataset(table, columns, warnings, record, faces=faces if face_count else None)


def write(stream: BinaryIO, dataset: Dataset, work: Work) -> list[str]:
    notes: list[str] = []
    dataset = surfaces.in_space(dataset, "OFF", notes)
    own = dataset.source if isinstance(dataset.source, FaceColours) else None
    normals, (colours, coloured) = surfaces.normals_in(dataset), surfaces.colours_in(dataset)
    if colours is not None:  # Open3D takes only bytes, and only with alpha
        colours = np.pad(colours, ((0, 0), (0, 4 - colours.shape[1])), constant_values=255)
    # Few programs know the variant with texture coordinates, so only one that came so has them.
    textured = texture_names(dataset) if own else ()
    texture = np.column_stack([dataset.fields[name] for name in textured]) if textured else None
    parts = [each for each in (dataset.points, normals, colours, texture) if each is not None]
    vertices = map(" ".join, zip(*(surfaces.number_lines("", each) for each in parts), strict=True))
    count = len(dataset.faces.sizes) if dataset.faces else 0
    kind = "ST" * bool(textured) + "C" * bool(coloured) + "N" * (normals is not None)
    header = [f"{kind}OFF", f"{len(dataset.points)} {count} 0"]
    painting = own if own and len(own.values) and own.belongs_to(dataset) else None
    faces = _face_lines(dataset.faces, painting) if dataset.faces else ()
    surfaces.write_lines(stream, chain(header, vertices, faces), len(dataset.points) + count, work)
    held = [*normal_names(dataset.fields), *coloured, *textured]
    return notes + surfaces.note_lost_fields(dataset, held, "OFF")


def _face_lines(faces: Faces, painting: FaceColours | None) -> Iterator[str]:
    lines = _lists(faces.sizes, faces.corners, counted=True)
    if painting is None:
        return lines
    # Whole numbers count to 255, and those with a point to 1.
    values, counts = painting.values, painting.counts
    if np.isin(values, np.arange(256)).all() and (values.max() > 1 or counts.max() == 1):
        values = values.astype(np.uint8)
    return map("".join, zip(lines, _lists(counts, values, counted=False), strict=True))


def _lists(sizes: Indices, values: Array, counted: bool) -> Iterator[str]:
    patterns = {size: f"{size}" * counted + " %r" * size for size in np.unique(sizes).tolist()}
    ends = np.cumsum(sizes)
    for start in range(0, len(sizes), surfaces.CHUNK):
        chunk = sizes[start : start + surfaces.CHUNK].tolist()
        shown = values[ends[start] - chunk[0] : ends[start + len(chunk) - 1]].tolist()
        yield from ("\n".join(map(patterns.__getitem__, chunk)) % tuple(shown)).split("\n")
