"""Geomview's OFF, also with colours and normals."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from manifit.dataset import Dataset, Faces
from manifit.io.columns import point_dataset
from manifit.io.failures import SURPLUS, cut_short, damage_as, damaged
from manifit.io.fields import COLOURS, NORMALS
from manifit.io.ply.records import item_positions
from manifit.io.words import numbers_in, plain_bytes, whole, words_per_line
from manifit.work import Work

# Some writers, ModelNet's among them, leave out the break after OFF.
_HEADER = re.compile(rb"\s*(?:(ST)?(C?N?C?)OFF\s*)?(\d+)[ \t]+(\d+)[^\n]*\n", re.IGNORECASE)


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
    warnings = ["The faces' colours were not read."] * bool((sizes + 1 < words[lines]).any())
    if len(words) > count + face_count:
        warnings.append(SURPLUS)
    return point_dataset(table, columns, warnings, faces=faces if face_count else None)
