"""The vertices and triangles that a glTF scene shows, where it shows them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manifit.data.dataset import Faces
from manifit.data.mesh import unit
from manifit.io.columns.coordinates import spread_out
from manifit.io.columns.fields import COLOURS, NORMALS
from manifit.io.columns.joining import joined
from manifit.io.meshes.appearance import TEXTURE
from manifit.io.meshes.gltf.model import Json, Model, natural
from manifit.runtime.arrays import Array, Floats, Indices
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

POINTS, TRIANGLES, _STRIP, _FAN = 0, 4, 5, 6
_BYTES_PER_VALUE, _BYTES_PER_PRIMITIVE = 60, 20_000


@dataclass
class Part:
    """Vertices at one node. Several primitives may share them."""

    node: int
    matrix: Floats
    attributes: dict[str, int]
    rows: slice
    primitives: list[int]
    """Their places in the node's mesh."""


class Patch(NamedTuple):
    """One primitive's triangles."""

    part: Part
    primitive: Json
    triangles: Indices


class Scene(NamedTuple):
    parts: list[Part]
    patches: list[Patch]
    table: dict[str, Array]
    faces: Faces | None


def z_up(vectors: Floats) -> Floats:
    return vectors[:, [0, 2, 1]] * (1, -1, 1) + 0.0


def y_up(vectors: Floats) -> Floats:
    return vectors[:, [0, 2, 1]] * (1, 1, -1) + 0.0


def scene_of(model: Model, work: Work) -> Scene:
    placed, parts, patches, tables, count = list(_placed(model)), [], [], [], 0
    _require_room(model, [node for node, _ in placed])
    for done, (node, matrix) in enumerate(placed):
        shared: dict[str, Part] = {}
        for index, primitive in enumerate(mesh_at(model, node)["primitives"]):
            work.report(done / len(placed))
            if "POSITION" not in (attributes := primitive["attributes"]):
                continue
            if (key := str(sorted(attributes.items()))) not in shared:
                tables.append(_columns(model, attributes, matrix))
                rows = slice(count, count := count + len(tables[-1]["x"]))
                parts.append(shared.setdefault(key, Part(node, matrix, dict(attributes), rows, [])))
            shared[key].primitives.append(index)
            patches.append(Patch(shared[key], primitive, _triangles(model, primitive, shared[key])))
    triangles = np.concatenate([np.empty((0, 3), np.int64), *(p.triangles for p in patches)])
    faces = Faces.regular(triangles) if len(triangles) else None
    return Scene(parts, patches, _joined(tables), faces)


def mesh_at(model: Model, node: int) -> Json:
    return model.item("meshes", model.item("nodes", node)["mesh"])


def _placed(model: Model) -> Iterator[tuple[int, Floats]]:
    """Each node that has a mesh, with its matrix. A file without a scene is given one."""
    if not model.all("nodes"):
        model.document["nodes"] = [{"mesh": index} for index in range(len(model.all("meshes")))]
    if not model.all("scenes"):
        children = {child for node in model.all("nodes") for child in node.get("children", ())}
        roots = [index for index in range(len(model.all("nodes"))) if index not in children]
        model.document |= {"scene": 0, "scenes": [{"nodes": roots}]}
    roots = model.item("scenes", model.document.get("scene", 0)).get("nodes", ())
    waiting, seen = [(root, np.eye(4)) for root in reversed(roots)], set()
    while waiting:
        index, above = waiting.pop()
        if index in seen:
            raise ValueError("nodes that form no tree")
        seen.add(index)
        node = model.item("nodes", index)
        with np.errstate(all="ignore"):
            matrix = above @ _matrix(node)
        if not (np.abs(matrix) < 1e50).all():
            raise ValueError("no pose")
        if "mesh" in node:
            yield index, matrix
        waiting += [(child, matrix) for child in reversed(node.get("children", ()))]


def _matrix(node: Json) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T
    x, y, z, w = unit(np.array(node.get("rotation", (0, 0, 0, 1)), np.float64))
    cross, matrix = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.eye(4)
    matrix[:3, :3] += 2 * (w * cross + cross @ cross)
    matrix[:3, :3] *= np.array(node.get("scale", (1, 1, 1)), np.float64)
    matrix[:3, 3] = node.get("translation", (0, 0, 0))
    return matrix


