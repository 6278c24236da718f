"""Lines, dots and labels that tools paint over the view, where no surface can hide them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from manifit.runtime.arrays import Array
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.overlay import paint_tag, set_font
from manifit_gui.theme import Theme


def paint_line(
    painter: QPainter, pixels: Sequence[QPointF], colour: str, theme: Theme, dashed: bool = False
) -> None:
    """With a rim, so that it shows on any colour."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for each, width in ((theme.canvas, 4.0), (colour, 2.0)):
        style = Qt.PenStyle.DashLine if dashed and each is colour else Qt.PenStyle.SolidLine
        painter.setPen(QPen(QColor(each), width, style))
        painter.drawPolyline(QPolygonF(pixels))


class MarkPainter(NamedTuple):
    """Takes (m, 3) places in the view."""

    painter: QPainter
    pane: QRectF
    pose: Pose
    theme: Theme
    colour: str

    def line(self, places: Array, dashed: bool = False) -> None:
        paint_line(self.painter, self._pixels(places), self.colour, self.theme, dashed)

    def dots(self, places: Array) -> None:
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.painter.setPen(QPen(QColor(self.theme.canvas), 1.5))
        self.painter.setBrush(QColor(self.colour))
        for pixel in self._pixels(places):
            self.painter.drawEllipse(pixel, 4.5, 4.5)

    def label(self, place: Array, text: str) -> None:
        set_font(self.painter, 13, bold=True)
        for pixel in self._pixels(place):
            paint_tag(self.painter, pixel - QPointF(0, 18), text, self.theme.text, self.theme)

    def _pixels(self, places: Array) -> list[QPointF]:
        pixels, zoom = self.pose.on_screen(places, self.pane.width(), self.pane.height())
        return [
            self.pane.topLeft() + QPointF(*each) for each in np.clip(pixels[zoom > 0], -1e5, 1e5)
        ]
