"""Small charts, painted directly: they change with every move of a slider."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from manifit.runtime.arrays import Floats
from manifit_gui.lesson.shot import Bars, Curve, Figures, Gauge, Plot, Ranking
from manifit_gui.scene.overlay import set_font, translucent
from manifit_gui.theme import DARK, Role, Theme
from manifit_gui.wording import number

_BINS = 36
_TEXT, _ROW = 17, 19
_Align = Qt.AlignmentFlag


def binned(title: str, *series: tuple[Role, Floats]) -> Bars:
    """Histograms on one axis, each at full height. The last bin takes the largest hundredth."""
    samples = [(role, values[:: len(values) // 100_000 + 1]) for role, values in series]
    top = max(float(np.quantile(values, 0.99)) for _, values in samples) or 1.0
    counts = [np.histogram(np.minimum(v / top, 1), _BINS, (0, 1))[0] for _, v in samples]
    return Bars(title, top, [(r, c / c.max()) for (r, _), c in zip(samples, counts, strict=True)])


def paint_bars(painter: QPainter, area: QRectF, bars: Bars, theme: Theme) -> None:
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


def _paint_figures(painter: QPainter, area: QRectF, figures: Figures, theme: Theme) -> None:
    for index, (name, value) in enumerate(figures.rows):
        line = QRectF(area.left(), area.top() + index * _ROW, area.width(), _ROW)
        painter.setPen(QColor(theme.muted))
        painter.drawText(line, _Align.AlignVCenter, name)
        painter.setPen(QColor(theme.text))
        painter.drawText(line, _Align.AlignVCenter | _Align.AlignRight, value)


def _paint_gauge(painter: QPainter, area: QRectF, gauge: Gauge, theme: Theme) -> None:
    painter.setPen(QColor(theme.text))
    painter.drawText(area, _Align.AlignTop, "Measure s")
    track = QRectF(area.left(), area.top() + _TEXT + 4, area.width(), 12)
    painter.fillRect(track, QColor(theme.border))
    if gauge.value is not None:
        filled = track.adjusted(0, 0, (gauge.grown * gauge.value - 1) * track.width(), 0)
        painter.fillRect(filled, QColor(theme.roles[gauge.role]))
        painter.drawText(area, _Align.AlignTop | _Align.AlignRight, number(gauge.value, 2))
    mark = track.left() + gauge.threshold * track.width()
    painter.fillRect(QRectF(mark - 1, track.top() - 3, 2, track.height() + 6), QColor(theme.text))
    text = f"ε = {number(gauge.threshold)}"
    width = painter.fontMetrics().horizontalAdvance(text)
    left = min(max(mark - width / 2, area.left()), area.right() - width)
    painter.drawText(QRectF(left, track.bottom() + 3, width + 2, _TEXT), text)


def _paint_ranking(painter: QPainter, area: QRectF, ranking: Ranking, theme: Theme) -> None:
    painter.setPen(QColor(theme.text))
    painter.drawText(area, _Align.AlignTop, ranking.title)
    indent = 8 + max(painter.fontMetrics().horizontalAdvance(name) for name, _, _ in ranking.rows)
    room, largest = area.width() - indent - 68, max(value for _, value, _ in ranking.rows) or 1
    for index, (name, value, role) in enumerate(ranking.rows):
        line = QRectF(area.left(), area.top() + (index + 1) * _ROW + 2, area.width(), _ROW)
        painter.setPen(QColor(theme.muted))
        painter.drawText(line, _Align.AlignVCenter, name)
        if ranking.grown > 0:
            length = max(room * ranking.grown * value / largest, 1)
            painter.fillRect(
                QRectF(line.left() + indent, line.top() + 4, length, _ROW - 8),
                QColor(theme.roles[role]),
            )
            painter.setPen(translucent(theme.text, ranking.grown))
            painter.drawText(line, _Align.AlignVCenter | _Align.AlignRight, number(value, 2))
        if index == ranking.gap_after:
            painter.setPen(QPen(QColor(theme.text), 1, Qt.PenStyle.DashLine))
            painter.drawLine(line.topLeft(), line.topRight())


def _paint_curve(painter: QPainter, area: QRectF, curve: Curve, theme: Theme) -> None:
    steps = np.linspace(0, 1, len(curve.values))
    shares = np.append(steps[steps < curve.reached], curve.reached)
    values = np.interp(shares, steps, curve.values)
    painter.setPen(QColor(theme.text))
    painter.drawText(area, _Align.AlignTop, curve.title)
    painter.drawText(area, _Align.AlignTop | _Align.AlignRight, number(values[-1], 2))
    painter.setPen(QColor(theme.muted))
    painter.drawText(area, _Align.AlignBottom, curve.ends[0])
    painter.drawText(area, _Align.AlignBottom | _Align.AlignRight, curve.ends[1])
    plot = area.adjusted(4, _TEXT + 8, -4, -_TEXT)
    painter.setPen(QColor(theme.border))
    painter.drawPolyline([plot.topLeft(), plot.bottomLeft(), plot.bottomRight()])
    heights = plot.height() * values / (curve.values.max() or 1)
    points = [
        QPointF(plot.left() + x * plot.width(), plot.bottom() - y)
        for x, y in zip(shares, heights, strict=True)
    ]
    painter.setPen(QPen(QColor(theme.roles[Role.FITTED]), 2))
    painter.drawPolyline(QPolygonF(points))
    painter.setBrush(QColor(theme.roles[Role.FITTED]))
    painter.drawEllipse(points[-1], 3, 3)


def plot_height(plot: Plot) -> int:
    if isinstance(plot, Figures | Ranking):
        return _ROW * (len(plot.rows) + isinstance(plot, Ranking)) + 2
    return {Gauge: 54, Bars: 96, Curve: 130}[type(plot)]


def paint_plot(painter: QPainter, area: QRectF, plot: Plot, theme: Theme) -> None:
    set_font(painter, 12)
    match plot:
        case Figures():
            _paint_figures(painter, area, plot, theme)
        case Gauge():
            _paint_gauge(painter, area, plot, theme)
        case Ranking():
            _paint_ranking(painter, area, plot, theme)
        case Curve():
            _paint_curve(painter, area, plot, theme)
        case Bars():
            paint_bars(painter, area, plot, theme)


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
