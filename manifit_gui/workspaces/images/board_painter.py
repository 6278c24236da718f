"""Paints the cells of the grid or the film, with their labels and scores."""

from typing import NamedTuple

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QPainter,
    QPen,
)

from manifit.images import IMAGE_METHODS
from manifit.images.figure import decibels
from manifit.runtime.errors import InputError
from manifit_gui.model.document.image_recipe import NOISY, ORIGINAL
from manifit_gui.model.document.images import FINAL, FIRST_LOOK, STALE, Cell
from manifit_gui.scene.overlay import elided, set_font
from manifit_gui.theme import Theme
from manifit_gui.widgets.pictures import paint_frame
from manifit_gui.wording import number
from manifit_gui.workspaces.images.looking import Looking

LABELS, CAPTION, NARROWEST = 132, 14, 88
INVITATION = "Drop a video, a folder of pictures or an array here."
_Align = Qt.AlignmentFlag


class Place(NamedTuple):
    row: str
    column: int
    frame: int
    box: QRectF


class BoardPainter:
    def __init__(self, painter: QPainter, looking: Looking, theme: Theme) -> None:
        self._painter, self._looking, self._theme = painter, looking, theme
        self._document = looking.document

    def paint(self, area: QRectF, places: list[Place]) -> None:
        self._painter.fillRect(area, QColor(self._theme.canvas))
        if not places:
            self._write(area, INVITATION, self._theme.muted, 14)
        for place in places:
            self._paint_cell(place)
            if self._looking.film:
                self._paint_film_title(place, place is places[0])
                continue
            if place.column == 0:
                self._paint_row_label(place)
            if place.row == places[0].row:
                above = QRectF(place.box.center().x() - 60, place.box.top() - 20, 120, 18)
                chosen = place.column == self._looking.column
                colour = self._theme.accent if chosen else self._theme.muted
                self._write(above, f"Frame {place.frame + 1:,}", colour, 11, chosen)

    def _paint_cell(self, place: Place) -> None:
        looking, cell = self._looking, self._document.cell(place.row, place.frame)
        if cell is None:
            self._painter.fillRect(place.box, QColor(self._theme.panel))
        else:
            self._painter.setOpacity(0.45 if cell.state == STALE else 1)
            pixels = looking.pixels(place.row, place.frame, cell)
            paint_frame(self._painter, place.box, pixels, looking.area)
            below = QRectF(place.box.center().x() - 90, place.box.bottom() + 2, 180, CAPTION - 1)
            if looking.film:
                self._write(below.translated(0, 6), _caption(cell), self._theme.text, 13)
            else:
                self._write(below, _caption(cell), self._theme.muted, 10)
            self._painter.setOpacity(1)
        if not looking.film and place[:2] == (looking.row, looking.column):
            self._painter.setPen(QPen(QColor(self._theme.accent), 2))
            self._painter.drawRect(place.box.adjusted(-1, -1, 1, 1))

    def _paint_film_title(self, place: Place, before: bool) -> None:
        title = self._document.title_of(place.row)
        removed = self._looking.removed and place.row != NOISY
        text = f"{'Before' if before else 'Removed' if removed else 'After'}: {title}"
        above = QRectF(place.box.center().x() - 110, place.box.top() - 28, 220, 24)
        self._write(above, text, self._theme.text, 14, True)

    def _paint_row_label(self, place: Place) -> None:
        left = max(place.box.center().x() - max(place.box.width(), NARROWEST) / 2 - LABELS, 8)
        details, theme = self._details(place), self._theme
        line = QRectF(left, place.box.center().y() - 8 - 7 * len(details), LABELS, 16)
        colour = theme.accent if place.row == self._looking.row else theme.text
        title = self._document.title_of(place.row)
        self._write(line, title, colour, 13, True, _Align.AlignLeft)
        for index, (text, colour) in enumerate(details):
            below = line.translated(0, 17 + 14 * index)
            self._write(below, text, colour, 11, False, _Align.AlignLeft)

    def _details(self, place: Place) -> list[tuple[str, str]]:
        document, theme = self._document, self._theme
        answer, noisy = document.answer(place.row), document.answer(NOISY)
        if answer is None:
            if not (document.fitting.busy or document.previewing.busy):
                return [("stopped; F5 goes on", theme.warning)]
            cell = document.cell(place.row, place.frame)
            return [
                ("first look…" if cell and cell.state == FIRST_LOOK else "waiting…", theme.muted)
            ]
        if isinstance(answer.result, InputError):
            return [("not with these settings", theme.error)]
        details = [("the added noise", theme.muted)] * (
            place.row == ORIGINAL and self._looking.removed
        )
        if (scores := answer.scores) is not None:
            worse = noisy and noisy.scores and scores.psnr() < noisy.scores.psnr()
            text = f"{decibels(scores.psnr())} dB · {scores.ssim():.3f}"
            details.append((f"{text} ▼", theme.error) if worse else (text, theme.text))
        if place.row in IMAGE_METHODS:
            rank = f", rank {answer.result.dim}" * (place.row == "global-pca")
            details.append((f"{number(answer.result.seconds, 2)} s{rank}", theme.muted))
        return details

    def _write(
        self,
        box: QRectF,
        text: str,
        colour: str,
        pixels: int,
        bold: bool = False,
        side: Qt.AlignmentFlag = _Align.AlignHCenter,
    ) -> None:
        set_font(self._painter, pixels, bold)
        self._painter.setPen(QColor(colour))
        flags = side | _Align.AlignVCenter | Qt.TextFlag.TextDontClip
        self._painter.drawText(box, flags, elided(self._painter, text, box.width()))


def _caption(cell: Cell) -> str:
    if cell.scores is None:
        return ""
    return f"{'' if cell.state == FINAL else '≈ '}{decibels(cell.scores[0])} · {cell.scores[1]:.3f}"
