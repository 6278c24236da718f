"""Writing meshes. Lines become tubes in the formats that are made for triangles."""

import base64
import json
import struct
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from manifit import __version__
from manifit.arrays import Array
from manifit.dataset import Dataset, Faces
from manifit.errors import InputError
from manifit.io import ply, stl
from manifit.io.atomic import check_writable, replacing
from manifit.io.columns import listed
from manifit.io.fields import COLOURS
from manifit.mesh import Mesh, unit
from manifit.work import Work

MESH_KINDS = {
    "PLY": (".ply",),
    "OBJ": (".obj",),
    "STL": (".stl",),
    "VTK polygons": (".vtp",),
    "glTF": (".glb", ".gltf"),
}
_CHUNK = 20_000
_FLOAT, _UNSIGNED_INT, _VERTEX_BUFFER, _INDEX_BUFFER = 5126, 5125, 34962, 34963


def check_mesh_destination(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(
            f"Cannot write {path.name}: a mesh's name ends in one of {listed(_WRITERS)}."
        )
    check_writable(path)


def write_mesh(path: Path, mesh: Mesh, work: Work) -> list[str]:
    """Returns what the format could not hold."""
    check_mesh_destination(path)
    with replacing(path) as stream:
        notes = _WRITERS[path.suffix.lower()](stream, mesh, work.part(0, 1, f"Writing {path.name}"))
        work.check()
    if mesh.crs and path.suffix.lower() not in (".ply", ".vtp"):
        notes.append(
            f"{path.suffix} cannot hold the coordinate system. Write .ply or .vtp to keep it."
        )
    return notes


def _as_dataset(mesh: Mesh) -> Dataset:
    fields = {} if mesh.colours is None else dict(zip(COLOURS, mesh.colours.T, strict=True))
    faces = None if mesh.lines else Faces.regular(mesh.triangles)
    return Dataset(mesh.vertices, fields, faces=faces, crs=mesh.crs)


def _ply(stream: BinaryIO, mesh: Mesh, work: Work) -> list[str]:
    return ply.write(stream, _as_dataset(mesh), work, mesh.segments() if mesh.lines else None)


def _vtp(stream: BinaryIO, mesh: Mesh, work: Work) -> list[str]:
    from manifit.io import vtk

    sizes = np.array([len(line) for line in mesh.lines])
    lines = Faces(sizes, np.concatenate(mesh.lines)) if mesh.lines else None
    return vtk.write(stream, _as_dataset(mesh), work, lines)


def _obj(stream: BinaryIO, mesh: Mesh, work: Work) -> list[str]:
    vertices = mesh.vertices
    if mesh.colours is not None:
        vertices = np.hstack([vertices, (mesh.colours / 255).round(5)])
    for key, rows, stage in (
        ("v", vertices, work.part(0, 0.7)),
        ("f", mesh.triangles + 1, work.part(0.7, 1)),
    ):
        pattern = f"{key}{' %r' * rows.shape[1]}\n"
        for start in range(0, len(rows), _CHUNK):
            stage.report(start / len(rows))
            chunk = rows[start : start + _CHUNK]
            stream.write((pattern * len(chunk) % tuple(chunk.ravel().tolist())).encode())
    for line in mesh.lines:
        stream.write(f"l {' '.join(map(str, line + 1))}\n".encode())
    return []


def _stl(stream: BinaryIO, mesh: Mesh, work: Work) -> list[str]:
    mesh = mesh.solid()
    records = np.zeros(len(mesh.triangles), stl.TRIANGLE)
    records["normal"], records["corners"] = unit(mesh.face_normals()), mesh.vertices[mesh.triangles]
    stream.write(f"Manifit {__version__}".encode().ljust(80) + struct.pack("<I", len(records)))
    stream.write(records.tobytes())
    notes = ["STL holds no colours. Write .ply or .glb to keep them."] * (mesh.colours is not None)
    rounding = float(np.abs(mesh.vertices.astype(np.float32) - mesh.vertices).max())
    if rounding > 1e-6 * np.ptp(mesh.vertices, axis=0).max():
        notes.append(
            f"STL holds seven digits, so these far coordinates moved by up to {rounding:.2g}. "
            "Write .ply or .glb to keep them."
        )
    return notes


def _gltf(stream: BinaryIO, mesh: Mesh, work: Work, binary: bool) -> list[str]:
    mesh = mesh.solid()
    # Vertices are float32, so a far mesh is placed by its node, whose numbers keep all digits.
    middle = mesh.vertices.mean(axis=0)
    middle = middle * (np.abs(middle).max() > 10 * np.ptp(mesh.vertices, axis=0).max())
    arrays: dict[str, Array] = {"POSITION": mesh.vertices - middle, "NORMAL": mesh.normals()}
    if mesh.colours is not None:  # glTF's colours are linear
        shares = mesh.colours / 255
        arrays["COLOR_0"] = np.where(
            shares < 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4
        )
    blocks = [*(values.astype("<f4") for values in arrays.values()), mesh.triangles.astype("<u4")]
    accessors: list[dict[str, Any]] = [
        {"bufferView": index, "componentType": _FLOAT, "count": len(mesh.vertices), "type": "VEC3"}
        for index in range(len(blocks))
    ]
    accessors[0] |= {"min": blocks[0].min(axis=0).tolist(), "max": blocks[0].max(axis=0).tolist()}
    accessors[-1] |= {"componentType": _UNSIGNED_INT, "count": blocks[-1].size, "type": "SCALAR"}
    content, views, start = b"".join(block.tobytes() for block in blocks), [], 0
    for block in blocks:
        target = _INDEX_BUFFER if block is blocks[-1] else _VERTEX_BUFFER
        views.append(
            {"buffer": 0, "byteOffset": start, "byteLength": block.nbytes, "target": target}
        )
        start += block.nbytes
    buffer: dict[str, Any] = {"byteLength": len(content)}
    if not binary:
        buffer["uri"] = f"data:application/octet-stream;base64,{base64.b64encode(content).decode()}"
    attributes = {name: index for index, name in enumerate(arrays)}
    document = {
        "asset": {"version": "2.0", "generator": f"Manifit {__version__}"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, "translation": middle.tolist()}],
        "meshes": [
            {"primitives": [{"attributes": attributes, "indices": len(arrays), "material": 0}]}
        ],
        "materials": [{"doubleSided": True, "pbrMetallicRoughness": {"metallicFactor": 0}}],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [buffer],
    }
    text = json.dumps(document).encode()
    if binary:
        text += b" " * (-len(text) % 4)
        sizes = 28 + len(text) + len(content), len(text)
        text = struct.pack("<4sIII4s", b"glTF", 2, *sizes, b"JSON") + text
        text += struct.pack("<I4s", len(content), b"BIN\0") + content
    stream.write(text)
    return []


_WRITERS: dict[str, Callable[[BinaryIO, Mesh, Work], list[str]]] = {
    ".ply": _ply,
    ".obj": _obj,
    ".stl": _stl,
    ".vtp": _vtp,
    ".glb": partial(_gltf, binary=True),
    ".gltf": partial(_gltf, binary=False),
}
