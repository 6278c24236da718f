"""Small charts, painted directly: they change with every move of a slider."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from manifit.arrays import Array, Floats
from manifit_gui.scene.overlay import set_font, translucent
from manifit_gui.theme import DARK, Role, Theme
from manifit_gui.wording import number

_BINS = 36
_TEXT = 17
_Align = Qt.AlignmentFlag


class Bars(NamedTuple):
    title: str
    top: float
    """The right end of the axis, which starts at 0."""
    series: Sequence[tuple[Role, Array]]
    """Each bin's height, from 0 to 1."""


def binned(title: str, *series: tuple[Role, Floats]) -> Bars:
    """Histograms on one axis, each at full height. The last bin takes the largest hundredth."""
    samples = [(role, values[:: len(values) // 100_000 + 1]) for role, values in series]
    top = max(float(np.quantile(values, 0.99)) for _, values in samples) or 1.0
    counts = [np.histogram(np.minimum(v / top, 1), _BINS, (0, 1))[0] for _, v in samples]
    return Bars(title, top, [(r, c / c.max()) for (r, _), c in zip(samples, counts, strict=True)])


def paint_bars(painter: QPainter, area: QRectF, bars: Bars, theme: Theme) -> QRectF:
    """Returns the rectangle that the bars stand in."""
    set_font(painter, 12)
    painter.setPen(QColor(theme.text))
    painter.drawText(area, _Align.AlignTop, bars.title)
    painter.setPen(QColor(theme.muted))
    painter.drawText(area, _Align.AlignBottom, "0")
    painter.drawText(area, _Align.AlignBottom | _Align.AlignRight, number(bars.top, 2))
    plot = area.adjusted(0, _TEXT + 2, 0, -_TEXT)
    for role, heights in bars.series:
        width, colour = plot.width() / len(heights), translucent(theme.roles[role], 0.9)
        for index, height in enumerate(heights * plot.height()):
            left = plot.left() + index * width
            painter.fillRect(QRectF(left, plot.bottom() - height, width - 1, height), colour)
    painter.setPen(QColor(theme.border))
    painter.drawLine(plot.bottomLeft(), plot.bottomRight())
    return plot


class Histogram(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.bars: Bars | None = None
        self._theme = DARK
        self.setFixedHeight(76)

    def show_bars(self, bars: Bars | None, theme: Theme) -> None:
        self.bars, self._theme = bars, theme
        self.setAccessibleName(f"Histogram: {bars.title}" if bars else "")
        self.setVisible(bars is not None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.bars is not None:
            with QPainter(self) as painter:
                paint_bars(painter, QRectF(self.rect()), self.bars, self._theme)
