"""Roughness against scale, with the noise σ as a line that can be dragged."""

import math
import re
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from manifit.methods.automatic.estimates.roughness import Roughness
from manifit_gui.scene.overlay import set_font, translucent
from manifit_gui.theme import DARK, Role, Theme
from manifit_gui.widgets.basics import explain
from manifit_gui.wording import readable_unit

_Align, _Key = Qt.AlignmentFlag, Qt.Key
_HEIGHT, _TEXT = 124, 14
_KEY_FACTORS = {
    _Key.Key_Up: 1.1,
    _Key.Key_Down: 1 / 1.1,
    _Key.Key_PageUp: 2,
    _Key.Key_PageDown: 0.5,
}
_ROUNDING = 1e-9  # of the radius: a smaller residual is none
_HELP = (
    "How far the input strays from a smooth patch, for ever larger patches. Noise makes a level "
    "stretch, and shape a rise. The shaded part, below the line at σ, is taken for noise and "
    "smoothed away. Drag the line or press Up and Down to set σ. Double-click or press Delete to "
    "let Manifit choose again."
)


class LogAxis(NamedTuple):
    low: float
    high: float

    def share(self, value: float) -> float:
        """From 0 to 1; what lies beyond an end, such as 0, is at that end."""
        inside = min(max(value, self.low), self.high)
        return math.log(inside / self.low) / math.log(self.high / self.low)

    def value(self, share: float) -> float:
        return self.low * (self.high / self.low) ** min(max(share, 0), 1)

    def ticks(self, most: int) -> list[float]:
        """Round numbers, as many as fit."""
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        for digits in ((1, 2, 5), (1, 3), (1,)):
            values = (float(f"{digit}e{power}") for power in powers for digit in digits)
            ticks = [value for value in values if self.low <= value <= self.high]
            if len(ticks) <= most:
                break
        return ticks[:: math.ceil(len(ticks) / most) or 1]


