"""A tool is a mode of the Fit view: it decides what a click does to the active layer."""

from typing import ClassVar

from PySide6.QtCore import QObject, QPointF, Qt, Signal
from PySide6.QtWidgets import QWidget

from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.view.display import Display
from manifit_gui.scene.stage import Cast
from manifit_gui.scene.view import View
from manifit_gui.theme import Theme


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
