"""Shaded triangles, lit as the dots are."""

import numpy as np

from manifit.runtime.arrays import Array, Indices
from manifit_gui.scene.part import Part, cells
from manifit_gui.theme import RGB

_VERTEX_DECLARATIONS = "//VTK::Normal::Dec\nin vec3 facing; in vec3 tint; out vec3 lit;\n"
_VERTEX_CODE = """
vec3 normal = normalize(facing * mat3(right, up, back) + vec3(0.0, 0.0, 1e-6));
lit = tint * (0.44 + 0.62 * abs(dot(normal, vec3(-0.3, 0.38, 0.87))));
"""


class Triangles(Part):
    def __init__(self) -> None:
        super().__init__(_VERTEX_CODE)
        self.shader.AddVertexShaderReplacement(
            "//VTK::Normal::Dec", True, _VERTEX_DECLARATIONS, False
        )
        for place, code in (
            ("//VTK::Normal::Dec", "//VTK::Normal::Dec\nin vec3 lit;\n"),
            ("//VTK::Light::Impl", "gl_FragData[0] = vec4(lit, 1.0);\n"),
        ):
            self.shader.AddFragmentShaderReplacement(place, True, code, False)
        for name in ("facing", "tint"):
            self.mapper.MapDataArrayToVertexAttribute(name, name, 0, -1)
        self._uploaded: tuple[Array, Array | RGB] | None = None

    def show(
        self, positions: Array, normals: Array, triangles: Indices, colours: Array | RGB
    ) -> None:
        last = self._uploaded
        if last is None or last[0] is not positions:
            self._set_points(positions)
            self._set_attribute("facing", normals)
            self.geometry.SetPolys(cells(triangles))
        if last is None or last[0] is not positions or not np.array_equal(last[1], colours):
            self._set_attribute("tint", np.broadcast_to(colours, positions.shape))
        self._uploaded = positions, colours
        self.actor.VisibilityOn()
