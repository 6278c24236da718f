"""A tool is a mode of the Fit view: it decides what the mouse does to the active layer."""

from collections.abc import Callable
from pathlib import Path
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from manifit.runtime.arrays import Mask
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work
from manifit_gui.lesson.motion import mix
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.view.display import Display
from manifit_gui.model.view.drawing import Drawing
from manifit_gui.scene.graphics import Graphics
from manifit_gui.scene.view import View
from manifit_gui.theme import Role, Theme
from manifit_gui.wording import length

Result = TypeVar("Result")


class Export(NamedTuple):
    """A file that a tool asks the window to have written."""

    what: str
    ending: str
    """Of the name that is suggested."""
    kinds: dict[str, tuple[str, ...]]
    write: Callable[[Path, Work], list[str] | None]


class Tool(QObject):
    title: ClassVar[str]
    key: ClassVar[str]
    hint: ClassVar[str]
    """One line for the status bar."""
    cursor: ClassVar[Qt.CursorShape] = Qt.CursorShape.CrossCursor

    changed = Signal()
    """What it draws or shows has changed."""
    export_wanted = Signal(object)

    def __init__(self, display: Display, view: View) -> None:
        super().__init__(view)
        self.display, self.document, self.view = display, display.document, view
        self.queue, self.in_use = JobQueue(self), False
        self.queues = [self.queue]
        self.chart: QWidget | None = None
        """Its part below the view."""
        self.card: QWidget | None = None
        """Its part of the right panel."""
        self.queue.failed.connect(self.document.report)

    def click(self, where: QPointF) -> None:
        """At this place in the view, in pixels."""

    def outline(self, path: list[QPointF]) -> list[QPointF] | None:
        """What to draw while the mouse drags along this path; None lets it turn the view."""
        return None

    def drag(self, outline: list[QPointF]) -> None:
        """The button was let go."""

    def refresh(self) -> None:
        """The layer, its drawing or the tool in use has changed."""

    def leave(self) -> None:
        """Another tool takes over."""

    def graphics(self, theme: Theme) -> Graphics | None:
        """What it draws in front of the layers, while it is in use."""
        return None

    def paint(self, painter: QPainter, pane: QRectF) -> None:
        """Over the view and its pictures, whichever tool is in use."""

    @property
    def drawing(self) -> Drawing | None:
        """Of the active layer; None while another's is still on screen."""
        drawing = self.display.drawing
        return drawing if drawing and drawing.data is self.document.drawn_data else None

    def submit(
        self, message: str, run: Callable[[Work], Result], done: Callable[[Result], object]
    ) -> None:
        """In a worker thread. The result is dropped if another layer's rows are active by then."""
        data = self.document.drawn_data
        self.document.report(None)
        self.queue.submit(
            message, run, lambda result: self.document.drawn_data is data and done(result)
        )

    def refuse(self, why: str) -> None:
        self.document.report(InputError(why))

    def in_units(self, value: float, error: float | None = None, power: int = 1) -> str:
        return length(value, self.document.unit_of(self.document.layer), error, power)

    def finder_at(self, where: QPointF) -> Callable[[], int | None]:
        """Gives the usable row of the active layer's point there, in any thread."""
        drawing, options, find = self.drawing, self.display.options, self.view.finder_at(where)
        blend = float(where.x() > self.view.width() / 2) if options.side_by_side else options.blend
        if drawing is None or not self.document.layer.visible:
            return lambda: None

        def picked() -> int | None:
            drawn, shown = (
                mix(drawing.before.positions, drawing.after.positions, blend),
                drawing.visible,
            )
            if blend == 1 and Role.INPUT not in options.shown:
                shown = shown & drawing.kept
            rows = np.flatnonzero(shown)
            found = find(drawn[rows]) if len(rows) else None
            return None if found is None else int(rows[found])

        return picked


def visible_rows(drawing: Drawing) -> Mask:
    """By input row: those that are usable, and not hidden."""
    return drawing.data.cloud.usable.spread(drawing.visible, False)
