"""A PLY mesh's look, as MeshLab and photogrammetry programs store it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.columns.fields import COLOURS, colours_of
from manifit.io.files import linked
from manifit.io.meshes.appearance import Appearance, Material, PerCorner, Picture, from_face_colours
from manifit.io.points.ply.header import Element, Extras, corner_list
from manifit.runtime.arrays import Array

_REMARK = "comment texturefile "


def with_pictures(dataset: Dataset, home: Path) -> Dataset:
    if not isinstance(extras := dataset.source, Extras) or not (names := _names(extras)):
        return dataset
    found = {n: linked.content_of(linked.find(home.parent, n, linked.PICTURES)) for n in names}
    pictures = tuple((name, content) for name, content in found.items() if content is not None)
    warnings = linked.not_found([name for name in names if found[name] is None])
    source = extras._replace(pictures=pictures)
    return replace(dataset, source=source, warnings=(*dataset.warnings, *warnings))


def beside_pictures(dataset: Dataset, companions: linked.Companions) -> Dataset:
    """Puts them beside the output, and names them as they are found there."""
    if not isinstance(extras := dataset.source, Extras) or not extras.pictures:
        return dataset
    placed = {name: companions.place(name, each.tobytes()) for name, each in extras.pictures}
    remarks = [
        f"comment TextureFile {placed[name]}" if (name := _name_in(remark)) in placed else remark
        for remark in extras.remarks
    ]
    return replace(dataset, source=extras._replace(remarks=remarks))


def appearance(extras: Extras, dataset: Dataset) -> Appearance:
    face = next((each for each in extras.others if corner_list(each) is not None), None)
    if face is None or dataset.faces is None or face.count != len(dataset.faces.sizes):
        return Appearance(rest=[str(extras)] * bool(str(extras) and not dataset.lost))
    sizes, appearance, used = dataset.faces.sizes, Appearance(), set[str]()
    values = {
        each.name: (face.values[i], face.lengths[i]) for i, each in enumerate(face.properties)
    }
    plain: dict[str, Array] = {name: each for name, (each, n) in values.items() if n is None}
    if names := _names(extras):
        found = {name: content.tobytes() for name, content in extras.pictures}
        appearance.materials = [
            Material(f"texture{number}", pictures={"colour": Picture(name, found.get(name))})
            for number, name in enumerate(names, 1)
        ]
        which = plain.get("texnumber", np.zeros(face.count))
        appearance.material_of = np.where(np.isin(which, range(len(names))), which, -1).astype(
            np.int64
        )
        used.add("texnumber")
    elif set(COLOURS) <= set(plain) and (colours := colours_of(plain)) is not None:
        appearance = from_face_colours(colours / 255)
        used |= {*COLOURS, "alpha"}
    pairs, lengths = values.get("texcoord", (np.empty(0), None))
    if lengths is not None and ((lengths == 2 * sizes) | (lengths == 0)).all():
        known = np.repeat(lengths > 0, sizes)
        rows = np.where(known, np.cumsum(known) - 1, -1)
        appearance.texture = PerCorner(pairs.reshape(-1, 2).astype(np.float64), rows)
        used.add("texcoord")
    bare = Element(face.name, face.count, [p for p in face.properties if p.name not in used])
    rest = str(extras._replace(others=[bare if each is face else each for each in extras.others]))
    appearance.rest += [rest] * bool(rest)
    return appearance


def _names(extras: Extras) -> list[str]:
    return list(filter(None, map(_name_in, extras.remarks)))


def _name_in(remark: str) -> str:
    return remark[len(_REMARK) :].strip() if remark.lower().startswith(_REMARK) else ""
