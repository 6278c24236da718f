"""A frame, on which a box can be drawn or moved."""

from PySide6.QtCore import QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from manifit.runtime.arrays import Singles
from manifit_gui.widgets.pictures import fitted_into, paint_frame


class CropView(QWidget):
    dragged = Signal(QRect)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(420, 230)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setAccessibleName("Preview; drag to crop")
        self.pixels: Singles | None = None
        self.whole = self.box = QRect(0, 0, 1, 1)
        self._start, self._moving = QPoint(), QRect()

    def on_screen(self) -> QRectF:
        return fitted_into(QRectF(self.rect()), (self.whole.height(), self.whole.width()))

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.pixels is None:
            return
        shown = self.on_screen()
        scale = shown.width() / self.whole.width()
        box = QRectF(shown.topLeft() + QPointF(self.box.topLeft()) * scale, self.box.size() * scale)
        outside = QPainterPath()
        outside.addRect(shown)
        outside.addRect(box)
        with QPainter(self) as painter:
            paint_frame(painter, shown, self.pixels)
            painter.fillPath(outside, QColor(0, 0, 0, 150))
            painter.setPen(QPen(self.palette().highlight(), 2))
            painter.drawRect(box.adjusted(1, 1, -1, -1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._start = self._pixel_at(event)
        inside = self.box != self.whole and self.box.contains(self._start)
        self._moving = QRect(self.box) if inside else QRect()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        now = self._pixel_at(event)
        if self._moving.isNull():
            self.dragged.emit(QRect.span(self._start, now))
            return
        box = self._moving.translated(now - self._start)
        box.moveLeft(min(max(box.left(), 0), self.whole.width() - box.width()))
        box.moveTop(min(max(box.top(), 0), self.whole.height() - box.height()))
        self.dragged.emit(box)

    def _pixel_at(self, event: QMouseEvent) -> QPoint:
        shown = self.on_screen()
        place = (event.position() - shown.topLeft()) * (self.whole.width() / shown.width())
        return QPoint(
            min(max(int(place.x()), 0), self.whole.right()),
            min(max(int(place.y()), 0), self.whole.bottom()),
        )
