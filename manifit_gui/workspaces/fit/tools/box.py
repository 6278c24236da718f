"""The row of tools above the view. It hands the mouse to the one in use."""

from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter
from PySide6.QtWidgets import QFrame, QHBoxLayout

from manifit_gui.model.view.display import Display
from manifit_gui.scene.marks import paint_line
from manifit_gui.scene.view import View
from manifit_gui.theme import Role
from manifit_gui.widgets.basics import explain
from manifit_gui.widgets.inputs import Segments
from manifit_gui.workspaces.fit.tools import TOOLS
from manifit_gui.workspaces.fit.tools.base import Tool
from manifit_gui.workspaces.fit.tools.story import StoryTool

_SHORTEST_DRAG = 6
_Button, _Type = Qt.MouseButton, QEvent.Type


class ToolBox(QFrame):
    chosen = Signal()

    def __init__(self, display: Display, view: View) -> None:
        super().__init__()
        self.setProperty("kind", "tools")
        self.usual = StoryTool(display, view)
        """The one that Esc returns to."""
        self.current: Tool = self.usual
        self.tools = {
            tool.title: tool for tool in (self.usual, *(kind(display, view) for kind in TOOLS))
        }
        self.switch = Segments({title: title for title in self.tools})
        self._view, self._path, self._last = view, list[QPointF](), QPointF()
        for title, tool in self.tools.items():
            explain(self.switch.buttons[title], f"{tool.hint} ({tool.key})")
            self.switch.buttons[title].setProperty("kind", "tool")
            view.marks.append(tool.paint)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 3, 8, 3)
        layout.addWidget(self.switch)
        layout.addStretch(1)

        self.switch.select(self.usual.title)
        self.switch.chosen.connect(self.choose)
        view.clicked.connect(lambda where: self.current.click(where))
        view.marks.append(self._paint_drag)
        view.installEventFilter(self)
        for signal in (display.document.layers_changed, display.drawing_changed, self.chosen):
            signal.connect(self._refresh)
        self._refresh()

    def choose(self, title: str) -> None:
        if (tool := self.tools[title]) is not self.current:
            self.current.leave()
            self.current, self._path = tool, []
            self.switch.select(title)
            self._view.setCursor(tool.cursor)
            self._view.setFocus()
            self.chosen.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While a tool takes the left button's drags, the right button turns the view."""
        if not isinstance(event, QMouseEvent):
            return False
        where, kind = event.position(), event.type()
        last, self._last = self._last, where
        if self.current.outline([where]) is None:
            return False
        if kind == _Type.MouseMove and event.buttons() == _Button.RightButton:
            step = (where - last) / (min(self._view.pane_size()) / 2)
            self._view.nudge(step.x(), -step.y(), not event.modifiers())
        elif kind == _Type.MouseButtonPress and event.button() == _Button.LeftButton:
            self._path = [where]
        elif kind == _Type.MouseMove and self._path:
            self._path.append(where)
        elif kind == _Type.MouseButtonRelease and event.button() == _Button.LeftButton:
            path, self._path = [*self._path, where], []
            if any((each - path[0]).manhattanLength() > _SHORTEST_DRAG for each in path):
                self.current.drag(self.current.outline(path) or path)
        else:
            return False
        self._view.repaint_marks()
        return True

    def _refresh(self) -> None:
        for tool in self.tools.values():
            tool.in_use = tool is self.current
            if tool.card is not None and tool is not self.usual:
                tool.card.setVisible(tool.in_use)
            tool.refresh()

    def _paint_drag(self, painter: QPainter, pane: QRectF) -> None:
        if len(self._path) > 1 and (outline := self.current.outline(self._path)):
            paint_line(painter, outline, self._view.theme.roles[Role.SELECTED], self._view.theme)
