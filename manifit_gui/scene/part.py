"""What every drawn thing has in common."""

from typing import Any, NamedTuple

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
from vtkmodules.vtkRenderingCore import vtkActor, vtkPolyDataMapper

from manifit.runtime.arrays import Array, Indices
from manifit_gui.theme import RGB

DEPTH_RANGE = 32.0
"""What the depth buffer spans, in the view's units."""

# Finds the camera's axes, and draws a vertex as if it were `lift` nearer without moving it.
# Depth is linear, so a layer keeps its own order however far it is lifted.
_VERTEX_PRELUDE = f"""//VTK::Picking::Impl
mat3 rows = transpose(mat3(MCDCMatrix));
vec3 right = normalize(rows[0]), up = normalize(rows[1]), back = cross(right, up);
if (abs(gl_Position.z) < gl_Position.w)
    gl_Position.z = gl_Position.w
        * clamp(-(dot(vertexMC.xyz, back) + lift) / {DEPTH_RANGE / 2}, -0.999, 0.999);
"""


class Canvas(NamedTuple):
    """What a part needs to know of the frame that is about to be drawn."""

    height: int
    """In device pixels."""
    pixel: float
    """Device pixels for one nominal pixel."""
    background: RGB
    draft: bool


class Part:
    """One actor, whose arrays are replaced but which itself lives as long as the view."""

    def __init__(self, vertex_code: str = "") -> None:
        self.geometry = vtkPolyData()
        self.geometry.SetPoints(vtkPoints())
        self.mapper = vtkPolyDataMapper()
        self.mapper.SetInputData(self.geometry)
        self.mapper.ScalarVisibilityOff()
        self.mapper.SetVBOShiftScaleMethod(0)  # coordinates are about unit size already
        self.actor = vtkActor()
        self.actor.SetMapper(self.mapper)
        self.actor.PickableOff()
        self.actor.GetProperty().LightingOff()
        self.shader = self.actor.GetShaderProperty()
        code = _VERTEX_PRELUDE + vertex_code
        self.shader.AddVertexShaderReplacement("//VTK::Picking::Impl", True, code, False)
        self._set_uniform("lift", 0)
        self.hide()

    def hide(self) -> None:
        self.actor.VisibilityOff()

    def before_frame(self, canvas: Canvas) -> None:
        """Called before every frame while the part is visible."""

    def _set_uniform(self, name: str, value: float) -> None:
        self.shader.GetVertexCustomUniforms().SetUniformf(name, value)

    def _set_points(self, positions: Array) -> None:
        self.geometry.GetPoints().SetData(to_vtk(positions.reshape(-1, 3), np.float32))
        self.geometry.Modified()

    def _set_attribute(self, name: str, values: Array, kind: type[Any] = np.float32) -> None:
        array = to_vtk(values, kind)
        array.SetName(name)
        self.geometry.GetPointData().AddArray(array)


def to_vtk(values: Array, kind: type[Any]) -> Any:
    return numpy_to_vtk(np.ascontiguousarray(values, kind), deep=True)


def cells(corners: Indices) -> Any:
    """(cells, corners) point numbers as VTK's cells."""
    count, size = corners.shape
    offsets, flat = np.arange(count + 1) * size, np.ascontiguousarray(corners.ravel())
    result = vtkCellArray()
    result.SetData(*(numpy_to_vtkIdTypeArray(each, deep=True) for each in (offsets, flat)))
    return result
