"""How the Fit view shows the document."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from manifit.arrays import Array
from manifit.methods.automatic.scans.snapshot import ScanSnapshot
from manifit.methods.automatic.snapshot import Snapshot
from manifit_gui.model.colouring import PLAIN, choices
from manifit_gui.model.data import Outcome
from manifit_gui.model.document import Document
from manifit_gui.model.drawing import Cloudscape, Drawing, prepare
from manifit_gui.model.jobs import Lane
from manifit_gui.model.look import Look

_SLIDERS = ("point_size", "resolution")


class Display(QObject):
    look_changed = Signal()
    drawing_changed = Signal()
    glimpse_changed = Signal()

    def __init__(self, document: Document[Outcome]) -> None:
        super().__init__(document)
        self.document, self.look = document, Look()
        self.drawing: Drawing | None = None
        self.glimpse: Cloudscape | None = None
        """Where the first fit of the data has got to."""
        self.lane, self.glimpsing = Lane(self, optional=False), Lane(self)
        self.lane.failed.connect(document.report)
        document.recipe_changed.connect(self._follow_recipe)
        document.data_changed.connect(self._follow_data)
        document.outcome_changed.connect(self._prepare)
        document.fitting.previewed.connect(self._glimpse_at)
        document.fitting.changed.connect(self._drop_stale_glimpse)

    def change(self, **changes: Any) -> None:
        old = self.look
        self._adopt(replace(old, **changes))
        if self.look.lasting() != old.lasting():
            dragged = next((name for name in changes if name in _SLIDERS), None)
            self.document.restyle(self.look.lasting(), dragged)

    def _follow_recipe(self) -> None:
        self._adopt(replace(self.document.recipe.look, blend=self.look.blend, ball=self.look.ball))

    def _adopt(self, look: Look) -> None:
        """As far as it suits the data."""
        if (data := self.document.data) is not None:
            if look.axes is not None and not 3 < data.cloud.ambient > max(look.axes):
                look = replace(look, axes=None)
            if look.colouring not in choices(data):
                look = replace(look, colouring=PLAIN)
        old, self.look = self.look, look
        if (old.colouring, old.axes) != (look.colouring, look.axes):
            self._prepare()
        if old != look:
            self.look_changed.emit()

    def _follow_data(self) -> None:
        if self.document.data is None:
            self.lane.cancel()
            self.drawing = None
            self.drawing_changed.emit()
        elif self.document.outcome is None:  # a redrawn sample keeps its picture until it is fitted
            self._follow_recipe()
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

    def _glimpse_at(self, snapshot: Snapshot | ScanSnapshot) -> None:
        """Only while there is no result to show, and never more than one at a time."""
        drawing = self.drawing
        waiting = (
            drawing is not None and drawing.outcome is None and drawing.data.cloud is snapshot.cloud
        )
        if drawing is None or not waiting or self.glimpsing.busy:
            return

        def show(positions: Array) -> None:
            if self.drawing is drawing:
                self.glimpse = Cloudscape(positions, None, 0.0)
                self.glimpse_changed.emit()

        self.glimpsing.submit("Drawing", lambda _: drawing.viewpoint.place(snapshot.points()), show)

    def _drop_stale_glimpse(self) -> None:
        """After a cancel, half a fit must not stay up as if it were the result."""
        if not self.document.fitting.busy and self.document.outcome is None:
            self.glimpsing.cancel()
            self.glimpse = None
            self.glimpse_changed.emit()

    def _show(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self.glimpse = drawing.sketch if self.document.fitting.busy else None
        self.drawing_changed.emit()
