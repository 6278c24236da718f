"""What the window expects of a workspace."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QSplitter, QWidget

from manifit.runtime.errors import InputError
from manifit.samples import Shape
from manifit_gui.model.document.base import Document
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.project.content import State
from manifit_gui.scene.view import View
from manifit_gui.theme import DARK, Theme
from manifit_gui.widgets.banner import Banner
from manifit_gui.widgets.basics import column


class Workspace(QWidget):
    """A view with messages above it, a bar below it, and a panel on either side."""

    hint_changed = Signal()

    hint = ""
    """What the status bar says while nothing is running."""
    has_view = True
    document: Document[Any]

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.theme = DARK
        self.queues: list[JobQueue] = []
        self.panels: tuple[QWidget, ...] = ()
        if self.has_view:
            self.view = View()
        self.error, self.warning = Banner("error"), Banner("warning")
        self.splitter = QSplitter(handleWidth=1, childrenCollapsible=False)

    @property
    def title(self) -> str:
        """Of what it shows."""
        return self.document.data.title if self.document.data else ""

    @property
    def export_name(self) -> str:
        """What exported files are named after."""
        return self.title

    @property
    def centre(self) -> QWidget:
        """What fills the middle, and takes the keys."""
        return self.view

    def arrange(self, left: QWidget, below: QWidget, right: QWidget, *bottom: QWidget) -> None:
        middle, self.panels = QWidget(), (left, right)
        rows = self._middle = column(
            middle, self.error, self.warning, self.centre, below, spacing=0
        )
        rows.setStretchFactor(self.centre, 1)
        for widget in (left, middle, right):
            self.splitter.addWidget(widget)
        self.splitter.setStretchFactor(1, 1)
        self.splitter.setSizes([left.minimumWidth(), 10_000, right.minimumWidth()])
        column(self, self.splitter, *bottom, spacing=0).setStretchFactor(self.splitter, 1)

    def report(self, problem: InputError | None) -> None:
        self.error.say([])  # so that the same problem again brings back a dismissed banner
        self.error.say([str(problem)] if problem else [], self.remedies(problem))

    def remedies(self, problem: InputError | None) -> dict[str, Callable[[], object]]:
        """The buttons beside its message."""
        return {}

    def enter(self) -> None:
        """It has come to the front."""

    def escape(self) -> bool:
        """Leave a mode that it is in; False if there is none."""
        return False

    def leave(self) -> None:
        """Another workspace has."""

    def open_files(self, paths: list[Path], add: bool) -> None:
        """With `add`, beside the files that are open, where it can hold several."""
        raise NotImplementedError

    def open_sample(self, shape: Shape) -> None:
        raise NotImplementedError

    def state(self) -> State | None:
        """What a project keeps of it; None while nothing is open."""
        raise NotImplementedError

    def restore(self, state: State | None) -> None:
        raise NotImplementedError

    def script(self, python: bool) -> Callable[[], str] | None:
        """Makes the command or the code for its result, in a worker thread."""
        return None

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme

    def reset_camera(self) -> None:
        """Back to the first view."""

    def picture(self, size: QSize, theme: Theme, transparent: bool, annotated: bool) -> QImage:
        raise NotImplementedError

    def settle(self) -> None:
        """Come to rest at once, for a picture of the window."""
        if self.has_view:
            self.view.renderer.draft = False

    def shut_down(self) -> None:
        self.settle()
        self.view.shut_down()
