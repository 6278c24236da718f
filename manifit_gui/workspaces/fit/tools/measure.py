"""Measure distances and angles between picked points, and shapes and sizes of a selection."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QHeaderView, QPushButton, QTreeWidget, QTreeWidgetItem, QWidget

from manifit.analysis.shapes import SHAPE_KINDS
from manifit.runtime.work import Work
from manifit_gui.model.document import measuring
from manifit_gui.model.document.marks import Attached, Measurement, Reading
from manifit_gui.model.export.measurements import write_measurements
from manifit_gui.model.view.display import Display
from manifit_gui.model.view.other_layers import in_view
from manifit_gui.scene.marks import MarkPainter
from manifit_gui.scene.view import View
from manifit_gui.theme import Role
from manifit_gui.widgets.basics import column, explain, label, plain_tooltip, row, small_button
from manifit_gui.widgets.inputs import Segments
from manifit_gui.wording import length
from manifit_gui.workspaces.fit.tools.base import Export, Tool, visible_rows

_PICKS = {
    measuring.DISTANCE: ("Click the first point.", "Click the second point."),
    measuring.ANGLE: ("Click a point on one arm.", "Click the corner.", "Click the other arm."),
}


class MeasureTool(Tool):
    title, key = "Measure", "M"
    hint = "Click points to measure between them; drag to turn. Esc leaves."

    def __init__(self, display: Display, view: View) -> None:
        super().__init__(display, view)
        self.kind, self.picked = measuring.DISTANCE, list[int]()
        """The usable rows that have been clicked so far."""
        self.kinds = Segments({kind: kind.title() for kind in _PICKS})
        self.kinds.select(self.kind)
        self.buttons = {kind: QPushButton(kind.title()) for kind in (*SHAPE_KINDS, measuring.SIZE)}
        for kind, button in self.buttons.items():
            explain(button, f"Fit a {kind} to the input, ignoring strays.")
            button.clicked.connect(partial(self._measure_all, kind))
        explain(
            self.buttons[measuring.SIZE], "The fitted surface's area, or the fitted curve's length."
        )
        for button in (*self.buttons.values(), *self.kinds.buttons.values()):
            button.setProperty("kind", "tool")
        self._advice, self._scope = label(kind="muted"), label(kind="muted")
        self.table = QTreeWidget(columnCount=2)
        self.table.setAccessibleName("Measurements, with one standard error")
        self.table.setHeaderHidden(True)
        self.table.setIndentation(10)
        self.table.setFixedHeight(170)
        self.table.header().setStretchLastSection(False)
        self.table.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.table.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.remove = small_button("Remove", "Remove the measurement that is chosen in the list.")
        self.export = small_button("Export…", "Write the measurements of all layers as a table.")
        self._listed: object = None
        self._picked_on: object = None
        self.card = QWidget()
        column(
            self.card,
            label("MEASURE", "heading"),
            self.kinds,
            self._advice,
            row(*self.buttons.values(), spacing=3),
            self._scope,
            self.table,
            row(label("± 1 std. error", "muted"), None, self.remove, self.export, spacing=3),
            spacing=5,
        )

        self.kinds.chosen.connect(self._choose_kind)
        self.remove.clicked.connect(self._remove)
        self.export.clicked.connect(self._export)

    def refresh(self) -> None:
        layer, drawing = self.document.layer, self.drawing
        if drawing is None or id(drawing.data) != self._picked_on:
            self.picked = []
        if not self.in_use:
            return
        self._advice.setText(_PICKS[self.kind][len(self.picked)])
        self._scope.setText(
            "Of the selected points." if layer.marks.selection else "Of all visible points."
        )
        curve = drawing is not None and drawing.outcome is not None and drawing.outcome.fit.dim == 1
        self.buttons[measuring.SIZE].setText("Length" if curve else "Area")
        self.remove.setEnabled(bool(layer.marks.measurements))
        self.export.setEnabled(any(each.marks.measurements for each in self.document.state))
        if (listed := (layer.marks.measurements, self.document.unit_of(layer))) != self._listed:
            self._listed = listed
            self._fill_table(layer.marks.measurements)

    def leave(self) -> None:
        self.picked = []

    def click(self, where: QPointF) -> None:
        find = self.finder_at(where)
        self.submit("Picking", lambda _: find(), self._pick)

    def paint(self, painter: QPainter, pane: QRectF) -> None:
        if (drawing := self.drawing) is None:
            return
        theme = self.view.theme
        brush = MarkPainter(painter, pane, self.view.pose, theme, theme.roles[Role.MEASURED])
        marked = [(self.document.layer, drawing.transform.place)] * self.document.layer.visible
        marked += [
            (each.layer, partial(in_view, data=each.drawing.data, active=drawing))
            for each in self.display.others
        ]
        labels = []
        for layer, place in marked:
            for each in layer.marks.measurements:
                first, *others = map(place, each.lines)
                for line in others:
                    brush.line(line, dashed=each.kind in (measuring.DISTANCE, "plane"))
                brush.line(first)
                brush.dots(first)
                middle = first[1] if each.kind == measuring.ANGLE else first.mean(axis=0)
                prefix = "⌀ " * (each.readings[0].name == "diameter") + "RMS " * (
                    each.kind == "plane"
                )
                labels.append(
                    (middle, prefix + _worded(each.readings[0], self.document.unit_of(layer)))
                )
        for middle, text in labels:
            brush.label(middle, text)
        if self.picked:
            brush.line(drawing.after.positions[self.picked])
            brush.dots(drawing.after.positions[self.picked])

    def _choose_kind(self, kind: str) -> None:
        self.kind, self.picked = kind, []
        self.refresh()
        self.view.repaint_marks()

    def _pick(self, row: int | None) -> None:
        if (drawing := self.drawing) is None or row is None:
            self.refuse(
                "There is no point of the active layer there. Click on it, or choose another layer."
            )
            return
        self.picked, self._picked_on = [*self.picked, row], id(drawing.data)
        if len(self.picked) == len(_PICKS[self.kind]):
            rows, self.picked = tuple(drawing.data.cloud.usable.rows[self.picked].tolist()), []
            self._measure(
                lambda work: (measuring.between(drawing.data, drawing.outcome, rows, work), None)
            )
        self.refresh()
        self.view.repaint_marks()

    def _measure_all(self, kind: str) -> None:
        drawing, marks = self.drawing, self.document.layer.marks
        if drawing is None:
            return
        selection = marks.in_reach()

        def measure(work: Work) -> tuple[Measurement, Attached | None]:
            chosen = visible_rows(drawing) & (True if selection is None else selection.mask)
            if kind == measuring.SIZE:
                return measuring.size_of(drawing.outcome, chosen, selection, work), None
            return measuring.shape_of(drawing.data, kind, chosen, selection, work)

        self._measure(measure)

    def _measure(self, run: Callable[[Work], tuple[Measurement, Attached | None]]) -> None:
        def keep(found: tuple[Measurement, Attached | None]) -> None:
            (new, residuals), marks = found, self.document.layer.marks
            taken = {each.title for each in marks.measurements}
            title = next(name for n in count(1) if (name := f"{new.title} {n}") not in taken)
            marks = replace(marks, measurements=(*marks.measurements, replace(new, title=title)))
            marks = marks.with_attached(residuals) if residuals else marks
            self.document.edit(self.document.state.changed(marks=marks))

        self.submit("Measuring", run, keep)

    def _fill_table(self, measurements: tuple[Measurement, ...]) -> None:
        self.table.clear()
        unit = self.document.unit_of(self.document.layer)
        for each in measurements:
            item = QTreeWidgetItem(self.table, [each.title])
            for reading in each.readings:
                line = QTreeWidgetItem(item, [reading.name, _worded(reading, unit)])
                line.setToolTip(0, plain_tooltip(reading.name))
                line.setTextAlignment(
                    1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                )
            item.setExpanded(True)
            self.table.setCurrentItem(item)
            self.table.scrollToItem(item, QTreeWidget.ScrollHint.PositionAtTop)

    def _remove(self) -> None:
        if (item := self.table.currentItem()) is not None:
            index, measurements = (
                self.table.indexOfTopLevelItem(item.parent() or item),
                self.document.layer.marks.measurements,
            )
            self.document.mark(measurements=measurements[:index] + measurements[index + 1 :])

    def _export(self) -> None:
        layers = [(each, self.document.unit_of(each)) for each in self.document.state]
        write = partial(write_measurements, layers)
        self.export_wanted.emit(
            Export("the measurements", "-measurements.csv", {"CSV table": (".csv",)}, write)
        )


def _worded(reading: Reading, unit: str) -> str:
    if reading.length_power:
        return length(reading.value, unit, reading.error, reading.length_power)
    return length(reading.value, "", reading.error) + "°" * (reading.name == "angle")
