"""Select points, and crop, delete, hide, split off or fit them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPushButton, QWidget

from manifit.data.conditions import rows_where
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work
from manifit_gui.lesson.motion import mix
from manifit_gui.model.document.editing import with_rows
from manifit_gui.model.document.layers import Layers
from manifit_gui.model.document.marks import ADD, NEW, SUBTRACT, Marks, Selection
from manifit_gui.model.document.outcome import final_points
from manifit_gui.model.document.selecting import piece_of
from manifit_gui.model.view.display import Display
from manifit_gui.scene.lasso import inside
from manifit_gui.scene.view import View
from manifit_gui.widgets.basics import column, explain, label
from manifit_gui.widgets.inputs import Segments
from manifit_gui.workspaces.fit.tools.base import Tool, visible_rows
from manifit_gui.workspaces.fit.tools.value_picker import ValuePicker

LASSO, BOX, PIECE, VALUE = "Lasso", "Box", "Piece", "Value"
_WAYS = {
    LASSO: "Drag around the points. It takes those behind them too.",
    BOX: "Drag a box over the points. It takes those behind them too.",
    PIECE: "Click a point, for all that are connected with it. Hidden points connect nothing.",
    VALUE: "Drag over the histogram, or tick classes.",
}
_FEWEST = 4
_Modifier = Qt.KeyboardModifier


class SelectTool(Tool):
    title, key = "Select", "L"
    hint = "Shift adds to the selection, Ctrl subtracts. Right-drag turns the view. Esc leaves."

    def __init__(self, display: Display, view: View) -> None:
        super().__init__(display, view)
        self.way, self.how = LASSO, NEW
        self.ways = Segments({way: way for way in _WAYS})
        self.hows = Segments({how: how.title() for how in (NEW, ADD, SUBTRACT)})
        self.values, self.condition = ValuePicker(self), QLineEdit()
        self.condition.setPlaceholderText("or type: z < 120 and intensity > 9")
        self.condition.setProperty("kind", "given")
        self.condition.setAccessibleName("Condition")
        explain(self.condition, "Compare fields and coordinates; join with and, or and not.")
        self._advice, self.count = label(kind="muted", wrap=True), label(kind="title")
        self.buttons: dict[str, QPushButton] = {}
        grid = QGridLayout()
        grid.setSpacing(3)
        for index, (title, run, text) in enumerate(
            (
                ("Invert", self._invert, "Select the other points."),
                ("Clear", lambda: self.document.mark(selection=None), "Select nothing."),
                (
                    "Hide",
                    self._hide,
                    "Out of sight and of the tools' reach; still fitted and exported.",
                ),
                (
                    "Crop",
                    partial(self._rebuild, True, False),
                    "Keep only the selected points. The file stays as it is.",
                ),
                (
                    "Delete",
                    self.delete,
                    "Remove the selected points (Del). The file stays as it is.",
                ),
                (
                    "Split off",
                    partial(self._rebuild, False, True),
                    "Move the selected points to a layer of their own.",
                ),
                ("Fit only these", self._fit_only, "All other points pass through untouched."),
            )
        ):
            button = self.buttons[title] = QPushButton(title)
            explain(button, text)
            button.clicked.connect(lambda _=False, run=run: run())
            grid.addWidget(button, *divmod(index, 3), 1, 3 if index == 6 else 1)
        self.card = QWidget()
        parts = self.ways, self.hows, self._advice, self.values, self.condition, self.count
        column(self.card, label("SELECT", "heading"), *parts, spacing=5).addLayout(grid)
        for segments, first in ((self.ways, LASSO), (self.hows, NEW)):
            segments.select(first)
            for button in segments.buttons.values():
                button.setProperty("kind", "tool")

        self.ways.chosen.connect(self._choose_way)
        self.hows.chosen.connect(lambda how: setattr(self, "how", how))
        self.values.chosen.connect(self.select)
        self.condition.returnPressed.connect(self._type)

    def refresh(self) -> None:
        if not self.in_use:
            return
        drawing, selection = self.drawing, self.document.layer.marks.selection
        count = 0
        if drawing is not None and selection is not None:
            count = int(drawing.data.cloud.usable.take(selection.mask).sum())
        total = len(drawing.visible) if drawing else 0
        self.count.setText(f"{count:,} of {total:,} points" if count else "Nothing selected")
        for title, button in self.buttons.items():
            button.setEnabled(bool(count or (title == "Invert" and total)))
        self._advice.setText(_WAYS[self.way])
        self.condition.setVisible(self.way == VALUE)
        self.values.setVisible(self.way == VALUE)
        if self.way == VALUE:
            self.values.refresh()

    def leave(self) -> None:
        self.values.forget()

    def outline(self, path: list[QPointF]) -> list[QPointF] | None:
        first, last = path[0], path[-1]
        if self.way == BOX:
            return [first, QPointF(first.x(), last.y()), last, QPointF(last.x(), first.y()), first]
        return [*path, first] if self.way == LASSO else None

    def drag(self, outline: list[QPointF]) -> None:
        if (drawing := self.drawing) is None:
            return
        pose, (width, height), options = self.view.pose, self.view.pane_size(), self.display.options
        left = width * (outline[0].x() >= width)
        polygon = [each - QPointF(left, 0) for each in outline]
        blend = float(left > 0) if options.side_by_side else options.blend

        def within(work: Work) -> Selection:
            drawn = mix(drawing.before.positions, drawing.after.positions, blend)
            found = inside(polygon, drawn, pose, width, height, work)
            return Selection(drawing.data.cloud.usable.spread(found, False))

        self.select(within)

    def click(self, where: QPointF) -> None:
        drawing, find = self.drawing, self.finder_at(where)
        if drawing is None or self.way != PIECE:
            return

        def piece(work: Work) -> Selection:
            if (row := find()) is None:
                raise InputError("There is no point there. Click on the piece itself.")
            cloud, points = drawing.data.cloud, final_points(drawing.data, drawing.outcome)
            points = np.where(np.isfinite(points), points, cloud.points)
            return piece_of(points, visible_rows(drawing), cloud.usable.rows[row], work)

        self.select(piece)

    def select(self, find: Callable[[Work], Selection], afresh: bool = False) -> None:
        """Combine what it finds, as the buttons or the held keys say. Hidden points never count."""
        marks, drawing, held = (
            self.document.layer.marks,
            self.drawing,
            QGuiApplication.keyboardModifiers(),
        )
        how = (
            ADD
            if held & _Modifier.ShiftModifier
            else SUBTRACT
            if held & _Modifier.ControlModifier
            else self.how
        )
        if drawing is None:
            return

        def combined(work: Work) -> Selection | None:
            selection = find(work).combined(marks.selection, NEW if afresh else how)
            if selection is not None and marks.hidden is not None:
                selection = marks.hidden.combined(selection, SUBTRACT)
            return (
                selection
                if selection and drawing.data.cloud.usable.take(selection.mask).any()
                else None
            )

        def show(selection: Selection | None) -> None:
            self.document.mark(selection=selection)
            if selection is None and how != SUBTRACT and not afresh:
                self.refuse("That selects no point of the active layer. Try a wider choice.")

        self.submit("Selecting", combined, show)

    def delete(self) -> None:
        self._rebuild(False, False)

    def _choose_way(self, way: str) -> None:
        self.way = way
        self.refresh()

    def _type(self) -> None:
        if (drawing := self.drawing) is not None and (text := self.condition.text().strip()):
            self.select(lambda _: Selection(rows_where(drawing.data.original, text), text))

    def _invert(self) -> None:
        if (drawing := self.drawing) is not None:
            selection, count = self.document.layer.marks.selection, len(drawing.data.cloud.points)
            other = selection.inverted() if selection else Selection(np.ones(count, np.bool_))
            self.select(lambda _: other, afresh=True)

    def _hide(self) -> None:
        marks = self.document.layer.marks
        if marks.selection is not None:
            self.document.mark(selection=None, hidden=marks.selection.combined(marks.hidden, ADD))

    def _fit_only(self) -> None:
        layer, marks = self.document.layer, self.document.layer.marks
        recipe = replace(layer.recipe, where=marks.selection)
        marks = replace(marks.for_another_fit(), selection=None)
        self.document.edit(self.document.state.changed(recipe=recipe, marks=marks, fitted=True))

    def _rebuild(self, keep_selected: bool, split: bool) -> None:
        layer, data, selection = (
            self.document.layer,
            self.document.drawn_data,
            self.document.layer.marks.selection,
        )
        if data is None or selection is None:
            self.refuse("Nothing is selected. Choose points with the Select tool first.")
            return

        def parts(work: Work) -> Layers:
            masks = [selection.mask == keep_selected, selection.mask][: 1 + split]
            if any(np.count_nonzero(data.cloud.usable.take(mask)) < _FEWEST for mask in masks):
                raise InputError(
                    f"That would leave a layer with under {_FEWEST} points. Change the selection."
                )
            return Layers(tuple(with_rows(layer, data, mask, work) for mask in masks))

        def adopt(found: Layers) -> None:
            rest, *others = found
            layers = self.document.state.changed(recipe=rest.recipe, marks=rest.marks)
            for part in others:
                marks = Marks(attached=part.marks.attached)
                layers = layers.added(replace(part, name=f"Part of {layer.title}", marks=marks))
            self.document.edit(layers)

        self.submit("Cutting", parts, adopt)
