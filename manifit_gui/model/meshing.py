"""The mesh of the fit, built while its layer is shown."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from manifit.arrays import Array, Indices
from manifit.errors import InputError
from manifit.mesh import Mesh
from manifit.work import Work
from manifit_gui.model.data import Outcome
from manifit_gui.model.display import Display
from manifit_gui.model.jobs import Lane
from manifit_gui.model.viewpoint import Viewpoint
from manifit_gui.theme import Role


class MeshDrawing(NamedTuple):
    mesh: Mesh
    positions: Array
    """In the view. These four are of the solid mesh, with tubes for lines."""
    normals: Array
    triangles: Indices
    colours: Array | None


def mesh_of(
    outcome: Outcome, viewpoint: Viewpoint, resolution: int | None, work: Work, exported: bool
) -> Mesh:
    """In the file's own units if it is to be exported."""
    from manifit.meshing import build_mesh

    data, axes = outcome.data, viewpoint.basis
    return build_mesh(data.original, outcome.fit, resolution, work, axes, data.scales, exported)


class Meshing(QObject):
    changed = Signal()

    def __init__(self, display: Display) -> None:
        super().__init__(display)
        self._display, self.lane = display, Lane(self)
        self.drawing: MeshDrawing | None = None
        self.problem: InputError | None = None
        self._asked: tuple[Outcome, Viewpoint, int | None] | None = None
        self.lane.failed.connect(lambda problem: self._show(None, problem))
        self.lane.interrupted.connect(self._show_points)
        display.look_changed.connect(self._follow)
        display.drawing_changed.connect(self._follow)

    def _follow(self) -> None:
        points, look, wanted = self._display.drawing, self._display.look, None
        if points is not None and points.outcome is not None and Role.MESH in look.layers:
            wanted = points.outcome, points.viewpoint, look.resolution
        previous, self._asked = self._asked, wanted
        if wanted == previous:
            return
        if wanted is None or previous is None or wanted[1] is not previous[1]:
            self.lane.cancel()
            self._show(None)
        if wanted is not None:
            self.lane.submit("Meshing", lambda work: _draw(*wanted, work), self._show)

    def _show_points(self) -> None:
        self._display.change(layers=self._display.look.as_points().layers)

    def _show(self, drawing: MeshDrawing | None, problem: InputError | None = None) -> None:
        self.drawing, self.problem = drawing, problem
        self.changed.emit()


def _draw(
    outcome: Outcome, viewpoint: Viewpoint, resolution: int | None, work: Work
) -> MeshDrawing:
    mesh = mesh_of(outcome, viewpoint, resolution, work, exported=False)
    solid = mesh.solid()
    positions = (solid.vertices - viewpoint.basis @ viewpoint.origin) / viewpoint.unit
    colours = None if solid.colours is None else solid.colours / np.float32(255)
    return MeshDrawing(
        mesh, positions.astype(np.float32), solid.normals(), solid.triangles, colours
    )
