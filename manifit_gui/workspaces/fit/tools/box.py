"""The row of tools above the view, and which of them is in use."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout

from manifit_gui.model.view.display import Display
from manifit_gui.scene.view import View
from manifit_gui.widgets.basics import explain
from manifit_gui.widgets.inputs import Segments
from manifit_gui.workspaces.fit.tools import TOOLS
from manifit_gui.workspaces.fit.tools.base import Tool
from manifit_gui.workspaces.fit.tools.story import StoryTool


class ToolBox(QFrame):
    chosen = Signal()

    def __init__(self, display: Display, view: View) -> None:
        super().__init__()
        self.usual = StoryTool(display, view)
        """The one that Esc returns to."""
        self.current: Tool = self.usual
        self.tools = {
            tool.title: tool for tool in (self.usual, *(kind(display, view) for kind in TOOLS))
        }
        self.switch = Segments({title: title for title in self.tools})
        for title, tool in self.tools.items():
            explain(self.switch.buttons[title], f"{tool.hint} ({tool.key})")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 10, 4)
        layout.addWidget(self.switch)
        layout.addStretch(1)
        self.switch.select(self.usual.title)
        self.switch.chosen.connect(self.choose)
        view.clicked.connect(lambda where: self.current.click(where))
        if len(self.tools) == 1:
            self.hide()

    def choose(self, title: str) -> None:
        if (tool := self.tools[title]) is not self.current:
            self.current.leave()
            self.current = tool
            self.switch.select(title)
            tool.view.setCursor(tool.cursor)
            self.chosen.emit()
