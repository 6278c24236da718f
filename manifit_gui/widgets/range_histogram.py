"""A histogram on which a range can be shown, or dragged out."""

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from manifit.runtime.arrays import Array
from manifit_gui.scene.overlay import set_font
from manifit_gui.theme import DARK, Role, Theme

_TEXT = 17
_Align = Qt.AlignmentFlag


class RangeHistogram(QWidget):
    dragged = Signal(float, float)
    """The range's ends; infinite where it reaches an edge."""

    def __init__(self, name: str, role: Role, draggable: bool) -> None:
        """The bars within the range take the colour of `role`."""
        super().__init__()
        self.range: tuple[float, float] | None = None
        self.counts: Array = np.zeros(0)
        self._limits, self._ends, self._theme, self._role = (0.0, 1.0), ("", ""), DARK, role
        self._start: float | None = None
        self._draggable = draggable
        self.setAccessibleName(name)
        self.setFixedHeight(96)
        if draggable:
            self.setCursor(Qt.CursorShape.SizeHorCursor)

    def show_counts(
        self, counts: Array, limits: tuple[float, float], ends: tuple[str, str], theme: Theme
    ) -> None:
        """`ends` are the limits in words."""
        self.counts, self._limits, self._ends, self._theme = counts, limits, ends, theme
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._start = event.position().x() if self._draggable and len(self.counts) else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._start is not None:
            low, high = sorted(map(self._value_at, (self._start, event.position().x())))
            self.range = low, high
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        if self._start is not None and self.range and self.range[0] < self.range[1]:
            self.dragged.emit(*self.range)
        self._start = None

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area = self._theme, QRectF(self.rect())
        plot, (low, high) = area.adjusted(0, 2, 0, -_TEXT), self._limits
        with QPainter(self) as painter:
            painter.fillRect(plot, QColor(theme.canvas))
            # By the square root, so that a small object shows beside a large wall.
            heights = np.sqrt(self.counts / self.counts.max(initial=1)) * (plot.height() - 4)
            for index, height in enumerate(heights):
                width, middle = (
                    plot.width() / len(heights),
                    low + (high - low) * (index + 0.5) / len(heights),
                )
                inside = self.range is not None and self.range[0] <= middle <= self.range[1]
                bar = QRectF(index * width, plot.bottom() - height, width - 0.7, height)
                painter.fillRect(bar, QColor(theme.roles[self._role if inside else Role.INPUT]))
            for end in self.range or ():
                if low < end < high:
                    x = (end - low) / (high - low) * plot.width()
                    painter.fillRect(
                        QRectF(x - 0.5, plot.top(), 1, plot.height()), QColor(theme.text)
                    )
            set_font(painter, 12)
            painter.setPen(QColor(theme.muted))
            painter.drawText(area, _Align.AlignBottom, self._ends[0])
            painter.drawText(area, _Align.AlignBottom | _Align.AlignRight, self._ends[1])

    def _value_at(self, x: float) -> float:
        """With no more digits than a pixel tells apart."""
        (low, high), share = self._limits, x / self.width()
        if not 0.015 < share < 0.985:
            return float(np.copysign(np.inf, share - 0.5))
        return round(
            low + share * (high - low), int(np.ceil(-np.log10((high - low) / self.width())))
        )
