"""What is painted over the view: legend, colour bar, captions and marks.

Qt paints these rather than VTK, for sharp text in the window's own font. The same code paints them
on exported pictures.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPen, QRadialGradient

from manifit.runtime.arrays import Array
from manifit_gui.model.view.colouring import RAMP
from manifit_gui.scene.camera import Pose
from manifit_gui.theme import Theme
from manifit_gui.wording import number, readable_unit

_MARGIN, _PADDING, _LINE = 12, 8, 19
_Align = Qt.AlignmentFlag


class Key(NamedTuple):
    label: str
    colour: str
    glyph: Literal["dot", "line", "ring", "none"] = "dot"


class ColourBar(NamedTuple):
    title: str
    low: float
    high: float
    ramp: Array = RAMP
    length_power: int = 0


class Ball(NamedTuple):
    """A translucent ball, in the view's coordinates."""

    centre: Array
    radius: float
    colour: str
    label: str = ""
    opacity: float = 1.0


class Pin(NamedTuple):
    """A ring around a point, with its name on a leader."""

    position: Array
    label: str
    colour: str
    opacity: float = 1.0
    side: tuple[int, int] = (1, -1)
    """Where the name goes, in screen directions."""


@dataclass(frozen=True)
class Overlay:
    legend: tuple[Key, ...] = ()
    bar: ColourBar | None = None
    titles: tuple[str, ...] = ()
    """One for each pane."""
    caption: str = ""
    balls: tuple[Ball, ...] = ()
    pins: tuple[Pin, ...] = ()
    unit: str = ""
    """Of the lengths on the colour bar."""


def paint_overlay(
    painter: QPainter, area: QRectF, overlay: Overlay, pose: Pose, split: bool, theme: Theme
) -> None:
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
    panes = [area]
    if split:
        half = area.width() / 2
        panes = [area.adjusted(0, 0, -half, 0), area.adjusted(half, 0, 0, 0)]
        painter.setPen(QColor(theme.border))
        painter.drawLine(panes[1].topLeft(), panes[1].bottomLeft())
    for ball in overlay.balls:
        _paint_ball(painter, panes[-1], ball, pose, theme)
    set_font(painter, 15, bold=True)
    for pin in overlay.pins:
        _paint_pin(painter, panes[-1], pin, pose, theme)
    for pane, title in zip(panes, overlay.titles, strict=False):
        paint_tag(painter, QPointF(pane.center().x(), pane.top() + 24), title, theme.text, theme)
    set_font(painter, 13)
    if overlay.caption:
        top = area.top() + (52 if overlay.titles else 22)
        text = elided(painter, overlay.caption, area.width() - 4 * _MARGIN)
        paint_tag(painter, QPointF(area.center().x(), top), text, theme.muted, theme)
    if overlay.legend:
        _paint_legend(painter, area, overlay.legend, theme)
    if overlay.bar is not None:
        _paint_bar(painter, area, overlay.bar, overlay.unit, theme)


def set_font(painter: QPainter, pixels: int, bold: bool = False) -> None:
    font = QFont(painter.font())
    font.setPixelSize(pixels)
    font.setBold(bold)
    painter.setFont(font)


def elided(painter: QPainter, text: str, width: float) -> str:
    single = " ".join(text.split())
    return painter.fontMetrics().elidedText(single, Qt.TextElideMode.ElideRight, int(width))


def translucent(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def paint_tag(painter: QPainter, middle: QPointF, text: str, colour: str, theme: Theme) -> None:
    """One line of text that stays legible over points."""
    metrics = painter.fontMetrics()
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 12, metrics.height() + 4)
    box.moveCenter(middle)
    paint_backing(painter, box, theme)
    painter.setPen(QColor(colour))
    painter.drawText(box, _Align.AlignCenter, text)


def paint_backing(painter: QPainter, box: QRectF, theme: Theme, opacity: float = 0.82) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(translucent(theme.canvas, opacity))
    painter.drawRoundedRect(box, 5, 5)


def _paint_ball(painter: QPainter, pane: QRectF, ball: Ball, pose: Pose, theme: Theme) -> None:
    (pixel,), (zoom,) = pose.on_screen(ball.centre, pane.width(), pane.height())
    centre, radius = pane.topLeft() + QPointF(*pixel), min(ball.radius * zoom, 1e4)
    if radius <= 0:
        return
    painter.save()
    painter.setClipRect(pane)
    painter.setOpacity(ball.opacity)
    glow = QRadialGradient(centre, radius)
    for stop, opacity in ((0, 0.0), (0.8, 0.03), (1, 0.2)):
        glow.setColorAt(stop, translucent(ball.colour, opacity))
    painter.setBrush(glow)
    painter.setPen(QPen(QColor(ball.colour), 2))
    painter.drawEllipse(centre, radius, radius)
    if ball.label:
        set_font(painter, 13, bold=True)
        above = QPointF(centre.x(), max(centre.y() - radius - 14, pane.top() + 50))
        paint_tag(painter, above, ball.label, ball.colour, theme)
    painter.restore()


