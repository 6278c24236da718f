"""A picture with a caption below it."""

from collections.abc import Callable

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QImage, QPainter

from manifit_gui.scene.view import NOMINAL_SIDE
from manifit_gui.theme import Theme

_FLAGS = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap


def captioned(
    draw: Callable[[QSize], QImage], size: QSize, text: str, theme: Theme, transparent: bool
) -> QImage:
    """Of the whole `size`: the caption takes its room from what `draw` gives, a third at most."""
    if not text.strip():
        return draw(size)
    scale, font = min(size.width(), size.height()) / NOMINAL_SIDE, QFont()
    margin = round(10 * scale)
    room = QRect(2 * margin, 0, size.width() - 4 * margin, size.height() // 3)
    for pixels in range(max(round(16 * scale), 1), 0, -1):
        font.setPixelSize(pixels)
        needed = QFontMetrics(font).boundingRect(room, _FLAGS, text)
        if needed.height() + 2 * margin <= room.height() and needed.width() <= room.width():
            break
    above = size.height() - min(needed.height() + 2 * margin, room.height())
    image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(QColor(0, 0, 0, 0) if transparent else QColor(theme.canvas))
    view = draw(QSize(size.width(), above))
    with QPainter(image) as painter:
        painter.drawImage(0, 0, view)
        painter.setFont(font)
        painter.setPen(QColor(theme.text))
        painter.drawText(room.translated(0, above + margin), _FLAGS, text)
    return image
