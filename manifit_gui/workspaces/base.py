"""What the window expects of a workspace."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QSplitter, QWidget

from manifit_gui.model.jobs import Lane
from manifit_gui.scene.view import View
from manifit_gui.theme import DARK, Theme
from manifit_gui.widgets.banner import Banner
from manifit_gui.widgets.basics import column


class Workspace(QSplitter):
    """A view with messages above it, a bar below it, and a panel on either side."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.theme = DARK
        self.lanes: list[Lane] = []
        self.view = View()
        self.error, self.warning = Banner("error"), Banner("warning")
        self.setHandleWidth(1)
        self.setChildrenCollapsible(False)

    @property
    def title(self) -> str:
        """Of what it shows."""
        raise NotImplementedError

    def arrange(self, left: QWidget, below: QWidget, right: QWidget) -> None:
        middle = QWidget()
        rows = column(middle, self.error, self.warning, self.view, below, spacing=0)
        rows.setStretchFactor(self.view, 1)
        for widget in (left, middle, right):
            self.addWidget(widget)
        self.setStretchFactor(1, 1)
        self.setSizes([left.minimumWidth(), 10_000, right.minimumWidth()])

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme

    def reset_camera(self) -> None:
        raise NotImplementedError

    def picture(self, size: QSize, theme: Theme, transparent: bool, annotated: bool) -> QImage:
        raise NotImplementedError

    def settle(self) -> None:
        """Come to rest at once, for a picture of the window."""
        self.view.renderer.draft = False

    def shut_down(self) -> None:
        self.settle()
        self.view.shut_down()