def _paint_pin(painter: QPainter, pane: QRectF, pin: Pin, pose: Pose, theme: Theme) -> None:
    (pixel,), (zoom,) = pose.on_screen(pin.position, pane.width(), pane.height())
    centre, outward = pane.topLeft() + QPointF(*pixel), QPointF(*pin.side)
    if zoom <= 0 or not pane.contains(centre):
        return
    painter.setOpacity(pin.opacity)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for colour, width in ((theme.canvas, 5), (pin.colour, 2.2)):
        painter.setPen(QPen(QColor(colour), width))
        painter.drawEllipse(centre, 13, 13)
        painter.drawLine(centre + outward * 10.0, centre + outward * 28.0)
    half = painter.fontMetrics().horizontalAdvance(pin.label) / 2
    paint_tag(
        painter,
        centre + QPointF((28 + half) * pin.side[0], 39 * pin.side[1]),
        pin.label,
        pin.colour,
        theme,
    )
    painter.setOpacity(1)


def _paint_legend(painter: QPainter, area: QRectF, keys: tuple[Key, ...], theme: Theme) -> None:
    labels = [elided(painter, key.label, 190) for key in keys]
    width = max(map(painter.fontMetrics().horizontalAdvance, labels)) + 20 + 2 * _PADDING
    box = QRectF(0, 0, width, len(keys) * _LINE + _PADDING)
    box.moveBottomLeft(area.bottomLeft() + QPointF(_MARGIN, -_MARGIN))
    paint_backing(painter, box, theme)
    for row, (key, label) in enumerate(zip(keys, labels, strict=True)):
        line = QRectF(box.left() + _PADDING, box.top() + _PADDING / 2 + row * _LINE, width, _LINE)
        paint_glyph(painter, QPointF(line.left() + 6, line.center().y()), key)
        painter.setPen(QColor(theme.text))
        indent = 0 if key.glyph == "none" else 20
        painter.drawText(line.adjusted(indent, 0, 0, 0), _Align.AlignVCenter, label)


def paint_glyph(painter: QPainter, middle: QPointF, key: Key) -> None:
    painter.setPen(Qt.PenStyle.NoPen if key.glyph == "dot" else QPen(QColor(key.colour), 2))
    painter.setBrush(QColor(key.colour) if key.glyph == "dot" else Qt.BrushStyle.NoBrush)
    if key.glyph == "line":
        painter.drawLine(middle + QPointF(-5, 3), middle + QPointF(5, -3))
    elif key.glyph != "none":
        painter.drawEllipse(middle, 5, 5)


def _paint_bar(painter: QPainter, area: QRectF, bar: ColourBar, unit: str, theme: Theme) -> None:
    box = QRectF(0, 0, 210, 2 * _LINE + 10 + _PADDING)
    box.moveBottomRight(area.bottomRight() - QPointF(_MARGIN, _MARGIN))
    paint_backing(painter, box, theme)
    inner = box.adjusted(_PADDING, _PADDING / 2, -_PADDING, -_PADDING / 2)
    ramp = np.ascontiguousarray(bar.ramp)
    strip = QRectF(inner.left(), inner.top() + _LINE, inner.width(), 10)
    painter.drawImage(strip, QImage(ramp.data, len(ramp), 1, QImage.Format.Format_RGB888))
    painter.setPen(QColor(theme.text))
    factor, symbol = readable_unit(max(abs(bar.low), abs(bar.high)), unit, bar.length_power)
    low, high, symbol = bar.low * factor, bar.high * factor, symbol and f" ({symbol})"
    room = inner.width() - painter.fontMetrics().horizontalAdvance(symbol)
    painter.drawText(inner, _Align.AlignTop, elided(painter, bar.title, room) + symbol)
    digits = next((n for n in range(3, 10) if number(low, n) != number(high, n)), 3)
    painter.drawText(inner, _Align.AlignBottom, number(low, digits))
    painter.drawText(inner, _Align.AlignBottom | _Align.AlignRight, number(high, digits))
    if low == -high != 0:
        painter.drawText(inner, _Align.AlignBottom | _Align.AlignHCenter, "0")
