"""A section seen flat and to scale: the input, the fit, and the fit's uncertainty."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QWidget

from manifit.analysis.sections import Section
from manifit.runtime.arrays import Floats, Indices
from manifit_gui.model.view.drawing import evenly
from manifit_gui.scene.overlay import Key, paint_glyph, set_font, translucent
from manifit_gui.theme import Role, Theme

_MOST_POINTS = 6000
_MARGIN, _TOP = 14, 24


class SectionChart(QWidget):
    """The wheel zooms, a drag moves, and a double click shows all of it again."""

    def __init__(self, theme: Callable[[], Theme], in_units: Callable[[float], str]) -> None:
        super().__init__()
        self._theme, self._in_units = theme, in_units
        self.section: Section | None = None
        self._chosen: tuple[Floats, float] | None = None
        """The middle and the pixels per unit, once the user has moved them."""
        self._last = QPointF()
        self.setFixedHeight(190)
        self.setAccessibleName("Section")
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def show_section(self, section: Section | None, same_line: bool) -> None:
        self.section, self._chosen = section, self._chosen if same_line else None
        self.setVisible(section is not None)
        self.update()

    def framing(self) -> tuple[Floats, float]:
        if self._chosen is not None or self.section is None or not len(self.section.raw):
            return self._chosen or (np.zeros(2), 1.0)
        low, high = np.quantile(self.section.raw, [0.002, 0.998], axis=0)
        room = np.array([self.width() - 2 * _MARGIN, self.height() - _TOP - _MARGIN])
        return (low + high) / 2, float(1 / max(((high - low) / room).max(), 1e-300))

    def wheelEvent(self, event: QWheelEvent) -> None:
        (middle, zoom), factor = self.framing(), 1.25 ** (event.angleDelta().y() / 120)
        offset = (np.array(event.position().toTuple()) - self._centre()) * (1, -1) / zoom
        self._chosen = middle + offset * (1 - 1 / factor), zoom * factor
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._last = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        (middle, zoom), step = self.framing(), event.position() - self._last
        self._chosen, self._last = (
            (middle - np.array([step.x(), -step.y()]) / zoom, zoom),
            event.position(),
        )
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._chosen = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, section, area = self._theme(), self.section, QRectF(self.rect())
        with QPainter(self) as painter:
            painter.fillRect(area, QColor(theme.canvas))
            painter.fillRect(QRectF(0, 0, area.width(), 1), QColor(theme.border))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            set_font(painter, 12)
            if section is None or not len(section.raw):
                painter.setPen(QColor(theme.muted))
                text = "No point lies in this section. Slide it, or make it thicker."
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)
                return
            painter.setClipRect(area.adjusted(0, _TOP, 0, 0))
            self._paint_points(painter, section, theme)
            painter.setClipping(False)
            self._paint_key(painter, section, theme)

    def _centre(self) -> Floats:
        return np.array([self.width() / 2, (self.height() + _TOP - _MARGIN) / 2 + _MARGIN / 2])

    def _pixels(self, places: Floats) -> tuple[list[QPointF], Indices]:
        """Of some of those that are in sight, and which they are."""
        middle, zoom = self.framing()
        pixels = (places - middle) * zoom * (1, -1) + self._centre()
        rows = np.flatnonzero(
            ((pixels > -50) & (pixels < (self.width() + 50, self.height() + 50))).all(axis=1)
        )
        rows = rows[evenly(len(rows), _MOST_POINTS)]
        return [QPointF(x, y) for x, y in pixels[rows].tolist()], rows

    def _paint_points(self, painter: QPainter, section: Section, theme: Theme) -> None:
        def pen(colour: QColor, width: float) -> None:
            painter.setPen(QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))

        pen(QColor(theme.roles[Role.INPUT]), 2.5)
        painter.drawPoints(QPolygonF(self._pixels(section.raw)[0]))
        if section.fitted is None:
            return
        pixels, rows = self._pixels(section.fitted)
        if section.uncertainty is not None:
            radii = section.uncertainty[rows] * self.framing()[1]
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(translucent(theme.roles[Role.FITTED], 0.16))
            for index in np.flatnonzero((radii > 1.5) & (radii < self.height())):
                painter.drawEllipse(pixels[index], radii[index], radii[index])
        pen(QColor(theme.roles[Role.FITTED]), 2.5)
        painter.drawPoints(QPolygonF(pixels))

    def _paint_key(self, painter: QPainter, section: Section, theme: Theme) -> None:
        keys = [Key("Input", theme.roles[Role.INPUT])]
        if section.fitted is not None:
            keys.append(Key("Fitted", theme.roles[Role.FITTED]))
        if section.uncertainty is not None and (known := np.isfinite(section.uncertainty)).any():
            typical = self._in_units(float(f"{np.median(section.uncertainty[known]):.2g}"))
            keys.append(
                Key(f"Uncertainty, typically ± {typical}", theme.roles[Role.FITTED], "ring")
            )
        left = float(_MARGIN)
        for key in keys:
            paint_glyph(painter, QPointF(left + 4, 13), key)
            painter.setPen(QColor(theme.text))
            painter.drawText(QPointF(left + 14, 17), key.label)
            left += 30 + painter.fontMetrics().horizontalAdvance(key.label)
        zoom = self.framing()[1]
        power = 10 ** np.floor(np.log10(110 / zoom))
        bar = max(each * power for each in (1, 2, 5) if each * power * zoom <= 110.001)
        right, text = self.width() - _MARGIN, self._in_units(bar)
        start = right - bar * zoom
        painter.setPen(QPen(QColor(theme.text), 1.5))
        painter.drawLines(
            [QLineF(start, 13, right, 13), *(QLineF(x, 9, x, 17) for x in (start, right))]
        )
        painter.drawText(
            QPointF(start - 6 - painter.fontMetrics().horizontalAdvance(text), 17), text
        )
