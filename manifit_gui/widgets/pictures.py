"""Frames on the screen, with crisp pixels."""

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QImage, QPainter, QPixmap

from manifit.images.figure import as_bytes
from manifit.runtime.arrays import Singles

_WHOLE = QRectF(0, 0, 1, 1)


def to_image(frame: Singles) -> QImage:
    values = as_bytes(frame)
    height, width, _ = values.shape
    return QImage(values.data, width, height, 3 * width, QImage.Format.Format_RGB888).copy()


def fitted_into(room: QRectF, shape: tuple[int, ...]) -> QRectF:
    """The largest box of a frame's proportions in the middle of the room, on whole pixels."""
    size = QSizeF(shape[1], shape[0]).scaled(room.size(), Qt.AspectRatioMode.KeepAspectRatio)
    box = QRectF(0, 0, max(int(size.width()), 1), max(int(size.height()), 1))
    box.moveCenter(room.center())
    box.moveTopLeft(box.topLeft().toPoint())
    return box


def paint_frame(painter: QPainter, box: QRectF, frame: Singles, area: QRectF = _WHOLE) -> None:
    """`area` is the part to show, in shares of the frame's sides."""
    height, width = frame.shape[:2]
    source = QRectF(
        area.x() * width, area.y() * height, area.width() * width, area.height() * height
    )
    shrunk = source.width() > 1.5 * box.width() * painter.device().devicePixelRatioF()
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, shrunk)
    painter.drawImage(box, to_image(frame), source)


def thumbnail(frame: Singles, width: int, height: int, ratio: float) -> QPixmap:
    picture = QPixmap(round(width * ratio), round(height * ratio))
    picture.setDevicePixelRatio(ratio)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        paint_frame(painter, fitted_into(QRectF(0, 0, width, height), frame.shape), frame)
    return picture
