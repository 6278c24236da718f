"""A layer that is not the active one, brought into the active one's view."""

from typing import NamedTuple

import numpy as np

from manifit.runtime.arrays import Array, Floats
from manifit_gui.model.document.comparing import in_units_of
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.layers import Layer
from manifit_gui.model.view.drawing import Drawing, PointDrawing
from manifit_gui.model.view.meshing import MeshDrawing
from manifit_gui.model.view.transform import ViewTransform

_FARTHEST = 1e6  # in the view's units; single precision could not place anything beyond


class OtherLayer(NamedTuple):
    layer: Layer
    drawing: Drawing
    """In its own view."""
    transform: ViewTransform
    """The active layer's, by which the next two are placed."""
    points: PointDrawing
    """After its fit."""
    mesh: MeshDrawing | None


def shares_space(data: Data, active: Data) -> bool:
    return data.cloud.ambient == active.cloud.ambient


def beside(layer: Layer, own: Drawing, mesh: MeshDrawing | None, active: Drawing) -> OtherLayer:
    """Both must share a space."""
    data, points = own.data, own.data.cloud.usable.take(own.data.cloud.points)
    if (outcome := own.outcome) is not None:
        fitted = data.cloud.usable.find(outcome.fit.rows[outcome.usable])
        points[fitted] = outcome.fit.points[outcome.usable]
    spatial = data.cloud.ambient <= 3  # beyond that, each view has its own axes
    normals = own.after.normals if spatial else None
    placed = own.after._replace(positions=in_view(points, data, active), normals=normals)
    if mesh is not None and spatial:
        mesh = mesh._replace(positions=in_view(own.transform.unplace(mesh.positions), data, active))
    return OtherLayer(layer, own, active.transform, placed, mesh if spatial else None)


def in_view(points: Floats, data: Data, active: Drawing) -> Array:
    """(m, D) points of another layer, as (m, 3) places in the active one's view."""
    with np.errstate(all="ignore"):
        placed = active.transform.place(in_units_of(points, data, active.data))
    return np.nan_to_num(placed, nan=_FARTHEST).clip(-_FARTHEST, _FARTHEST)
