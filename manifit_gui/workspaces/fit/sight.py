"""How the Fit view is seen: its projection, relief, scale bar and axes, and its pivot."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEasingCurve, QObject, QRectF, QVariantAnimation
from PySide6.QtGui import QAction, QKeySequence, QPainter
from PySide6.QtWidgets import QMenu, QWidget

from manifit.runtime.arrays import Floats
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.view.display import Display
from manifit_gui.model.view.drawing import Drawing
from manifit_gui.scene import camera
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.framing import first_pose
from manifit_gui.scene.rulers import ScaleBar, paint_axes, paint_scale_bar, scale_bar
from manifit_gui.scene.view import View

_GLIDE_MS = 250
_STANDARD_VIEWS = {
    "&Top": (camera.FROM_Z, "Z"),
    "Botto&m": (camera.looking((0, 0, -1), (0, -1, 0)), "Shift+Z"),
    "&Front": (camera.FROM_Y, "Y"),
    "&Back": (camera.looking((0, 1, 0), (0, 0, 1)), "Shift+Y"),
    "&Right": (camera.FROM_X, "X"),
    "&Left": (camera.looking((-1, 0, 0), (0, 0, 1)), "Shift+X"),
    "&Isometric": (camera.looking((1, -1, 1), (0, 0, 1)), "I"),
}
_SWITCHES = {"relief": "Shaded r&elief", "scale": "S&cale bar", "axes": "&Axes"}


class Sight(QObject):
    """Like the camera, these belong to no layer: they are saved, but not undone."""

    def __init__(self, display: Display, view: View, parent: QWidget) -> None:
        super().__init__(parent)
        self._display, self._view = display, view
        self.queue = JobQueue(self)
        self.home: Pose | None = None
        """The last first look. While the view has it, the user has not moved the camera."""
        self._framed = 0.0, 0.0
        self.glide = QVariantAnimation(self)
        self.parallel = QAction("&Parallel projection", self, checkable=True)
        self.parallel.setShortcut(QKeySequence("O"))
        self.switches = {
            name: QAction(title, self, checkable=True, checked=True)
            for name, title in _SWITCHES.items()
        }
        self.menu = QMenu(parent)
        for title, (axes, key) in _STANDARD_VIEWS.items():
            action = self.menu.addAction(title)
            if key in "XYZ":  # the menu bar has these keys, for every workspace
                action.setText(f"{title}\t{key}")
            else:
                action.setShortcut(QKeySequence(key))
            action.triggered.connect(lambda _=False, axes=axes: self._look(axes))
        self.views = self.menu.actions()
        self.menu.addSeparator()
        self.menu.addActions([self.parallel, *self.switches.values()])
        parent.addActions(self.menu.actions())

        self.glide.setEasingCurve(QEasingCurve.Type.InOutQuad)
        self.glide.setDuration(_GLIDE_MS)
        self.glide.setKeyValues([(0.0, 0.0), (1.0, 1.0)])
        self.glide.valueChanged.connect(self._follow_glide)
        self._way = view.pose, view.pose
        self.parallel.toggled.connect(self._project)
        for action in self.switches.values():
            action.toggled.connect(self._refresh)
        display.drawing_changed.connect(self._refresh)
        view.taken.connect(self.glide.stop)
        view.marks.append(self._paint)
        view.resized.connect(self._reframe)
        display.options_changed.connect(self._reframe)
        self._refresh()

    @property
    def unit(self) -> str:
        """Of what is drawn, which for a moment after opening is still the last file."""
        drawing, document = self._display.drawing, self._display.document
        return document.unit_of(document.layer) if drawing and drawing.data is document.data else ""

    def values(self) -> dict[str, bool]:
        return {name: action.isChecked() for name, action in self.switches.items()}

    def restore(self, values: Mapping[str, Any], pose: Pose | None) -> None:
        for name, action in self.switches.items():
            action.setChecked(bool(values.get(name, True)))
        self.parallel.setChecked(pose is not None and pose.parallel)

    def reset(self, drawing: Drawing) -> None:
        self.glide.stop()
        self._framed = self._pane(drawing)
        self.home = first_pose(drawing, *self._framed, self.parallel.isChecked())
        self._view.look_from(self.home)

    def _reframe(self) -> None:
        """Keep filling a pane whose shape changes, unless the user has moved the camera."""
        drawing = self._display.drawing
        if self._view.pose is self.home and drawing and self._pane(drawing) != self._framed:
            self.reset(drawing)

    def _pane(self, drawing: Drawing) -> tuple[float, float]:
        panes = 1 + (self._display.options.side_by_side and drawing.outcome is not None)
        return self._view.width() / panes, self._view.height()

    def pivot_on(self, picked: Callable[[], int | None]) -> None:
        """Turn about the point whose usable row `picked` gives, and bring it to the middle."""
        drawing, options = self._display.drawing, self._display.options

        def go(row: int | None) -> None:
            if row is not None and drawing is not None and drawing is self._display.drawing:
                points = drawing.after if options.blend > 0.5 else drawing.before
                self._way = self._view.pose, self._view.pose.about(points.positions[row])
                self.glide.stop()
                self.glide.start()

        self.queue.submit("Looking at the point", lambda _: picked(), go)

    def scale_bar(self, pane: QRectF) -> ScaleBar | None:
        """None where lengths mean nothing."""
        if (drawing := self._display.drawing) is None or drawing.data.scales is not None:
            return None
        side = min(pane.width(), pane.height())
        return scale_bar(self._view.pose, side, drawing.transform.unit, self.unit)

    def _follow_glide(self, share: float) -> None:
        self._view.hurry()
        self._view.look_from(self._way[0].toward(self._way[1], share))

    def _look(self, axes: Floats) -> None:
        self.glide.stop()
        self._view.look_from(replace(self._view.pose, axes=axes))

    def _project(self, parallel: bool) -> None:
        self.glide.stop()
        self._view.look_from(replace(self._view.pose, parallel=parallel))

    def _refresh(self) -> None:
        drawing = self._display.drawing
        deep = drawing is not None and not drawing.transform.flat
        for action in (*self.views, self.parallel, self.switches["relief"]):
            action.setEnabled(deep)
        self._view.renderer.relief = deep and self.switches["relief"].isChecked()
        self._view.look_from(self._view.pose)

    def _paint(self, painter: QPainter, pane: QRectF) -> None:
        if (drawing := self._display.drawing) is None:
            return
        view = self._view
        whole = pane.adjusted(-view.renderer.split * pane.width(), 0, 0, 0)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.switches["axes"].isChecked():
            paint_axes(painter, whole, view.pose, drawing.transform.names, view.theme)
        if self.switches["scale"].isChecked() and (bar := self.scale_bar(pane)):
            paint_scale_bar(painter, whole, bar, view.theme)
        painter.restore()