def _require_room(model: Model, nodes: list[int]) -> None:
    """A small file can show one mesh at very many nodes."""

    def bytes_of(primitive: Json) -> int:
        used = [*primitive["attributes"].values(), primitive.get("indices")]
        accessors = (model.item("accessors", each) for each in used if each is not None)
        values = sum(natural(accessor["count"]) for accessor in accessors)
        return _BYTES_PER_PRIMITIVE + _BYTES_PER_VALUE * values

    sizes = [sum(map(bytes_of, mesh["primitives"])) for mesh in model.all("meshes")]
    total = sum(sizes[natural(model.item("nodes", node)["mesh"])] for node in nodes)
    require_bytes(total, "the scene that it describes")


def _columns(model: Model, attributes: dict[str, int], matrix: Floats) -> dict[str, Array]:
    columns: dict[str, Array] = {}
    with np.errstate(all="ignore"):
        points = model.values(attributes["POSITION"]) @ matrix[:3, :3].T + matrix[:3, 3]
        columns |= zip("xyz", z_up(points).T, strict=True)
        if "NORMAL" in attributes:
            normals = unit(model.values(attributes["NORMAL"]) @ np.linalg.pinv(matrix[:3, :3]))
            columns |= zip(NORMALS, z_up(normals).T.astype(np.float32), strict=True)
        if "COLOR_0" in attributes:
            stored = model.values(attributes["COLOR_0"])
            full = 1 if stored.dtype.kind == "f" else np.iinfo(stored.dtype).max
            shares = np.nan_to_num(stored / full).clip(0, 1)
            light = shares[:, :3]  # linear, where other formats have sRGB
            light[:] = np.where(
                light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055
            )
            names = (*COLOURS, "alpha")[: max(shares.shape[1], 3)]
            columns |= zip(names, np.rint(255 * shares.T).astype(np.uint8), strict=True)
        if "TEXCOORD_0" in attributes:
            across, down = model.values(attributes["TEXCOORD_0"]).T.astype(np.float32)
            columns |= zip(TEXTURE, (across, 1 - down), strict=True)
    for name, index in attributes.items():
        if name.startswith("_") and name[1:]:
            taken = name[1:] in (*"xyz", *NORMALS, *COLOURS, "alpha", *TEXTURE)
            columns |= spread_out(name if taken else name[1:], model.values(index))
    if any(len(values) != len(points) for values in columns.values()):
        raise ValueError("attributes of different lengths")
    return columns


def _triangles(model: Model, primitive: Json, part: Part) -> Indices:
    count, mode = part.rows.stop - part.rows.start, primitive.get("mode", TRIANGLES)
    if mode not in (TRIANGLES, _STRIP, _FAN):
        return np.empty((0, 3), np.int64)
    order = model.values(primitive["indices"]) if "indices" in primitive else np.arange(count)
    if order.dtype.kind == "f" or ((order < 0) | (order >= count)).any():
        raise ValueError("no such vertex")
    order = order.ravel().astype(np.int64) + part.rows.start
    if mode == TRIANGLES:
        triangles = order.reshape(-1, 3)
    else:
        at = np.arange(len(order) - 2)
        strip = at, at + 1 + at % 2, at + 2 - at % 2
        triangles = order[np.column_stack(strip if mode == _STRIP else (0 * at, at + 1, at + 2))]
    # A mirror would turn the faces inside out.
    return triangles[:, ::-1] if np.linalg.det(part.matrix[:3, :3]) < 0 else triangles


def _joined(tables: list[dict[str, Array]]) -> dict[str, Array]:
    """What a part lacks is NaN there, but a colour is white and a normal zero."""
    blanks: dict[str, np.generic] = dict.fromkeys((*COLOURS, "alpha"), np.uint8(255))
    blanks |= dict.fromkeys(NORMALS, np.float32(0))
    names = dict.fromkeys(name for table in tables for name in table)
    require_bytes(8 * len(names) * sum(len(table["x"]) for table in tables), "it")
    return joined(tables, blanks, np.float32(np.nan)) or dict.fromkeys("xyz", np.empty(0))
