"""Round, shaded points.

Our own shader shades a point by its normal where it has one, which shows a surface's shape and its
noise. It is also more than twice as fast as VTK's spheres in software rendering.
"""

from typing import NamedTuple

import numpy as np

from manifit.runtime.arrays import Array
from manifit_gui.model.view.drawing import evenly
from manifit_gui.scene.part import Canvas, Part, cells
from manifit_gui.theme import RGB

DRAFT_POINTS = 50_000

_VERTEX_DECLARATIONS = """//VTK::Normal::Dec
in vec3 facing; in vec3 tint; in float size;
out vec3 dotColour; out float roundness; out float haze;
"""
_VERTEX_CODE = """
float natural = diameter * length(rows[1]) * 0.5 * height / gl_Position.w;
gl_PointSize = size * clamp(natural, smallest, largest);
if (size <= 0.0) gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
roundness = 1.0 - min(length(facing), 1.0) * (1.0 - smoothstep(3.0, 22.0, gl_PointSize / pixel));
vec3 normal = normalize(facing * mat3(right, up, back) + vec3(0.0, 0.0, 1e-6));
float light = max(dot(normal * sign(normal.z), vec3(-0.42, 0.52, 0.74)), 0.0);
light = 0.42 + 0.5 * light + 0.16 * abs(normal.z);
dotColour = tint * mix(1.0, mix(light, 1.0, roundness), shading);
roundness *= shading;
haze = mix(depthCue * clamp(0.3 - 0.6 * dot(vertexMC.xyz, back), 0.0, 1.0), 1.0, veil);
"""
_FRAGMENT_DECLARATIONS = """//VTK::Normal::Dec
in vec3 dotColour; in float roundness; in float haze;
"""
_FRAGMENT_CODE = """
vec2 offset = 2.0 * gl_PointCoord - 1.0;
float inside = 1.0 - dot(offset, offset);
if (inside < 0.0) discard;
float ball = 0.55 + 0.52 * max(dot(vec3(offset, sqrt(inside)), vec3(-0.35, -0.4, 0.85)), 0.0);
gl_FragData[0] = vec4(mix(dotColour * mix(1.0, ball, roundness), background, haze), 1.0);
"""


class DotStyle(NamedTuple):
    smallest: float
    """In nominal pixels."""
    largest: float
    diameter: float = 0.0
    """In the view's units; dots grow with the zoom between the two limits."""
    depth_cue: float = 0.45
    """How far distant dots fade into the background."""
    lift: float = 0.0
    """How far the dots are drawn in front of where they are."""
    veil: float = 0.0
    """How far all dots fade into the background."""
    shading: float = 1.0
    """Less keeps the colours truer."""

    def scaled(self, factor: float) -> "DotStyle":
        smallest, largest, diameter = (factor * size for size in self[:3])
        return self._replace(smallest=smallest, largest=largest, diameter=diameter)


class Dots(Part):
    def __init__(self) -> None:
        super().__init__(_VERTEX_CODE)
        shader = self.shader
        shader.AddVertexShaderReplacement("//VTK::Normal::Dec", True, _VERTEX_DECLARATIONS, False)
        shader.AddFragmentShaderReplacement(
            "//VTK::Normal::Dec", True, _FRAGMENT_DECLARATIONS, False
        )
        shader.AddFragmentShaderReplacement("//VTK::Light::Impl", True, _FRAGMENT_CODE, False)
        for name in ("facing", "tint", "size"):
            self.mapper.MapDataArrayToVertexAttribute(name, name, 0, -1)
        self._style = DotStyle(1, 1)
        self._arrays: list[Array] = []
        self._uploaded = 0
        self._fresh = False

    def show(
        self,
        positions: Array,
        colours: Array | RGB,
        style: DotStyle,
        sizes: Array | float = 1.0,
        normals: Array | None = None,
    ) -> None:
        """(n, 3) positions; colours from 0 to 1; sizes as multiples of the style's."""
        count = len(positions)
        self._arrays = [
            positions,
            np.broadcast_to(np.zeros(3) if normals is None else normals, (count, 3)),
            np.broadcast_to(colours, (count, 3)),
            np.broadcast_to(sizes, (count,)),
        ]
        self._style, self._fresh = style, False
        self.actor.SetVisibility(count > 0)

    def before_frame(self, canvas: Canvas) -> None:
        total = len(self._arrays[0])
        count = min(total, DRAFT_POINTS) if canvas.draft else total
        if not self._fresh or count != self._uploaded:
            self._upload(count)
        style = self._style
        for name, value in {
            "diameter": style.diameter * (total / count) ** 0.5,
            "smallest": style.smallest * canvas.pixel,
            "largest": style.largest * canvas.pixel,
            "height": canvas.height,
            "pixel": canvas.pixel,
            "depthCue": style.depth_cue,
            "lift": style.lift,
            "veil": style.veil,
            "shading": style.shading,
        }.items():
            self._set_uniform(name, value)
        self.shader.GetFragmentCustomUniforms().SetUniform3f("background", canvas.background)

    def _upload(self, count: int) -> None:
        total = len(self._arrays[0])
        rows = slice(None) if count == total else evenly(total, count)
        positions, *attributes = (values[rows] for values in self._arrays)
        self._set_points(positions)
        for name, values in zip(("facing", "tint", "size"), attributes, strict=True):
            self._set_attribute(name, values)
        if count != self._uploaded:
            self.geometry.SetVerts(cells(np.arange(count)[None, :]))
        self._uploaded, self._fresh = count, True
