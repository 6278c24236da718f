"""A layer's mesh: that of its fit, or else its file's own faces."""

from typing import NamedTuple

import numpy as np

from manifit.data.mesh import Mesh
from manifit.io.columns.fields import colours_of
from manifit.io.meshes.polygons import triangulated
from manifit.runtime.arrays import Array, Indices
from manifit.runtime.stages import stage
from manifit.runtime.work import Work
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.view.transform import ViewTransform


class MeshDrawing(NamedTuple):
    mesh: Mesh
    positions: Array
    """In the view. These four are of the solid mesh, with tubes for lines."""
    normals: Array
    triangles: Indices
    colours: Array | None


def mesh_of(
    outcome: Outcome, transform: ViewTransform, resolution: int | None, work: Work, exported: bool
) -> Mesh:
    """In the file's own units if it is to be exported."""
    from manifit.meshing import build_mesh

    data, axes = outcome.data, transform.basis
    return build_mesh(data.original, outcome.fit, resolution, work, axes, data.scales, exported)


def draw_mesh(
    data: Data,
    outcome: Outcome | None,
    transform: ViewTransform,
    resolution: int | None,
    work: Work,
) -> MeshDrawing:
    if outcome is None:
        return _own_faces(data, transform, work)
    return _fitted_mesh(outcome, transform, resolution, work)


@stage
def _own_faces(data: Data, transform: ViewTransform, work: Work) -> MeshDrawing:
    points, faces = data.dataset.points, data.dataset.faces
    assert faces is not None
    triangles = faces.corners[triangulated(points, faces, work)[0]]
    triangles = triangles[(data.cloud.usable.find(triangles) >= 0).all(axis=1)]
    # Each triangle gets corners of its own, so that a part's sharp edges are shaded sharply.
    corners, colours = triangles.ravel(), colours_of(data.dataset.fields)
    mesh = Mesh(
        points[corners] @ transform.basis.T,
        np.arange(len(corners)).reshape(-1, 3),
        colours=None if colours is None else colours[corners],
    )
    return _placed(mesh, transform)


@stage
def _fitted_mesh(
    outcome: Outcome, transform: ViewTransform, resolution: int | None, work: Work
) -> MeshDrawing:
    return _placed(mesh_of(outcome, transform, resolution, work, exported=False), transform)


def _placed(mesh: Mesh, transform: ViewTransform) -> MeshDrawing:
    solid = mesh.solid()
    positions = (solid.vertices - transform.basis @ transform.origin) / transform.unit
    colours = None if solid.colours is None else solid.colours / np.float32(255)
    return MeshDrawing(
        mesh, positions.astype(np.float32), solid.normals(), solid.triangles, colours
    )
