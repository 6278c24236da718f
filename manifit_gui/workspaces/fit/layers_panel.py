"""What the view shows, and in which colours."""

import math

from PySide6.QtCore import QPointF, QSignalBlocker, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QWidget

from manifit.methods.parameters import RESOLUTION
from manifit_gui.model.colouring import choices
from manifit_gui.model.display import Display
from manifit_gui.model.meshing import Meshing
from manifit_gui.scene.fit_scene import LINE_ROLES
from manifit_gui.scene.overlay import Key, paint_glyph
from manifit_gui.theme import Role, Theme
from manifit_gui.widgets.basics import column, explain, label, row
from manifit_gui.widgets.inputs import Choice, Slider
from manifit_gui.widgets.parameter_controls import ParameterSlider

_LAYERS = {
    Role.INPUT: "The points as they came.",
    Role.FITTED: "The points on their way from before to after.",
    Role.ANCHOR: "The points at which a local frame and a patch were fitted.",
    Role.FRAME: "The tangent directions that local PCA found at the anchors.",
    Role.TRUTH: "The shape that a sample was drawn from.",
    Role.DISPLACEMENT: "A line from where each point was to where it went.",
    Role.MESH: "Triangles or a line through the fit, for curves and surfaces.",
}
_PRINCIPAL, _COLUMNS = "principal", "columns"
_SIZE_RANGE = 9  # from a third to three times the usual


class LayersPanel(QWidget):
    def __init__(self, display: Display, meshing: Meshing) -> None:
        super().__init__()
        self._display, self._meshing = display, meshing
        self.layers = {role: QCheckBox(role.value) for role in _LAYERS}
        self.colouring, self.point_size = Choice("Colour by"), Slider("Point size", 100)
        self.projection = Choice("Axes of the view")
        self.axes = [Choice(f"Column for the view's axis {number}") for number in (1, 2, 3)]
        explain(self.projection, "The fit uses every coordinate; the view can show only three.")

        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        for index, (role, box) in enumerate(self.layers.items()):
            explain(box, _LAYERS[role])
            box.toggled.connect(self._choose_layers)
            grid.addWidget(box, *divmod(index, 2))
        self.resolution = ParameterSlider(RESOLUTION)
        self._form = QFormLayout()
        self._form.setVerticalSpacing(6)
        self._form.addRow("Colour by", self.colouring)
        self._form.addRow("Point size", self.point_size)
        self._form.addRow("Axes", self.projection)
        self._columns = row(*self.axes, spacing=3)
        self._form.addRow(self._columns)
        rows = column(self, label("LAYERS", "heading"), spacing=6)
        rows.addLayout(grid)
        rows.addWidget(self.resolution)
        rows.addLayout(self._form)

        self.colouring.chosen.connect(lambda key: display.change(colouring=key))
        self.point_size.valueChanged.connect(self._choose_size)
        for choice in (self.projection, *self.axes):
            choice.chosen.connect(self._choose_axes)
        self.resolution.edited.connect(lambda _, value: display.change(resolution=value))
        meshing.changed.connect(self._refresh)
        display.look_changed.connect(self._refresh)
        display.drawing_changed.connect(self._refresh)
        self._refresh()

    def set_theme(self, theme: Theme) -> None:
        for role, box in self.layers.items():
            key = Key("", theme.roles[role], "line" if role in LINE_ROLES else "dot")
            swatch = QPixmap(42, 42)
            swatch.setDevicePixelRatio(3)
            swatch.fill(Qt.GlobalColor.transparent)
            with QPainter(swatch) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                paint_glyph(painter, QPointF(7, 7), key)
            box.setIcon(QIcon(swatch))

    def _refresh(self) -> None:
        look, data = self._display.look, self._display.document.data
        for role, box in self.layers.items():
            with QSignalBlocker(box):
                box.setChecked(role in look.layers)
        self.layers[Role.TRUTH].setEnabled(bool(data and data.shape))
        mesh, problem = self._meshing.drawing, self._meshing.problem
        self.resolution.setVisible(Role.MESH in look.layers)
        self.resolution.show_value(look.resolution, mesh.mesh.resolution if mesh else None)
        self.resolution.complain(str(problem or ""))
        self.point_size.place(0.5 + math.log(look.point_size, _SIZE_RANGE))
        high = data is not None and data.cloud.ambient > 3
        self._form.setRowVisible(self.projection, high)
        self._form.setRowVisible(self._columns, high and look.axes is not None)
        if data is None:
            return
        self.colouring.offer(choices(data), look.colouring)
        titles = {_PRINCIPAL: "Principal components", _COLUMNS: "Three columns"}
        self.projection.offer(titles, _PRINCIPAL if look.axes is None else _COLUMNS)
        names = {str(index): name for index, name in enumerate(data.dataset.coordinate_names)}
        for choice, axis in zip(self.axes, look.axes or (0, 1, 2), strict=True):
            choice.offer(names, str(axis))

    def _choose_layers(self) -> None:
        shown = frozenset(role for role, box in self.layers.items() if box.isChecked())
        if Role.MESH in shown ^ self._display.look.layers:  # either would hide the other
            shown = shown - {Role.FITTED} if Role.MESH in shown else shown | {Role.FITTED}
        self._display.change(layers=shown)

    def _choose_size(self) -> None:
        self._display.change(point_size=_SIZE_RANGE ** (self.point_size.share() - 0.5))

    def _choose_axes(self) -> None:
        columns = tuple(int(choice.currentData()) for choice in self.axes)
        self._display.change(axes=columns if self.projection.currentData() == _COLUMNS else None)
