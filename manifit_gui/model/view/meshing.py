"""A layer's mesh: that of its fit, or else its file's own faces."""

from typing import NamedTuple

import numpy as np

from manifit.data.mesh import Mesh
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
    rows: Indices
    """For each position, the usable row whose colour it takes."""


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
    corners = triangles.ravel()
    mesh = Mesh(points[corners] @ transform.basis.T, np.arange(len(corners)).reshape(-1, 3))
    return MeshDrawing(mesh, *_placed(mesh, transform), data.cloud.usable.find(corners))


@stage
def _fitted_mesh(
    outcome: Outcome, transform: ViewTransform, resolution: int | None, work: Work
) -> MeshDrawing:
    from scipy.spatial import KDTree

    mesh, fit = mesh_of(outcome, transform, resolution, work, exported=False), outcome.fit
    positions, normals, triangles = _placed(mesh, transform)
    on_it = np.flatnonzero(fit.details.surface.on_it)
    tree = KDTree(transform.place(fit.points[on_it]), balanced_tree=False)
    rows = outcome.data.cloud.usable.find(fit.rows[on_it[tree.query(positions)[1]]])
    return MeshDrawing(mesh, positions, normals, triangles, rows)


def _placed(mesh: Mesh, transform: ViewTransform) -> tuple[Array, Array, Indices]:
    solid = mesh.solid()
    positions = (solid.vertices - transform.basis @ transform.origin) / transform.unit
    return positions.astype(np.float32), solid.normals(), solid.triangles
