"""Beside the view: the pseudo-code, the formula and the chapter's plots."""

import functools

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from manifit_gui.lesson.shot import Listing, Plot, Shot
from manifit_gui.scene.overlay import set_font, translucent
from manifit_gui.theme import DARK, Theme, to_rgb
from manifit_gui.widgets.basics import column
from manifit_gui.widgets.charts import paint_plot, plot_height

_LINE, _GAP, _FORMULA_LINE = 20, 12, 26


@functools.lru_cache(32)
def typeset(formula: str, colour: str, ratio: float) -> QImage:
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    font = FontProperties(size=17, math_fontfamily="stix")
    coverage = np.asarray(MathTextParser("agg").parse(formula, 72 * ratio, font).image)
    pixels = np.empty((*coverage.shape, 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = 255 * np.array(to_rgb(colour)), coverage
    height, width = coverage.shape
    image = QImage(pixels.data, width, height, QImage.Format.Format_RGBA8888).copy()
    image.setDevicePixelRatio(ratio)
    return image


class Notes(QWidget):
    """In two parts, so that the listing is not repainted with every frame."""

    def __init__(self) -> None:
        super().__init__()
        self.code, self.plots = _Code(), _Plots()
        column(self, self.code, self.plots, spacing=0)

    def show_shot(self, shot: Shot, theme: Theme) -> None:
        self.code.set_content(shot.listing, shot.lines, shot.formula, theme)
        self.plots.set_content(shot.plots, theme)


class _Code(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.content: tuple[Listing | None, tuple[int, ...], tuple[str, ...], Theme] = (
            None,
            (),
            (),
            DARK,
        )
        self.setAccessibleName("Pseudo-code")

    def set_content(
        self,
        listing: Listing | None,
        lines: tuple[int, ...],
        formula: tuple[str, ...],
        theme: Theme,
    ) -> None:
        if (listing, lines, formula, theme) != self.content:
            self.content = listing, lines, formula, theme
            self.setFixedHeight(
                (len(listing.lines) + 1) * _LINE + len(formula) * _FORMULA_LINE + _GAP
                if listing
                else 0
            )
            current = [listing.lines[line].strip() for line in lines] if listing else []
            self.setAccessibleDescription("; ".join(current))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        listing, lines, formula, theme = self.content
        if listing is None:
            return
        with QPainter(self) as painter:
            set_font(painter, 11, bold=True)
            painter.setPen(QColor(theme.muted))
            painter.drawText(QRectF(0, 0, self.width(), _LINE), listing.title.upper())
            set_font(painter, 12)
            for index, text in enumerate(listing.lines):
                box = QRectF(0, (index + 1) * _LINE, self.width(), _LINE)
                if index in lines:
                    painter.fillRect(box, translucent(theme.accent, 0.2))
                    painter.fillRect(QRectF(0, box.top(), 3, _LINE), QColor(theme.accent))
                painter.setPen(QColor(theme.text if index in lines else theme.muted))
                painter.drawText(box.adjusted(7, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
            top = (len(listing.lines) + 1) * _LINE + _GAP / 2
            for index, line in enumerate(formula):
                image = typeset(line, theme.text, self.devicePixelRatioF())
                box = QRectF(QPointF(), image.deviceIndependentSize())
                box.moveCenter(QPointF(self.width() / 2, top + (index + 0.5) * _FORMULA_LINE))
                painter.drawImage(box.topLeft().toPoint(), image)


class _Plots(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plots: tuple[Plot, ...] = ()
        self._theme = DARK
        self.setAccessibleName("Plots")

    def set_content(self, plots: tuple[Plot, ...], theme: Theme) -> None:
        self.plots, self._theme = plots, theme
        self.setFixedHeight(sum(plot_height(plot) + _GAP for plot in plots))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            top = 0
            for plot in self.plots:
                paint_plot(
                    painter, QRectF(0, top, self.width(), plot_height(plot)), plot, self._theme
                )
                top += plot_height(plot) + _GAP