class RoughnessPlot(QWidget):
    edited = Signal(object)
    """A new σ; None for automatic."""
    held = Signal(bool)
    """The mouse button went down or up."""

    def __init__(self) -> None:
        super().__init__()
        self.curve: Roughness | None = None
        self.noise, self.message = 0.0, ""
        """`message` stands in for a curve that cannot be drawn."""
        self.unit = ""
        self._theme, self._dragging = DARK, False
        self._across = self._up = LogAxis(1, 10)
        self.setFixedHeight(_HEIGHT)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.SizeVerCursor)
        self.setAccessibleName("Roughness against scale, with the noise σ")
        explain(self, _HELP)

    def show_curve(self, curve: Roughness | None, noise: float, waiting: str, theme: Theme) -> None:
        """`waiting` is said while there is no curve."""
        self.curve, self.noise, self._theme = curve, noise, theme
        self.message = (
            waiting if curve is None else "Too few points, or no manifold to measure it from."
        )
        if (
            curve is not None
            and (usable := np.isfinite(curve).all(axis=0) & (curve.radii > 0)).any()
        ):
            self.curve = curve = Roughness(curve.radii[usable], curve.residuals[usable])
            self.message = ""
            if not self._dragging:  # the line must stay under the pointer
                self._across, self._up = _axes(curve, noise)
        self.setEnabled(not self.message)
        self.update()

    def height_of(self, value: float) -> float:
        """In pixels from the top."""
        area = self._area()
        return area.bottom() - self._up.share(value) * area.height()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._area().contains(event.position()):
            self._dragging = True
            self.held.emit(True)
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._dragging:
            area = self._area()
            self._choose(self._up.value((area.bottom() - event.position().y()) / area.height()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._dragging:
            self._dragging = False
            self.held.emit(False)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.edited.emit(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (key := _Key(event.key())) in _KEY_FACTORS:
            self._choose((self.noise or self._up.low) * _KEY_FACTORS[key])
        elif key in (_Key.Key_Delete, _Key.Key_Backspace):
            self.edited.emit(None)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area = self._theme, self._area()
        with QPainter(self) as painter:
            set_font(painter, 11)
            frame = QRectF(self.rect()).adjusted(0, 0, -1, -1) if self.message else area
            painter.fillRect(frame, QColor(theme.canvas))
            if self.message or self.curve is None:
                painter.setPen(QColor(theme.muted))
                flags = _Align.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(frame.adjusted(12, 0, -12, 0), flags, self.message)
            else:
                self._paint_axes(painter, area)
                self._paint_curve(painter, area, self.curve)
                self._paint_noise(painter, area)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setPen(QColor(theme.text if self.hasFocus() else theme.border))
            painter.drawRect(frame)

    def _choose(self, noise: float) -> None:
        self.edited.emit(float(f"{min(noise, 1e300):.3g}"))

    def _area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(58, 2, -1, -2 * _TEXT - 2)

    def _unit_for(self, axis: LogAxis) -> tuple[float, str]:
        factor, symbol = readable_unit(axis.value(0.5), self.unit)
        return factor, symbol and f" ({symbol})"

    def _paint_axes(self, painter: QPainter, area: QRectF) -> None:
        grid, muted = translucent(self._theme.border, 0.6), QColor(self._theme.muted)
        painter.setPen(muted)
        up, up_unit = self._unit_for(self._up)
        across, across_unit = self._unit_for(self._across)
        for value in self._up.ticks(4):
            y = round(self.height_of(value))
            painter.fillRect(QRectF(area.left(), y, area.width(), 1), grid)
            box = QRectF(0, max(y - _TEXT / 2, 0), area.left() - 4, _TEXT)
            painter.drawText(box, _Align.AlignRight | _Align.AlignVCenter, _tick(value * up))
        for value in self._across.ticks(4):
            x = round(area.left() + self._across.share(value) * area.width())
            painter.fillRect(QRectF(x, area.top(), 1, area.height()), grid)
            width = painter.fontMetrics().horizontalAdvance(text := _tick(value * across)) + 2
            left = min(x - width / 2, self.width() - width)
            painter.drawText(
                QRectF(left, area.bottom() + 2, width, _TEXT), _Align.AlignCenter, text
            )
        below = QRectF(area.left(), self.height() - _TEXT, area.width(), _TEXT)
        painter.drawText(below, _Align.AlignCenter, f"radius of a patch{across_unit}")
        painter.save()
        painter.translate(0, self.height())
        painter.rotate(-90)
        beside = QRectF(self.height() - area.bottom() - 20, -2, area.height() + 40, _TEXT)
        painter.drawText(beside, _Align.AlignCenter, f"RMS{up_unit}")
        painter.restore()

    def _paint_curve(self, painter: QPainter, area: QRectF, curve: Roughness) -> None:
        colour = QColor(self._theme.text)
        points = [
            QPointF(area.left() + self._across.share(radius) * area.width(), self.height_of(value))
            for radius, value in zip(*curve, strict=True)
        ]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour, 1.3))
        painter.drawPolyline(QPolygonF(points))
        for point, value in zip(points, curve.residuals, strict=True):
            painter.setBrush(colour if value >= self._up.low else QColor(self._theme.canvas))
            painter.drawEllipse(point, 1.8, 1.8)

    def _paint_noise(self, painter: QPainter, area: QRectF) -> None:
        theme, y = self._theme, self.height_of(self.noise)
        colour = theme.roles[Role.FITTED]
        below = QRectF(area.left(), y, area.width(), area.bottom() - y)
        painter.fillRect(below, translucent(colour, 0.22))
        painter.setPen(QPen(QColor(colour), 2))
        painter.drawLine(below.topLeft(), below.topRight())
        painter.setBrush(QColor(colour))
        painter.drawRoundedRect(QRectF(area.right() - 22, y - 3, 16, 6), 3, 3)
        # The curve rises to the right, which leaves these two corners free.
        inner = area.adjusted(5, 1, -5, -1)
        painter.setPen(QColor(theme.muted))
        if y - area.top() > _TEXT:
            kept = "shape: kept" if self.noise else "σ = 0: all is kept"
            painter.drawText(inner, _Align.AlignTop, kept)
        if below.height() > _TEXT + 3:
            painter.setPen(QColor(theme.accent))
            painter.drawText(inner, _Align.AlignBottom | _Align.AlignRight, "noise: removed")


def _tick(value: float) -> str:
    """Short enough for the margin."""
    text = f"{value:,.10g}" if 1e-4 <= value < 1e5 else f"{value:.0e}"
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def _axes(curve: Roughness, noise: float) -> tuple[LogAxis, LogAxis]:
    """With room to drag the line either way."""
    radii, residuals = curve
    values = residuals[residuals > _ROUNDING * radii].tolist() or [0.03 * radii.min()]
    low, high = min(values), max(values)
    if noise > 0:  # a wild σ rests on the frame, and must not flatten the curve
        low, high = min(low, max(noise, low / 100)), max(high, min(noise, high * 100))
    return LogAxis(radii.min() / 1.25, radii.max() * 1.25), LogAxis(
        low / 3, max(2.5 * high, 4 * low)
    )
