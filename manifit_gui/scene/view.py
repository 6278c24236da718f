"""The 3-D view: a renderer, an overlay above it, and the mouse and keys that move the camera."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QGridLayout, QWidget

from manifit.runtime.arrays import Array
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.overlay import Overlay, paint_overlay
from manifit_gui.scene.part import Part
from manifit_gui.scene.renderer import LONGEST_SIDE, Renderer
from manifit_gui.theme import DARK, Theme, to_rgb

AnyPart = TypeVar("AnyPart", bound=Part)

_SETTLE_MS = 250
_CLICK_SLACK = 4
NOMINAL_SIDE = 600
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}
_ZOOM_KEYS = {Qt.Key.Key_Plus: 1.2, Qt.Key.Key_Equal: 1.2, Qt.Key.Key_Minus: 1 / 1.2}


class View(QWidget):
    taken = Signal()
    """The user moved the camera."""
    clicked = Signal(QPointF)
    double_clicked = Signal(QPointF)
    resized = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.theme, self.overlay = DARK, Overlay()
        self.renderer = Renderer(self)
        self._glass = _Glass(self._paint_on_screen)
        self.marks: list[Callable[[QPainter, QRectF], None]] = []
        """Each paints on the main pane, under the overlay, in pictures too."""
        self.leaves_arrows = False
        """Whether the arrows need Ctrl to move the camera: the workspace uses them too."""
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.renderer.widget, 0, 0)
        layout.addWidget(self._glass, 0, 0)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(320, 200)
        self.setAccessibleName("View")
        self.setAccessibleDescription("Arrow keys turn it, with Shift they move it; + and − zoom.")
        self._pressed = self._last = QPointF()
        self._dragged = False
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._leave_draft)

    @property
    def pose(self) -> Pose:
        return self.renderer.pose

    def add(self, part: AnyPart, side: bool = False) -> AnyPart:
        """`side` puts it in the left pane of the side-by-side view."""
        self.renderer.add(part, side)
        return part

    def present(self, theme: Theme, overlay: Overlay, split: bool = False) -> None:
        """Draw the parts as they now are."""
        self.theme, self.overlay, self.renderer.split = theme, overlay, split
        self.renderer.background = to_rgb(theme.canvas)
        self._redraw()

    def look_from(self, pose: Pose) -> None:
        self.renderer.pose = pose
        self._redraw()

    def repaint_marks(self) -> None:
        self._glass.update()

    def hurry(self) -> None:
        """Draw only some of a large cloud, until things have been still for a moment."""
        self.renderer.draft = True
        self._settle.start()

    def pane_size(self) -> tuple[float, float]:
        return self.width() / (1 + self.renderer.split), self.height()

    def finder_at(self, where: QPointF) -> Callable[[Array], int | None]:
        """Tells which of (n, 3) points is under the cursor now. It may run in any thread."""
        width, height = self.pane_size()
        return partial(self.pose.point_at, (where.x() % width, where.y()), width, height)

    def picture(self, size: QSize, transparent: bool = False, annotated: bool = True) -> QImage:
        """The view at any size, with dots and text in proportion."""
        width, height = size.width(), size.height()
        scale = min(width, height) / NOMINAL_SIDE
        fine = 2 if 2 * max(width, height) <= LONGEST_SIDE and width * height < 5e6 else 1
        image = self.renderer.capture(fine * width, fine * height, fine * scale, transparent)
        image = image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
        if annotated:
            with QPainter(image) as painter:
                painter.setFont(self.font())
                painter.scale(scale, scale)
                self._paint_overlay(painter, QRectF(0, 0, width / scale, height / scale))
        return image

    def shut_down(self) -> None:
        self._settle.stop()
        self.renderer.close()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()
        self._dragged = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._dragged |= (event.position() - self._pressed).manhattanLength() > _CLICK_SLACK
        if self._dragged and event.buttons():
            step = (event.position() - self._last) / (min(self.pane_size()) / 2)
            self._last = event.position()
            turning = event.buttons() == Qt.MouseButton.LeftButton and not event.modifiers()
            self.nudge(step.x(), -step.y(), turning)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not self._dragged and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(event.position())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
        if event.button() == Qt.MouseButton.LeftButton:
            self._dragged = True  # so that letting go is no further click
            self.double_clicked.emit(event.position())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.resized.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        width, height = self.pane_size()
        offset = QPointF(
            event.position().x() % width - width / 2, height / 2 - event.position().y()
        )
        offset /= min(width, height) / 2
        self._take(self.pose.zoomed(1.2 ** (event.angleDelta().y() / 120), offset.x(), offset.y()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        with_control = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        if key in _ARROWS and (with_control or not self.leaves_arrows):
            turning = not event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self.nudge(0.08 * _ARROWS[key][0], 0.08 * _ARROWS[key][1], turning)
        elif key in _ZOOM_KEYS:
            self._take(self.pose.zoomed(_ZOOM_KEYS[key]))
        else:
            super().keyPressEvent(event)

    def nudge(self, right: float, up: float, turning: bool) -> None:
        if turning and not self.pose.flat:
            self._take(self.pose.orbited(1.8 * right, 1.8 * up))
        else:
            self._take(self.pose.panned(right, up))

    def _take(self, pose: Pose) -> None:
        self.hurry()
        self.look_from(pose)
        self.taken.emit()

    def _leave_draft(self) -> None:
        self.renderer.draft = False
        self._redraw()

    def _redraw(self) -> None:
        self.renderer.widget.update()
        self._glass.update()

    def _paint_on_screen(self, painter: QPainter, area: QRectF) -> None:
        scale = self.renderer.magnification
        painter.scale(scale, scale)
        self._paint_overlay(painter, QRectF(area.topLeft(), area.size() / scale))

    def _paint_overlay(self, painter: QPainter, area: QRectF) -> None:
        for paint in self.marks:
            paint(painter, area.adjusted(self.renderer.split * area.width() / 2, 0, 0, 0))
        paint_overlay(painter, area, self.overlay, self.pose, self.renderer.split, self.theme)


class _Glass(QWidget):
    """A see-through widget above the OpenGL one."""

    def __init__(self, paint: Callable[[QPainter, QRectF], None]) -> None:
        super().__init__()
        self._paint = paint
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._paint(painter, QRectF(self.rect()))
