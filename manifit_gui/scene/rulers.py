"""The scale bar and the axes, painted over the view."""

import math
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from manifit_gui.scene.camera import Pose
from manifit_gui.scene.overlay import elided, paint_backing, set_font
from manifit_gui.theme import Theme
from manifit_gui.wording import length

_LONGEST_BAR, _ARM = 115, 24


class ScaleBar(NamedTuple):
    pixels: float
    text: str


def scale_bar(pose: Pose, side: float, size: float, unit: str) -> ScaleBar:
    """A round length at the pivot's depth, in a pane whose shorter side has `side` pixels.

    `size` is the view's unit of length, in the data's `unit`.
    """
    per_pixel = size * pose.reach / (side / 2)
    most = _LONGEST_BAR * per_pixel
    decade = 10.0 ** math.floor(math.log10(most))
    round_length = decade * next((step for step in (5, 2) if step * decade <= most), 1)
    about = "≈ " * bool(pose.convergence)  # in perspective, nearer things are larger
    return ScaleBar(round_length / per_pixel, about + length(round_length, unit))


def paint_scale_bar(painter: QPainter, area: QRectF, bar: ScaleBar, theme: Theme) -> None:
    set_font(painter, 13)
    box = QRectF(0, 0, max(bar.pixels, painter.fontMetrics().horizontalAdvance(bar.text)) + 12, 34)
    box.moveCenter(QPointF(area.center().x(), area.bottom() - 29))
    paint_backing(painter, box, theme)
    painter.setPen(QPen(QColor(theme.text), 1.5))
    painter.drawText(box.adjusted(0, 2, 0, -14), Qt.AlignmentFlag.AlignCenter, bar.text)
    left, right, y = *(box.center().x() + s * bar.pixels / 2 for s in (-1, 1)), box.bottom() - 7
    corners = (left, y - 5), (left, y), (right, y), (right, y - 5)
    painter.drawPolyline([QPointF(*corner) for corner in corners])


def paint_axes(
    painter: QPainter, area: QRectF, pose: Pose, names: tuple[str, ...], theme: Theme
) -> None:
    origin = area.topLeft() + QPointF(50, 48)
    paint_backing(painter, QRectF(origin - QPointF(42, 40), origin + QPointF(42, 40)), theme, 0.6)
    set_font(painter, 12, bold=True)
    taken: list[QRectF] = []
    painter.setPen(QPen(QColor(theme.text), 1.5, c=Qt.PenCapStyle.RoundCap))
    for axis in range(len(names)):
        way = QPointF(pose.axes[0, axis], -pose.axes[1, axis])
        painter.drawLine(origin, origin + way * _ARM)
        if (seen := math.hypot(way.x(), way.y())) > 0.2:  # one that points at the eye has no room
            name = elided(painter, names[axis], 44)
            box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(name) + 2, 16)
            box.moveCenter(origin + way * (_ARM + 9 / seen))
            if len(name) > 1 and abs(way.y()) < 0.6 * seen:  # a long name goes clear of its arm
                box.translate(0, math.copysign(10, way.y()))
            box.moveLeft(max(box.left(), area.left() + 2))
            for other in taken:
                if box.intersects(other):
                    box.moveLeft(other.right() + 3)
            taken.append(box)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name)
