"""Align a reference with the active layer, and measure how far the layer lies from it."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QPushButton, QWidget

from manifit.runtime.arrays import Floats
from manifit.runtime.parameters import Parameter
from manifit_gui.model.document import comparing
from manifit_gui.model.document.comparing import DISTANCE, Side, Spread
from manifit_gui.model.document.layers import Layer
from manifit_gui.model.document.marks import Attached
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.view.display import Display
from manifit_gui.scene.marks import MarkPainter
from manifit_gui.scene.view import View
from manifit_gui.theme import Role
from manifit_gui.widgets.basics import column, explain, label, row
from manifit_gui.widgets.inputs import Choice
from manifit_gui.widgets.parameter_controls import ParameterSlider
from manifit_gui.widgets.range_histogram import RangeHistogram
from manifit_gui.workspaces.fit.tools.base import Tool

TOLERANCE = Parameter(
    "tolerance",
    "Tolerance ±",
    "The largest distance from the reference that is still good.",
    low_allowed=False,
    logarithmic=True,
    slider=(1e-5, 0.1),
    length_power=1,
)
_FIGURES = {"mean": "Mean", "rms": "RMS", "p95": "95 % within", "max": "Largest"}
_PAIRS = 3


class CompareTool(Tool):
    title, key = "Compare", "K"
    hint = "Choose a reference, align it if need be, and compare. Drag to turn. Esc leaves."

    def __init__(self, display: Display, view: View) -> None:
        super().__init__(display, view)
        self.reference, self._advice = Choice("Reference"), label(kind="muted", wrap=True)
        self.align, self.pairs, self.compare = map(QPushButton, ("Align", "3 pairs…", "Compare"))
        explain(self.align, "Move the reference onto this layer, from where it is now.")
        explain(
            self.pairs,
            "If the two lie far apart: align from three places clicked on each.",
        )
        explain(self.compare, "Colour the points by their distance from the reference.")
        for button in (self.align, self.pairs, self.compare):
            button.setProperty("kind", "tool")
        self.histogram = RangeHistogram("Histogram of the distances", Role.FITTED, draggable=False)
        self.tolerance, self.share = ParameterSlider(TOLERANCE), label(kind="title")
        self.values = {name: label() for name in _FIGURES}
        self._results = QWidget()
        lines = (
            row(label(title, "muted"), None, self.values[name]) for name, title in _FIGURES.items()
        )
        column(self._results, self.histogram, self.tolerance, self.share, *lines, spacing=2)
        self.card = QWidget()
        buttons = row(self.align, self.pairs, self.compare, spacing=3)
        column(
            self.card,
            label("COMPARE WITH", "heading"),
            self.reference,
            buttons,
            self._advice,
            self._results,
            spacing=5,
        )
        self.counting = JobQueue(self, optional=False)
        self.queues.append(self.counting)
        self._asked: object = None
        self.picked: list[Floats] | None = None
        """While pairs are picked: the places so far, on the layer and then on the reference."""
        self._pair = 0, 0
        """The numbers of those two layers."""

        self.reference.chosen.connect(self._choose_reference)
        self.align.clicked.connect(lambda: self._align(None))
        self.pairs.clicked.connect(self._start_pairs)
        self.compare.clicked.connect(self._compare)
        self.tolerance.edited.connect(lambda name, value: self.document.mark(name, tolerance=value))

    def refresh(self) -> None:
        layer, other = self.document.layer, self._reference()
        if not self.in_use:
            return
        if self.picked is not None and layer.number != self._pair[len(self.picked) >= _PAIRS]:
            self.picked = None  # the user has turned to another layer
        titles = {str(each.number): each.title for each in self.document.state if each is not layer}
        if self.picked is None:
            self.reference.offer(titles, str(other and other.number))
        for control in (self.reference, self.align, self.pairs, self.compare):
            control.setEnabled(other is not None and self.picked is None)
        distances = next(
            (each for each in layer.marks.attached if each.about.name == DISTANCE), None
        )
        self._advice.setText(self._next_step(other, distances is not None))
        self._advice.setVisible(bool(self._advice.text()))
        self._results.setVisible(distances is not None)
        wanted = (
            distances,
            layer.marks.tolerance,
            layer.marks.hidden,
            self.document.unit_of(layer),
            self.view.theme.name,
        )
        if distances is not None and wanted != self._asked:
            self.counting.submit(
                "Counting", lambda _: comparing.spread_of(distances.values, layer.marks), self._show
            )
        self._asked = wanted

    def leave(self) -> None:
        self.picked = self._asked = None

    def click(self, where: QPointF) -> None:
        if self.picked is not None:
            find = self.finder_at(where)
            self.submit("Picking", lambda _: find(), self._pick)

    def paint(self, painter: QPainter, pane: QRectF) -> None:
        if self.picked is None or (drawing := self.drawing) is None:
            return
        theme = self.view.theme
        brush = MarkPainter(painter, pane, self.view.pose, theme, theme.roles[Role.MEASURED])
        for number, place in enumerate(self.picked[_PAIRS * (len(self.picked) >= _PAIRS) :], 1):
            brush.dots(drawing.transform.place(place[None]))
            brush.label(drawing.transform.place(place[None]), str(number))

    def _next_step(self, other: Layer | None, compared: bool) -> str:
        if other is None:
            return "Add the reference, a mesh or a cloud, as a second layer: drop its file here."
        if self.picked is not None:
            number, title = len(self.picked) % _PAIRS + 1, self.document.layer.title
            if len(self.picked) < _PAIRS:
                return f"Click place {number} of {_PAIRS} on {title}: well apart, and easy to find."
            return f"Click the same place {number} of {_PAIRS} on {title}, near one of its points."
        return (
            ""
            if compared
            else "The reference is used without a fit. Aligning moves it, and not this layer."
        )

    def _reference(self) -> Layer | None:
        """The chosen one, or else the last."""
        layer = self.document.layer
        others = [each for each in self.document.state if each is not layer]
        return next(
            (each for each in others if each.number == layer.marks.reference),
            others[-1] if others else None,
        )

    def _sides(self) -> tuple[Side, Side] | None:
        document, other = self.document, self._reference()
        data, theirs = document.drawn_data, document.data_of(other) if other else None
        if data is None or other is None or theirs is None:
            return None
        if not document.up_to_date:
            self.refuse("The layer is not fitted yet. Wait for its fit, or untick its Fit box.")
            return None
        return Side(document.layer, data, document.outcome), Side(other, theirs, None)

    def _choose_reference(self, number: str) -> None:
        attached = (
            each for each in self.document.layer.marks.attached if each.about.name != DISTANCE
        )
        self.document.mark(reference=int(number), attached=tuple(attached))

    def _start_pairs(self) -> None:
        if (other := self._reference()) is not None:
            self.picked, self._pair = [], (self.document.layer.number, other.number)
            self.refresh()

    def _pick(self, row: int | None) -> None:
        drawing, picked = self.drawing, self.picked
        if drawing is None or picked is None or row is None:
            self.refuse(
                f"There is no point of {self.document.layer.title} there. Click nearer to one."
            )
            return
        picked.append(drawing.data.cloud.points[drawing.data.cloud.usable.rows[row]])
        if len(picked) % _PAIRS == 0:
            numbers = [each.number for each in self.document.state]
            wanted = self._pair[len(picked) == _PAIRS]
            self.picked = picked if len(picked) == _PAIRS and wanted in numbers else None
            if wanted in numbers:
                self.document.activate(numbers.index(wanted))
                if self.picked is None:
                    self._align(np.array(picked))
        self.refresh()
        self.view.repaint_marks()

    def _align(self, pairs: Floats | None) -> None:
        if (sides := self._sides()) is None:
            return

        def adopt(found: tuple[Layer, Attached]) -> None:
            moved, distances = found
            self._keep(sides[1], distances, recipe=moved.recipe, marks=moved.marks)

        self.submit("Aligning", lambda work: comparing.aligned(*sides, pairs, work), adopt)

    def _compare(self) -> None:
        if (sides := self._sides()) is not None:
            measure = partial(comparing.distances_between, *sides)
            self.submit("Comparing", measure, partial(self._keep, sides[1]))

    def _keep(self, other: Side, distances: Attached, **changes: object) -> None:
        """The reference is hidden, as it would cover the points that lie inside it."""
        layer, layers = self.document.layer, self.document.state
        for position, reference in enumerate(layers):
            if reference.recipe.source is other.layer.recipe.source:  # unless it has gone meanwhile
                marks = replace(layer.marks.with_attached(distances), reference=reference.number)
                options = replace(layer.options, colouring=DISTANCE)
                layers = layers.changed(marks=marks, options=options)
                self.document.edit(layers.changed(position, visible=False, fitted=False, **changes))
                return

    def _show(self, spread: Spread) -> None:
        given, (low, high) = self.document.layer.marks.tolerance, spread.limits
        self.histogram.range = -spread.tolerance, spread.tolerance
        self.histogram.show_counts(
            spread.counts, spread.limits, (self.in_units(low), self.in_units(high)), self.view.theme
        )
        self.tolerance.set_range(high / 100, 2 * high)
        self.tolerance.show_value(given, spread.tolerance)
        self.share.setText(
            f"{100 * spread.figures['within']:.1f} % within ± {self.in_units(spread.tolerance)}"
        )
        for name, value in self.values.items():
            value.setText(self.in_units(spread.figures[name]))
