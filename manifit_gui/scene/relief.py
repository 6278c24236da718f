"""Eye-dome lighting: a pixel is shaded where it lies behind its neighbours on screen.

VTK's own pass assumes depth in perspective, where ours is linear, and draws the scene through
several more buffers. This one is a single quad over the finished picture.
"""

from typing import Any

import numpy as np
from vtkmodules.util.misc import calldata_type
from vtkmodules.vtkCommonCore import VTK_OBJECT
from vtkmodules.vtkRenderingCore import vtkRenderer
from vtkmodules.vtkRenderingOpenGL2 import vtkTextureObject

from manifit_gui.scene.part import DEPTH_RANGE, Part, cells

_RADIUS = 1.6  # in nominal pixels

_DECLARATIONS = """//VTK::Normal::Dec
uniform sampler2D depths; uniform float radius; uniform float steepness; uniform float lifted;
"""
# A pair of opposite neighbours cancels on a plane, however slanted, and leaves steps and folds.
_CODE = """
ivec2 here = ivec2(gl_FragCoord.xy), last = textureSize(depths, 0) - 1;
float own = texelFetch(depths, here, 0).r, behind = 0.0;
if (own >= 1.0) discard;
for (int i = 0; i < 4; i++) {
    ivec2 reach = ivec2(round(radius * vec2(cos(0.7854 * float(i)), sin(0.7854 * float(i)))));
    vec2 ahead = own - vec2(texelFetch(depths, clamp(here + reach, ivec2(0), last), 0).r,
                            texelFetch(depths, clamp(here - reach, ivec2(0), last), 0).r);
    ahead *= step(abs(ahead), vec2(lifted));
    behind += min(max(steepness * (ahead.x + ahead.y) - 1.5, 0.0), 12.0);
}
gl_FragData[0] = vec4(0.0, 0.0, 0.0, 0.5 * (1.0 - exp(-behind / 16.0)));
gl_FragDepth = 0.0;
"""


class Relief(Part):
    def __init__(self, window: Any) -> None:
        super().__init__("gl_Position = vec4(vertexMC.xy, 0.0, 1.0);")
        self._set_points(np.array([(-1, -1, 0), (3, -1, 0), (-1, 3, 0)]))
        self.geometry.SetPolys(cells(np.arange(3)[None]))
        self.shader.AddFragmentShaderReplacement("//VTK::Normal::Dec", True, _DECLARATIONS, False)
        self.shader.AddFragmentShaderReplacement("//VTK::Light::Impl", True, _CODE, False)
        self.shader.AddFragmentShaderReplacement("//VTK::Depth::Impl", True, "", False)
        self.actor.VisibilityOn()
        self.pane = vtkRenderer()
        """Covers the window, and is drawn last."""
        self.pane.EraseOff()
        self.pane.InteractiveOff()
        self.pane.GetCullers().RemoveAllItems()
        self.pane.AddActor(self.actor)
        self._window, self._depths = window, vtkTextureObject()
        self._uniforms: dict[str, float] = {}
        self._observers = [
            (self.pane, self.pane.AddObserver("EndEvent", lambda *_: self._depths.Deactivate())),
            (self.mapper, self.mapper.AddObserver("UpdateShaderEvent", self._bind)),
        ]

    def scale(self, pixel: float, pixels_per_unit: float) -> None:
        """Both in device pixels: for a nominal pixel, and for the view's unit of length."""
        radius = max(_RADIUS * pixel, 1)
        self._uniforms = {
            "radius": radius,
            "steepness": DEPTH_RANGE * pixels_per_unit / radius,
            "lifted": 2 / DEPTH_RANGE,  # the background, and what is drawn in front, cast no shade
        }

    def close(self) -> None:
        for subject, observer in self._observers:
            subject.RemoveObserver(observer)
        self._depths.ReleaseGraphicsResources(self._window)

    @calldata_type(VTK_OBJECT)  # type: ignore[untyped-decorator]
    def _bind(self, _mapper: object, _event: str, program: Any) -> None:
        depths, (width, height) = self._depths, self._window.GetSize()
        if not depths.GetHandle() or (depths.GetWidth(), depths.GetHeight()) != (width, height):
            depths.ReleaseGraphicsResources(self._window)
            depths.SetContext(self._window)
            depths.AllocateDepth(width, height, vtkTextureObject.Fixed24)
        depths.CopyFromFrameBuffer(0, 0, 0, 0, width, height)
        depths.Activate()
        program.SetUniformi("depths", depths.GetTextureUnit())
        for name, value in self._uniforms.items():
            program.SetUniformf(name, value)
