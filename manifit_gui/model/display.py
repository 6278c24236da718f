"""How the Fit view shows the document."""

from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from manifit.arrays import Array
from manifit.methods.snapshot import Snapshot
from manifit_gui.model.colouring import PLAIN, choices
from manifit_gui.model.data import Data, Outcome
from manifit_gui.model.document import Document
from manifit_gui.model.drawing import Drawing, prepare
from manifit_gui.model.jobs import Lane
from manifit_gui.model.viewpoint import Axes
from manifit_gui.theme import Role


@dataclass(frozen=True)
class Look:
    layers: frozenset[Role] = frozenset({Role.FITTED})
    blend: float = 1.0
    """From 0, before the fit, to 1, after it."""
    side_by_side: bool = False
    point_size: float = 1.0
    colouring: str = PLAIN
    axes: Axes = None
    hide_outliers: bool = False
    ball: float | None = None
    """A radius to show, in the data's units."""


class Display(QObject):
    look_changed = Signal()
    drawing_changed = Signal()
    glimpse_changed = Signal()

    def __init__(self, document: Document[Outcome]) -> None:
        super().__init__(document)
        self.document, self.look = document, Look()
        self.drawing: Drawing | None = None
        self.glimpse: Array | None = None
        """(n, 3) where the first fit of the data has got to."""
        self.lane, self.glimpsing = Lane(self), Lane(self)
        self.lane.failed.connect(document.report)
        self._data: Data | None = None
        document.data_changed.connect(self._follow_data)
        document.outcome_changed.connect(self._prepare)
        document.fitting.previewed.connect(self._glimpse_at)
        document.fitting.changed.connect(self._drop_stale_glimpse)

    def change(self, **changes: Any) -> None:
        old, self.look = self.look, replace(self.look, **changes)
        if (old.colouring, old.axes) != (self.look.colouring, self.look.axes):
            self._prepare()
        if old != self.look:
            self.look_changed.emit()

    def _follow_data(self) -> None:
        previous, data = self._data, self.document.data
        self._data = data
        if data is None or self.document.outcome is not None:
            return  # a redrawn sample: the last picture stays until its fit is ready
        if previous is None or previous.dataset.coordinate_names != data.dataset.coordinate_names:
            self.look = replace(self.look, axes=None)
        if self.look.colouring not in choices(data):
            self.look = replace(self.look, colouring=PLAIN)
        self._prepare()
        self.look_changed.emit()

    def _prepare(self) -> None:
        outcome, look = self.document.outcome, self.look
        data = self.document.data if outcome is None else outcome.data
        if data is not None:
            self.lane.submit(
                "Drawing",
                lambda work: prepare(data, outcome, look.axes, look.colouring, work),
                self._show,
            )

    def _glimpse_at(self, snapshot: Snapshot) -> None:
        """Only while there is no result to show, and never more than one at a time."""
        drawing = self.drawing
        waiting = (
            drawing is not None and drawing.outcome is None and drawing.data.cloud is snapshot.cloud
        )
        if drawing is None or not waiting or self.glimpsing.busy:
            return

        def show(positions: Array) -> None:
            if self.drawing is drawing:
                self.glimpse = positions
                self.glimpse_changed.emit()

        self.glimpsing.submit("Drawing", lambda _: drawing.viewpoint.place(snapshot.points()), show)

    def _drop_stale_glimpse(self) -> None:
        """After a cancel, half a fit must not stay up as if it were the result."""
        if not self.document.fitting.busy and self.document.outcome is None:
            self.glimpsing.cancel()
            self.glimpse = None
            self.glimpse_changed.emit()

    def _show(self, drawing: Drawing) -> None:
        self.drawing, self.glimpse = drawing, None
        self.drawing_changed.emit()
