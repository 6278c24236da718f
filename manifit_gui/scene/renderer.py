"""The PyVista widget, reduced to drawing parts from a pose in one or two panes."""

from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget
from pyvistaqt import QtInteractor
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkRenderingCore import vtkRenderer

from manifit_gui.scene.camera import Pose, home
from manifit_gui.scene.part import Canvas, Part
from manifit_gui.scene.relief import Relief
from manifit_gui.theme import RGB

LONGEST_SIDE = 8192
_GL_PROGRAM_POINT_SIZE = 0x8642


class Renderer:
    def __init__(self, parent: QWidget) -> None:
        self.widget: Any = QtInteractor(parent, auto_update=False, multi_samples=0)
        # The view above handles the mouse, the keys and dropped files.
        self.widget.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.widget.setAcceptDrops(False)
        self.pose: Pose = home(flat=False)
        self.background: RGB = (0, 0, 0)
        self.split = self.draft = self.relief = False
        self.magnification = 1.0
        self.parts: list[Part] = []
        self._pixel: float | None = None
        self._transparent = False
        self._window = self.widget.render_window
        self._window.SetAlphaBitPlanes(1)
        self._main, self._side = self.widget.renderer, vtkRenderer()
        self._camera = self._main.GetActiveCamera()
        self._side.SetActiveCamera(self._camera)
        self._side.SetViewport(0, 0, 0.5, 1)
        self._window.AddRenderer(self._side)
        self._relief = Relief(self._window)
        self._window.AddRenderer(self._relief.pane)
        self._observer = self._window.AddObserver("StartEvent", self._before_frame)

    def add(self, part: Part, side: bool) -> None:
        self.parts.append(part)
        (self._side if side else self._main).AddActor(part.actor)

    def capture(self, width: int, height: int, pixel: float, transparent: bool) -> QImage:
        """Draw at any size. VTK has its own frame buffers, so the widget stays as it is."""
        if not self.widget.isValid():
            self.widget.grabFramebuffer()  # creates the OpenGL context of a hidden widget
        on_screen, draft = self._window.GetSize(), self.draft
        self._pixel, self._transparent, self.draft = pixel, transparent, False
        pixels = vtkUnsignedCharArray()
        try:
            self._window.SetSize(width, height)
            self._window.Render()
            self._window.GetRGBACharPixelData(0, 0, width - 1, height - 1, 1, pixels, 0)
        finally:
            self._pixel, self._transparent, self.draft = None, False, draft
            self._window.SetSize(*on_screen)
            self.widget.update()
        rows = np.ascontiguousarray(vtk_to_numpy(pixels).reshape(height, width, 4)[::-1])
        layout = QImage.Format.Format_RGBA8888 if transparent else QImage.Format.Format_RGBX8888
        return QImage(rows.data, width, height, layout).convertToFormat(
            QImage.Format.Format_ARGB32_Premultiplied
        )

    def close(self) -> None:
        self._window.RemoveObserver(self._observer)
        self._relief.close()
        self.widget.close()

    def _before_frame(self, *_: object) -> None:
        width, height = self._window.GetSize()
        self._side.SetDraw(self.split)
        self._main.SetViewport(0.5 if self.split else 0, 0, 1, 1)
        for pane in (self._main, self._side):
            pane.SetBackground(self.background)
            pane.SetBackgroundAlpha(0 if self._transparent else 1)
        self._aim(max(1, height / max(width / (1 + self.split), 1)))
        self._window.MakeCurrent()
        if self._window.IsCurrent():
            self._window.GetState().vtkglEnable(_GL_PROGRAM_POINT_SIZE)
        pixel = self._pixel or self.magnification * self.widget.devicePixelRatioF()
        self._relief.pane.SetDraw(self.relief)
        self._relief.scale(pixel, min(width / (1 + self.split), height) / 2 / self.pose.reach)
        canvas = Canvas(height, pixel, self.background, self.draft)
        for part in self.parts:
            if part.actor.GetVisibility():
                part.before_frame(canvas)

    def _aim(self, tallness: float) -> None:
        pose, camera = self.pose, self._camera
        beyond = float(np.linalg.norm(pose.focus)) + 6
        # Without perspective, nothing is behind the eye.
        distance = pose.distance * pose.reach if pose.convergence else 10 * (beyond + pose.reach)
        camera.SetFocalPoint(*pose.focus)
        camera.SetPosition(*(pose.focus + distance * pose.axes[2]))
        camera.SetViewUp(*pose.axes[1])
        camera.SetParallelProjection(not pose.convergence)
        camera.SetParallelScale(tallness * pose.reach)
        camera.SetViewAngle(2 * np.degrees(np.arctan(tallness / pose.distance)))
        camera.SetClippingRange(0.05 * distance, distance + beyond)
