"""What the view shows of the active layer, and in which colours."""

import math

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QMenu, QWidget

from manifit.methods.parameters import RESOLUTION
from manifit_gui.model.view.colouring import choices
from manifit_gui.model.view.display import Display
from manifit_gui.scene.fit_scene import LINE_ROLES
from manifit_gui.scene.overlay import Key
from manifit_gui.theme import Role, Theme
from manifit_gui.widgets.basics import column, explain, label, row, small_button, swatch
from manifit_gui.widgets.inputs import Choice, Slider
from manifit_gui.widgets.parameter_controls import ParameterSlider
from manifit_gui.workspaces.fit.colour_scale import ColourScaleButton

_ELEMENTS = {
    Role.INPUT: "The points as they came.",
    Role.FITTED: "The points on their way from before to after.",
    Role.MESH: "Triangles or a line through the fit, for curves and surfaces.",
    Role.DISPLACEMENT: "A line from where each point was to where it went.",
    Role.FRAME: "The directions along the manifold, at some of its points.",
    Role.TRUTH: "The shape that a sample was drawn from.",
    Role.ANCHOR: "The points at which the paper's method fitted a local frame and a patch.",
}
_PRINCIPAL, _COLUMNS = "principal", "columns"
_SIZE_RANGE = 9  # from a third to three times the usual


class ViewPanel(QWidget):
    def __init__(self, display: Display, sight: QMenu) -> None:
        super().__init__()
        self._display = display
        self.elements = {role: QCheckBox(role.value) for role in _ELEMENTS}
        self.colouring, self.point_size = Choice("Colour by"), Slider("Point size", 100)
        self.projection = Choice("Axes of the view")
        self.axes = [Choice(f"Column for the view's axis {number}") for number in (1, 2, 3)]
        explain(self.projection, "The fit uses every coordinate; the view can show only three.")
        self.scale = ColourScaleButton(display)
        self.sight = small_button("View ▾", "Standard views, projection, scale bar and axes.")
        self.sight.setMenu(sight)

        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        for index, (role, box) in enumerate(self.elements.items()):
            explain(box, _ELEMENTS[role])
            box.toggled.connect(self._choose_elements)
            grid.addWidget(box, *divmod(index, 2))
        self.resolution = ParameterSlider(RESOLUTION)
        self._form = QFormLayout()
        self._form.setVerticalSpacing(6)
        self._form.addRow("Colour by", row(self.colouring, self.scale, spacing=3))
        self._form.addRow("Point size", self.point_size)
        self._form.addRow("Axes", self.projection)
        self._columns = row(*self.axes, spacing=3)
        self._form.addRow(self._columns)
        rows = column(self, row(label("SHOW", "heading"), None, self.sight), spacing=5)
        rows.addLayout(grid)
        rows.addWidget(self.resolution)
        rows.addLayout(self._form)

        self.colouring.chosen.connect(lambda key: display.change(colouring=key))
        self.point_size.valueChanged.connect(self._choose_size)
        for choice in (self.projection, *self.axes):
            choice.chosen.connect(self._choose_axes)
        self.resolution.edited.connect(lambda _, value: display.change(resolution=value))
        display.mesh_changed.connect(self._refresh)
        display.options_changed.connect(self._refresh)
        display.drawing_changed.connect(self._refresh)
        display.document.recipe_changed.connect(self._refresh)
        self._refresh()

    def set_theme(self, theme: Theme) -> None:
        for role, box in self.elements.items():
            key = Key("", theme.roles[role], "line" if role in LINE_ROLES else "dot")
            box.setIcon(swatch(key))

    def _refresh(self) -> None:
        options, data = self._display.options, self._display.document.data
        for role, box in self.elements.items():
            with QSignalBlocker(box):
                box.setChecked(role in options.shown)
        self.elements[Role.TRUTH].setEnabled(bool(data and data.shape))
        paper = self._display.document.recipe.method == "paper"
        self.elements[Role.ANCHOR].setVisible(paper or Role.ANCHOR in options.shown)
        outcome = self._display.document.outcome
        for role in (Role.ANCHOR, Role.FRAME):
            self.elements[role].setEnabled(
                outcome is None or outcome.fit.details.frames is not None
            )
        mesh, problem = self._display.mesh, self._display.mesh_problem
        self.resolution.setVisible(Role.MESH in options.shown)
        self.resolution.show_value(options.resolution, mesh.mesh.resolution if mesh else None)
        self.resolution.complain(str(problem or ""))
        self.point_size.place(0.5 + math.log(options.point_size, _SIZE_RANGE))
        high = data is not None and data.cloud.ambient > 3
        self._form.setRowVisible(self.projection, high)
        self._form.setRowVisible(self._columns, high and options.axes is not None)
        if data is None:
            return
        self.colouring.offer(
            choices(data, self._display.document.layer.marks.attached), options.colouring
        )
        titles = {_PRINCIPAL: "Principal components", _COLUMNS: "Three columns"}
        self.projection.offer(titles, _PRINCIPAL if options.axes is None else _COLUMNS)
        names = {str(index): name for index, name in enumerate(data.dataset.coordinate_names)}
        for choice, axis in zip(self.axes, options.axes or (0, 1, 2), strict=True):
            choice.offer(names, str(axis))

    def _choose_elements(self) -> None:
        shown = frozenset(role for role, box in self.elements.items() if box.isChecked())
        if Role.MESH in shown ^ self._display.options.shown:  # either would hide the other
            shown = shown - {Role.FITTED} if Role.MESH in shown else shown | {Role.FITTED}
        self._display.change(shown=shown)

    def _choose_size(self) -> None:
        self._display.change(point_size=_SIZE_RANGE ** (self.point_size.share() - 0.5))

    def _choose_axes(self) -> None:
        columns = tuple(int(choice.currentData()) for choice in self.axes)
        self._display.change(axes=columns if self.projection.currentData() == _COLUMNS else None)
