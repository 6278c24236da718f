"""A tool is a mode of the Fit view: it decides what a click does to the active layer."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from PySide6.QtCore import QObject, QPointF, Qt, Signal
from PySide6.QtWidgets import QWidget

from manifit_gui.lesson.motion import mix
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.view.display import Display
from manifit_gui.scene.stage import Cast
from manifit_gui.scene.view import View
from manifit_gui.theme import Role, Theme


class Tool(QObject):
    title: ClassVar[str]
    key: ClassVar[str]
    hint: ClassVar[str]
    """One line for the status bar."""
    cursor: ClassVar[Qt.CursorShape] = Qt.CursorShape.CrossCursor

    changed = Signal()
    """What it draws or shows has changed."""

    def __init__(self, display: Display, view: View) -> None:
        super().__init__(view)
        self.display, self.view, self.queue = display, view, JobQueue(self)
        self.card: QWidget | None = None
        """Its part of the right panel."""
        self.queue.failed.connect(display.document.report)

    def click(self, where: QPointF) -> None:
        """At this place in the view, in pixels."""

    def leave(self) -> None:
        """Another tool takes over."""

    def cast(self, theme: Theme) -> Cast | None:
        """What it draws in front of the layers."""
        return None

    def finder_at(self, where: QPointF) -> Callable[[], int | None]:
        """Gives the usable row of the active layer's point there, in any thread."""
        drawing, options, find = (
            self.display.drawing,
            self.display.options,
            self.view.finder_at(where),
        )
        blend = float(where.x() > self.view.width() / 2) if options.side_by_side else options.blend
        if drawing is None or not self.display.document.layer.visible:
            return lambda: None

        def picked() -> int | None:
            drawn = mix(drawing.before.positions, drawing.after.positions, blend)
            if blend == 1 and Role.INPUT not in options.shown:
                drawn = np.where(drawing.kept[:, None], drawn, 1e9)
            return find(drawn)

        return picked
