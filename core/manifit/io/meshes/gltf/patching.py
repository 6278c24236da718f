"""Put new points into the glTF file that they came from, and leave the rest of it alone."""

import copy
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from manifit.data.dataset import Dataset
from manifit.data.rounding import single_errors
from manifit.io.columns.coordinates import point_dataset
from manifit.io.meshes import surfaces
from manifit.io.meshes.gltf.attributes import attributes_of, rounding_note, unit_normals
from manifit.io.meshes.gltf.model import Model
from manifit.io.meshes.gltf.scene import Part, Scene, mesh_at
from manifit.runtime.arrays import Floats
from manifit.runtime.work import Work


def patch(model: Model, scene: Scene, dataset: Dataset, work: Work) -> list[str]:
    """Only the attributes that changed are stored anew."""
    before = attributes_of(point_dataset(scene.table, None, faces=scene.faces))[0]
    after, held = attributes_of(dataset)
    present = {name for part in scene.parts for name in part.attributes}
    changes, error = [], 0.0
    for done, part in enumerate(scene.parts):
        work.report(done / len(scene.parts))
        for name, values in after.items():
            new, old = values[part.rows], before[name][part.rows] if name in before else None
            # A part without normals is shaded flat, and stays so.
            lacks = name == "NORMAL" and name in present and name not in part.attributes
            if not lacks and len(new) and (old is None or not np.array_equal(new, old, True)):
                changes.append((part, name, _local(model, part, name, new, old)))
            if name == "POSITION" and changes and changes[-1][0] is part:
                scale = np.linalg.norm(part.matrix[:3, :3], 2)
                error = max(error, scale * single_errors(changes[-1][2]).max())
    _unshare_meshes(model, {part.node for part, _, _ in changes})
    _store(model, changes)
    for part in scene.parts:
        for name in set(before) - set(after):
            for primitive in _primitives(model, part):
                primitive["attributes"].pop(name, None)
    notes = rounding_note(0 if error <= surfaces.tolerable_error(dataset) else error)
    return notes + surfaces.note_lost_fields(dataset, [*held, *scene.table], "glTF")


def _local(model: Model, part: Part, name: str, new: Floats, old: Floats | None) -> Floats:
    """In the node's own frame. Adding the move leaves a point that stayed exactly as it was."""
    linear = part.matrix[:3, :3]
    if name == "POSITION" and old is not None:
        return model.values(part.attributes[name]) + (new - old) @ np.linalg.pinv(linear).T
    return unit_normals(unit_normals(new) @ linear) if name == "NORMAL" else new


def _unshare_meshes(model: Model, nodes: set[int]) -> None:
    """Each copy of a mesh was fitted among its own neighbours."""
    users = Counter(str(mesh) for mesh in _values_of("mesh", model.document["nodes"]))
    for node in (model.item("nodes", index) for index in sorted(nodes)):
        if users[str(node["mesh"])] > 1:
            users[str(node["mesh"])] -= 1
            node["mesh"] = model.add("meshes", copy.deepcopy(model.item("meshes", node["mesh"])))


def _store(model: Model, changes: list[tuple[Part, str, Floats]]) -> None:
    """An accessor or a view that nothing else uses gives up its place."""
    every = (each["attributes"] for mesh in model.all("meshes") for each in mesh["primitives"])
    users, freed = Counter(index for each in every for index in each.values()), set()
    for part, name, values in changes:
        accessor, index = model.accessor_for(values), part.attributes.get(name)
        users[index] -= len(part.primitives)
        if index is None or users[index]:
            index = model.add("accessors", accessor)
        else:
            freed.add(model.item("accessors", index).get("bufferView", -1))
            model.document["accessors"][index] = accessor
        for primitive in _primitives(model, part):
            primitive["attributes"][name] = index
    used = {each for each in _values_of("bufferView", model.document) if isinstance(each, int)}
    for view in freed - used - {-1}:
        model.views[view] = bytes(4)  # it may not be empty, and the others keep their numbers
        model.document["bufferViews"][view] = {}


def _primitives(model: Model, part: Part) -> list[Any]:
    return [mesh_at(model, part.node)["primitives"][index] for index in part.primitives]


def _values_of(key: str, content: Any) -> Iterator[Any]:
    waiting = [content]
    while waiting:
        if isinstance(item := waiting.pop(), dict):
            yield from [item[key]] if key in item else ()
            waiting += item.values()
        elif isinstance(item, list):
            waiting += item
