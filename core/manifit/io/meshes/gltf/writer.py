"""Write glTF: into the file that the points came from, or as a new scene."""

from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np

from manifit import __version__
from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import listed
from manifit.io.meshes import surfaces
from manifit.io.meshes.appearance import Appearance, Material, PerCorner, Picture
from manifit.io.meshes.gltf.attributes import attributes_of, from_top, rounding_note, unit_normals
from manifit.io.meshes.gltf.materials import add_material
from manifit.io.meshes.gltf.model import INDICES, Json, Model
from manifit.io.meshes.gltf.patching import patch
from manifit.io.meshes.gltf.reader import Original
from manifit.io.meshes.gltf.scene import POINTS, y_up
from manifit.io.meshes.polygons import triangulated
from manifit.runtime.arrays import Array, Floats, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_LARGEST = 1e37
_FAR = 10  # from the origin, in extents


def write(stream: BinaryIO, dataset: Dataset, work: Work, binary: bool = False) -> list[str]:
    notes: list[str] = []
    dataset = surfaces.in_space(dataset, "glTF", notes, degrees=False)
    shown, opened = np.asarray((np.abs(dataset.points) < _LARGEST).all(axis=1)), None
    if isinstance(dataset.source, Original) and shown.all():
        opened = dataset.source.opened_for(dataset, work.part(0, 0.3))
    if opened and all(np.isfinite(opened[1].table[axis]).all() for axis in "xyz"):
        model = opened[0]
        notes += patch(*opened, dataset, work.part(0.3, 0.9))
    else:
        model = _new_model(dataset, shown, work, notes)
    stream.write(model.packed(binary))
    return notes


write_binary = partial(write, binary=True)


def _new_model(dataset: Dataset, shown: Array, work: Work, notes: list[str]) -> Model:
    if not shown.any():
        raise InputError("glTF holds only finite points, and there are none. Write .ply.")
    if not shown.all():
        notes.append(
            f"glTF holds only finite points, so it lacks {(~shown).sum():,} rows. Write .ply to "
            "keep them."
        )
    appearance = surfaces.appearance_of(dataset, "glTF", notes)
    with np.errstate(invalid="ignore"):
        attributes, held = attributes_of(dataset)
    # Vertices are float32, so a far mesh is placed by its node, whose numbers keep all digits.
    places = attributes["POSITION"][shown]
    middle = places.mean(axis=0)
    middle *= np.abs(middle).max() > _FAR * np.ptp(places, axis=0).max()
    attributes["POSITION"] = attributes["POSITION"] - middle
    notes += rounding_note(surfaces.single_rounding(places - middle, dataset))

    model = Model({"asset": {"version": "2.0", "generator": f"Manifit {__version__}"}})
    meshes, loose = dict[int, list[Json]](), shown.copy()
    materials, textures = dict[int, int](), dict[Picture, int | None]()
    for group, chosen, corners in _batches(dataset, appearance, shown, work):
        assert dataset.faces is not None
        loose[dataset.faces.corners[corners]] = False
        if chosen not in materials:
            material = appearance.materials[chosen] if chosen >= 0 else Material("default")
            materials[chosen] = add_material(model, material, textures)
        primitive = _surface(model, attributes, appearance, dataset.faces.corners, corners)
        meshes.setdefault(group, []).append(primitive | {"material": materials[chosen]})
    if loose.any():
        stored = _stored(model, {name: values[loose] for name, values in attributes.items()})
        meshes[-2] = [{"attributes": stored, "mode": POINTS}]
    for group, primitives in meshes.items():
        name = {"name": appearance.groups[group]} if group >= 0 else {}
        mesh = model.add("meshes", name | {"primitives": primitives})
        model.add("nodes", name | {"mesh": mesh, "translation": (middle + 0.0).tolist()})
    model.document |= {"scene": 0, "scenes": [{"nodes": list(range(len(meshes)))}]}
    if missing := [picture.name for picture, index in textures.items() if index is None]:
        notes.append(f"The textures {listed(missing)} could not be read, and are left out.")
    notes += surfaces.note_lost_fields(dataset, held, "glTF")
    return model


def _batches(
    dataset: Dataset, appearance: Appearance, shown: Array, work: Work
) -> Iterator[tuple[int, int, Indices]]:
    """Each group and material, with (m, 3) places in the faces' corners."""
    if dataset.faces is None:
        return
    corners, owners = triangulated(dataset.points, dataset.faces, work)
    whole = shown[dataset.faces.corners[corners]].all(axis=1)
    corners, owners = corners[whole], owners[whole]
    groups, materials = (
        np.full(len(owners), -1) if chosen is None else chosen[owners]
        for chosen in (appearance.group_of, appearance.material_of)
    )
    keys = groups * (len(appearance.materials) + 1) + materials
    order = np.argsort(keys, kind="stable")
    batches = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else []
    for done, batch in enumerate(batches):
        work.report(done / len(batches))
        yield int(groups[batch[0]]), int(materials[batch[0]]), corners[batch]


def _surface(
    model: Model,
    attributes: dict[str, Floats],
    appearance: Appearance,
    rows: Indices,
    corners: Indices,
) -> Json:
    """A vertex is repeated for each texture coordinate and normal that its corners have."""
    corners = corners.ravel()
    apart: dict[str, PerCorner] = {
        name: each
        for name, each in (("TEXCOORD_0", appearance.texture), ("NORMAL", appearance.normals))
        if each and (each.rows[corners] >= 0).any()
    }
    if "NORMAL" in apart and ("NORMAL" in attributes or (apart["NORMAL"].rows[corners] < 0).any()):
        del apart["NORMAL"]
    _, first, keys = np.unique(rows[corners], return_index=True, return_inverse=True)
    for values, chosen in apart.values():
        alike = np.unique(values[chosen[corners]], axis=0, return_inverse=True)[1].ravel()
        pairs = keys * len(corners) + alike
        _, first, keys = np.unique(pairs, return_index=True, return_inverse=True)
    own = {name: values[rows[corners[first]]] for name, values in attributes.items()}
    for name, (values, chosen) in apart.items():
        own[name] = (y_up if name == "NORMAL" else from_top)(values[chosen[corners[first]]])
    indices = model.add("accessors", model.accessor_for(keys[:, None], INDICES))
    return {"attributes": _stored(model, own), "indices": indices}


def _stored(model: Model, attributes: dict[str, Floats]) -> dict[str, int]:
    if "NORMAL" in attributes:
        attributes["NORMAL"] = unit_normals(attributes["NORMAL"])
    return {k: model.add("accessors", model.accessor_for(v)) for k, v in attributes.items()}
