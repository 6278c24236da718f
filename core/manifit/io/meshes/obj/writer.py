"""Write an OBJ file. One that was read keeps its other lines, each in its place."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import BinaryIO

import numpy as np

from manifit.data.dataset import Dataset, Faces
from manifit.io.columns.coordinates import listed, unique_names
from manifit.io.columns.fields import COLOURS, normal_names
from manifit.io.files.linked import Companions
from manifit.io.meshes import surfaces
from manifit.io.meshes.appearance import Appearance, Material, PerCorner, texture_names
from manifit.io.meshes.obj import materials
from manifit.io.meshes.obj.reader import AFTER_XYZ
from manifit.io.meshes.obj.record import Wavefront
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_FORMS = ("%d", "%d/%d", "%d//%d", "%d/%d/%d")
_NO_POLYGON = {0: "#", 1: "p", 2: "l"}
_NO_FACES = Faces(np.empty(0, np.int64), np.empty(0, np.int64))


def write(
    stream: BinaryIO,
    dataset: Dataset,
    work: Work,
    companions: Companions,
    lines: Sequence[Indices] = (),
) -> list[str]:
    """`lines` are the rows of each polyline."""
    notes: list[str] = []
    dataset = surfaces.in_space(dataset, "OBJ", notes)
    faces, record, held = dataset.faces or _NO_FACES, dataset.source, normal_names(dataset.fields)
    if isinstance(record, Wavefront) and record.belongs_to(dataset):
        record = record._replace(normals=record.normals_at(dataset))
    else:
        appearance = surfaces.appearance_of(dataset, "OBJ", notes)
        record = _record(appearance, dataset, companions.stem, notes)
        held += texture_names(dataset)
    if (own := surfaces.normals_in(dataset)) is not None:
        known = np.asarray(np.isfinite(own).all(axis=1) & own.any(axis=1))
        rows = np.where(known[faces.corners], faces.corners, -1)
        record = record._replace(normals=PerCorner(np.where(known[:, None], own, 0), rows))
    placed = {each.name: materials.place(each, companions) for each in record.libraries}
    record = record._replace(statements=[_relinked(line, placed) for line in record.statements])
    vertices, names = _vertex_lines(dataset)
    polylines = (f"l {' '.join(map(str, line + 1))}" for line in lines)
    count = len(dataset.points) + len(faces.sizes) + len(record.statements)
    count += sum(len(each.values) for each in (record.texture, record.normals) if each)
    surfaces.write_lines(stream, chain(_lines(record, vertices, faces), polylines), count, work)
    return notes + surfaces.note_lost_fields(dataset, held + names, "OBJ")


def _lines(record: Wavefront, vertices: Iterator[str], faces: Faces) -> Iterator[str]:
    texture, normals = (
        surfaces.number_lines(key, each.values) if each else iter(())
        for key, each in (("vt", record.texture), ("vn", record.normals))
    )
    polygons = _face_lines(faces, record.texture, record.normals)
    steps = np.diff(record.above, axis=0, prepend=0).tolist()
    for statement, (v, vt, f) in zip(record.statements, steps, strict=True):
        yield from chain(islice(vertices, v), islice(texture, vt))
        if f:
            yield from chain(normals, islice(polygons, f))
        yield statement
    yield from chain(vertices, texture, normals, polygons)


def _vertex_lines(dataset: Dataset) -> tuple[Iterator[str], list[str]]:
    """And the fields that they hold. What came from an OBJ file is not scaled or rounded."""
    fields, after = dataset.fields, np.empty((len(dataset.points), 0))
    names = [name for name in (*COLOURS, "alpha") if name in fields] or ["w"] * ("w" in fields)
    own = isinstance(dataset.source, Wavefront) and tuple(names) in AFTER_XYZ.values()
    if own and all(fields[name].dtype.kind == "f" for name in names):
        rows: Floats = np.column_stack([dataset.points, *(fields[name] for name in names)])
        lines = surfaces.number_lines("v", rows)
        return map(_without_gaps, lines) if np.isnan(rows[:, 3:]).any() else lines, names
    colours, names = surfaces.colours_in(dataset)
    if colours is not None:  # few readers take a seventh number
        after = (colours[:, :3] / 255).round(5)
        names = names if (colours[:, 3:] == 255).all() else names[:3]
    return surfaces.number_lines("v", np.hstack([dataset.points, after])), names


def _without_gaps(line: str) -> str:
    words = line.split()
    return " ".join(words[:4] + [word for word in words[4:] if word != "nan"])


def _face_lines(
    faces: Faces, texture: PerCorner | None, normals: PerCorner | None
) -> Iterator[str]:
    """A face has texture coordinates or normals only if all of its corners have."""
    owners, ends = np.repeat(np.arange(len(faces.sizes)), faces.sizes), np.cumsum(faces.sizes)
    rows = [each.rows if each else np.full(len(owners), -1) for each in (texture, normals)]
    numbers = np.column_stack([faces.corners, *rows]) + 1
    has = np.column_stack([np.bincount(owners, each == 0, len(ends)) == 0 for each in numbers.T])
    has[:, 0] = True
    kinds = 4 * faces.sizes + has[:, 1] + 2 * has[:, 2]
    patterns = {
        kind: _NO_POLYGON.get(kind // 4, "f") + f" {_FORMS[kind % 4]}" * (kind // 4) + "\n"
        for kind in np.unique(kinds).tolist()
    }
    for start in range(0, len(kinds), surfaces.CHUNK):
        chunk = kinds[start : start + surfaces.CHUNK].tolist()
        part = slice(ends[start] - faces.sizes[start], ends[start + len(chunk) - 1])
        shown = numbers[part][has[owners[part]]].tolist()
        yield from ("".join(map(patterns.__getitem__, chunk)) % tuple(shown)).splitlines()


def _relinked(statement: str, placed: dict[str, str]) -> str:
    if not statement.startswith("mtllib "):
        return statement
    names = materials.library_names(statement[7:].strip())
    return " ".join(["mtllib", *(placed.get(name, name) for name in names)])


def _record(appearance: Appearance, dataset: Dataset, stem: str, notes: list[str]) -> Wavefront:
    """For a mesh from another format."""
    changes, libraries = list[tuple[int, str]](), []
    if appearance.group_of is not None and appearance.groups:
        changes += _changes("o", _words([*appearance.groups, "default"]), appearance.group_of)
    if appearance.material_of is not None and appearance.materials:
        # OBJ cannot return to having no material.
        used = appearance.materials + [Material("default")] * bool(
            (appearance.material_of < 0).any()
        )
        names, missing = _words([each.name for each in used]), list[str]()
        used = [replace(each, name=name) for each, name in zip(used, names, strict=True)]
        libraries.append(materials.library_of(used, stem, missing))
        changes += _changes("usemtl", names, appearance.material_of)
        notes += [f"The textures {listed(missing)} were not found, and are left out."] * bool(
            missing
        )
    changes.sort(key=lambda change: change[0])
    before = len(dataset.points), len(appearance.texture.values) if appearance.texture else 0
    above = [(0, 0, 0)] * len(libraries) + [(*before, face) for face, _ in changes]
    statements = [f"mtllib {each.name}" for each in libraries] + [line for _, line in changes]
    places = np.array(above, np.int64).reshape(-1, 3)
    return Wavefront(statements, places, appearance.texture, appearance.normals, libraries, 0, 0, 0)


def _changes(key: str, names: list[str], chosen: Indices) -> list[tuple[int, str]]:
    starts = np.flatnonzero(np.diff(chosen, prepend=-2)).tolist()
    return [(start, f"{key} {names[chosen[start]]}") for start in starts]


def _words(names: list[str]) -> list[str]:
    plain = ("_".join(name.replace("#", " ").replace("\\", " ").split()) for name in names)
    return unique_names(name.replace("\0", "") or "unnamed" for name in plain)
