"""Which points lie within an outline on the screen: all of them, and not only those drawn."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage, QPainter, QPolygonF

from manifit.runtime.arrays import Array, Mask
from manifit.runtime.work import Work
from manifit_gui.scene.camera import Pose

_FINENESS = 2
_BLOCK = 50_000


def inside(
    outline: Sequence[QPointF], places: Array, pose: Pose, width: float, height: float, work: Work
) -> Mask:
    """(n,) for (n, 3) places. The outline is filled once, so its corners cost nothing a point."""
    size = np.ceil(_FINENESS * np.array([width, height])).astype(int)
    image = QImage(int(size[0]), int(size[1]), QImage.Format.Format_Grayscale8)
    image.fill(0)
    with QPainter(image) as painter:
        painter.scale(_FINENESS, _FINENESS)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(Qt.GlobalColor.white)
        painter.drawPolygon(QPolygonF(outline), Qt.FillRule.WindingFill)
    filled = np.frombuffer(image.constBits(), np.uint8).reshape(size[1], -1) > 0
    found = np.zeros(len(places), np.bool_)

    def look_up(start: int, stop: int, _: object) -> None:
        pixels, zoom = pose.on_screen(places[start:stop], width, height)
        pixels *= _FINENESS
        seen = np.flatnonzero((zoom > 0) & ((pixels >= 0) & (pixels < size)).all(axis=1))
        across, down = pixels[seen].astype(int).T
        found[start + seen] = filled[down, across]

    work.map(look_up, len(places), chunk=_BLOCK)
    return found
