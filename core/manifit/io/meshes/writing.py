"""Writing meshes. Lines become tubes in the formats that are made for triangles."""

from pathlib import Path
from typing import Any

import numpy as np

from manifit import io
from manifit.data.dataset import Dataset, Faces
from manifit.data.mesh import Mesh
from manifit.io.columns.coordinates import listed
from manifit.io.columns.fields import COLOURS, NORMALS
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

MESH_KINDS = {
    "PLY": (".ply",),
    "OBJ": (".obj",),
    "STL": (".stl",),
    "OFF": (".off",),
    "VTK polygons": (".vtp",),
    "glTF": (".glb", ".gltf"),
}


def check_mesh_destination(path: Path) -> io.Format:
    extensions = [extension for each in MESH_KINDS.values() for extension in each]
    if io.plain_extension(path) not in extensions:
        raise InputError(
            f"Cannot write {path.name}: a mesh's name ends in one of {listed(extensions)}."
        )
    return io.check_destination(path)


def write_mesh(path: Path, mesh: Mesh, work: Work) -> list[str]:
    """Returns what the format could not hold."""
    chosen, notes = check_mesh_destination(path), []
    lines = _lines(mesh, chosen.module)
    mesh = mesh if lines else mesh.solid()
    fields = {} if mesh.colours is None else dict(zip(COLOURS, mesh.colours.T, strict=True))
    if chosen.module == "meshes.gltf":
        fields |= zip(NORMALS, mesh.in_metres().normals().T, strict=True)
    if chosen.module == "meshes.stl" and fields:
        fields, notes = {}, ["STL holds no colours. Write .ply or .glb to keep them."]
    faces = None if lines else Faces.regular(mesh.triangles)
    dataset = Dataset(
        mesh.vertices,
        fields,
        faces=faces,
        crs=mesh.crs,
        geographic=mesh.geographic,
        single=mesh.geographic is None,
    )
    notes += io.write_as(chosen, path, dataset, work.part(0, 1, f"Writing {path.name}"), *lines)
    if mesh.crs and "crs" not in chosen.holds:
        notes.append(
            f"{path.suffix} cannot hold the coordinate system. Write .ply or .vtp to keep it."
        )
    return notes


def _lines(mesh: Mesh, module: str) -> list[Any]:
    """As the last argument of that module's writer, if it takes any."""
    if mesh.lines and module == "points.ply":
        return [mesh.segments()]
    if mesh.lines and module == "points.vtk":
        return [Faces(np.array([len(line) for line in mesh.lines]), np.concatenate(mesh.lines))]
    return [mesh.lines] if mesh.lines and module == "meshes.obj" else []
