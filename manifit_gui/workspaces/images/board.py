"""The grid of methods by frames, or the film: pictures that zoom and move together."""

from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from manifit.errors import InputError
from manifit.images import IMAGE_METHODS
from manifit.images.figure import decibels
from manifit_gui.model.image_document import FINAL, FIRST_LOOK, STALE, Cell
from manifit_gui.model.image_recipe import AS_IT_IS, NOISY, ORIGINAL
from manifit_gui.scene.overlay import elided, set_font
from manifit_gui.theme import DARK
from manifit_gui.widgets.basics import plain_tooltip
from manifit_gui.widgets.pictures import fitted_into, paint_frame
from manifit_gui.wording import number
from manifit_gui.workspaces.images.looking import FILM, GRID, LARGE, Looking

_LABELS, _HEADER, _CAPTION, _MARGIN, _NARROWEST, _SHORTEST = 132, 22, 14, 10, 88, 48
_Align = Qt.AlignmentFlag
_STEPS = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}
_ZOOMS = {Qt.Key.Key_Plus: 1.3, Qt.Key.Key_Equal: 1.3, Qt.Key.Key_Minus: 1 / 1.3}
_INVITATION = "Drop a video, a folder of pictures or an array here."


class Place(NamedTuple):
    row: str
    column: int
    frame: int
    box: QRectF


class Board(QWidget):
    play_pressed = Signal()

    def __init__(self, looking: Looking) -> None:
        super().__init__()
        self._looking, self._document, self.theme = looking, looking.document, DARK
        self._held: tuple[QPointF, Place] | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Grid of methods by frames")
        self.setAccessibleDescription("Arrows choose a cell, + and − zoom, Space plays the film.")
        looking.changed.connect(self._follow_look)
        self._document.fitting.changed.connect(self._follow_progress)
        self._was_busy = False

    def places(self) -> list[Place]:
        data, looking = self._document.data, self._looking
        if data is None:
            return []
        shape = data.stack.frames.shape[1:]
        room = QRectF(self.rect()).adjusted(_MARGIN, _HEADER, -_MARGIN, -4)
        if looking.film:
            room.adjust(0, 18, 0, -2 * _CAPTION)
            half = QRectF(room.left(), room.top(), (room.width() - _MARGIN) / 2, room.height())
            box = fitted_into(half, shape)
            box.moveRight(half.right())
            beside = box.translated(box.width() + _MARGIN, 0)
            return [
                Place(row, looking.column, looking.frame, each)
                for row, each in ((NOISY, box), (looking.row, beside))
            ]
        rows, columns = self._document.rows, self._document.recipe.columns
        below = 4 if self._document.recipe.corruption == AS_IT_IS else _CAPTION + 2
        across, down = (room.width() - _LABELS) / len(columns), room.height() / len(rows)
        size = fitted_into(QRectF(0, 0, across - 6, max(down - below, 4)), shape).size()
        across, down = min(across, max(size.width() + 6, _NARROWEST)), min(down, size.height() + 24)
        left = room.center().x() + (_LABELS - across * len(columns) + across - size.width()) / 2
        top = room.center().y() - down * len(rows) / 2
        return [
            Place(row, j, frame, QRectF(QPointF(int(left + j * across), int(top + i * down)), size))
            for i, row in enumerate(rows)
            for j, frame in enumerate(columns)
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self.theme.canvas))
            places = self.places()
            if not places:
                self._write(painter, QRectF(self.rect()), _INVITATION, self.theme.muted, 14)
            for place in places:
                self._paint_cell(painter, place)
                if self._looking.film:
                    self._paint_film_title(painter, place, place is places[0])
                    continue
                if place.column == 0:
                    self._paint_row_label(painter, place)
                if place.row == places[0].row:
                    above = QRectF(place.box.center().x() - 60, place.box.top() - 20, 120, 18)
                    chosen = place.column == self._looking.column
                    colour = self.theme.accent if chosen else self.theme.muted
                    self._write(painter, above, f"Frame {place.frame + 1:,}", colour, 11, chosen)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            place = self._place_at(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), plain_tooltip(self._about(place)), self)
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (place := self._place_at(event.position())) is not None:
            self._held = event.position(), place
            if not self._looking.film:
                self._looking.choose(place.row, place.column)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is not None and event.buttons():
            last, place = self._held
            self._held = event.position(), place
            self._looking.pan(_shares(event.position() - last, place.box))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._looking.show(GRID if self._looking.film else FILM)

    def wheelEvent(self, event: QWheelEvent) -> None:
        place = self._place_at(event.position())
        if place is None or not place.box.contains(event.position()):
            event.ignore()  # the grid scrolls
            return
        around = _shares(event.position() - place.box.topLeft(), place.box)
        self._looking.zoom(1.3 ** (event.angleDelta().y() / 120), around)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._follow_look()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, looking, data = Qt.Key(event.key()), self._looking, self._document.data
        if key in _STEPS and data is not None:
            (down, across), rows = _STEPS[key], self._document.rows
            if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                looking.pan(QPointF(across, down) * -0.1)
            elif looking.film and across:
                looking.go_to((looking.frame + across) % len(data.places))
            else:
                row = rows[min(max(rows.index(looking.row) + down, 0), len(rows) - 1)]
                looking.choose(row, max(looking.column + across, 0))
        elif key in _ZOOMS:
            looking.zoom(_ZOOMS[key])
        elif key == Qt.Key.Key_Space:
            self.play_pressed.emit()
        else:
            super().keyPressEvent(event)

    def _follow_look(self) -> None:
        data, least = self._document.data, 0
        if data is not None:
            _, height, width, _ = data.stack.frames.shape
            across = (self.width() - _LABELS - 2 * _MARGIN) / len(self._document.recipe.columns) - 6
            down = across * height / width + _CAPTION + 4 if self._looking.mode == LARGE else 0
            least = _HEADER + round(len(self._document.rows) * max(down, _SHORTEST))
        self.setMinimumHeight(0 if self._looking.film else least)
        self.update()

    def _follow_progress(self) -> None:
        if self._was_busy != self._document.fitting.busy:
            self._was_busy = self._document.fitting.busy
            self.update()

    def _place_at(self, where: QPointF) -> Place | None:
        def miss(place: Place) -> float:
            return (place.box.center() - where).manhattanLength()

        return min(self.places(), key=miss, default=None)

    def _about(self, place: Place | None) -> str:
        if place is None:
            return _INVITATION
        answer, data = self._document.answer(place.row), self._document.data
        if answer is not None and isinstance(answer.result, InputError):
            return str(answer.result)
        lines = [IMAGE_METHODS[place.row].summary] if place.row in IMAGE_METHODS else []
        lines += [data.stack.names[place.frame]] if data and data.stack.names else []
        if self._document.recipe.corruption != AS_IT_IS:
            lines.append("The scores are PSNR in dB and SSIM; higher is closer to the original.")
        return " ".join(lines)

    def _paint_cell(self, painter: QPainter, place: Place) -> None:
        looking, cell = self._looking, self._document.cell(place.row, place.frame)
        if cell is None:
            painter.fillRect(place.box, QColor(self.theme.panel))
        else:
            painter.setOpacity(0.45 if cell.state == STALE else 1)
            pixels = looking.pixels(place.row, place.frame, cell)
            paint_frame(painter, place.box, pixels, looking.area)
            below = QRectF(place.box.center().x() - 90, place.box.bottom() + 2, 180, _CAPTION - 1)
            if looking.film:
                self._write(painter, below.translated(0, 6), _caption(cell), self.theme.text, 13)
            else:
                self._write(painter, below, _caption(cell), self.theme.muted, 10)
            painter.setOpacity(1)
        if not looking.film and place[:2] == (looking.row, looking.column):
            painter.setPen(QPen(QColor(self.theme.accent), 2))
            painter.drawRect(place.box.adjusted(-1, -1, 1, 1))

    def _paint_film_title(self, painter: QPainter, place: Place, before: bool) -> None:
        title = self._document.title_of(place.row)
        removed = self._looking.removed and place.row != NOISY
        text = f"{'Before' if before else 'Removed' if removed else 'After'}: {title}"
        above = QRectF(place.box.center().x() - 110, place.box.top() - 28, 220, 24)
        self._write(painter, above, text, self.theme.text, 14, True)

    def _paint_row_label(self, painter: QPainter, place: Place) -> None:
        left = max(place.box.center().x() - max(place.box.width(), _NARROWEST) / 2 - _LABELS, 8)
        details, theme = self._details(place), self.theme
        line = QRectF(left, place.box.center().y() - 8 - 7 * len(details), _LABELS, 16)
        colour = theme.accent if place.row == self._looking.row else theme.text
        title = self._document.title_of(place.row)
        self._write(painter, line, title, colour, 13, True, _Align.AlignLeft)
        for index, (text, colour) in enumerate(details):
            below = line.translated(0, 17 + 14 * index)
            self._write(painter, below, text, colour, 11, False, _Align.AlignLeft)

    def _details(self, place: Place) -> list[tuple[str, str]]:
        document, theme = self._document, self.theme
        answer, noisy = document.answer(place.row), document.answer(NOISY)
        if answer is None:
            if not (document.fitting.busy or document.glancing.busy):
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

    @staticmethod
    def _write(
        painter: QPainter,
        box: QRectF,
        text: str,
        colour: str,
        pixels: int,
        bold: bool = False,
        side: Qt.AlignmentFlag = _Align.AlignHCenter,
    ) -> None:
        set_font(painter, pixels, bold)
        painter.setPen(QColor(colour))
        flags = side | _Align.AlignVCenter | Qt.TextFlag.TextDontClip
        painter.drawText(box, flags, elided(painter, text, box.width()))


def _caption(cell: Cell) -> str:
    if cell.scores is None:
        return ""
    return f"{'' if cell.state == FINAL else '≈ '}{decibels(cell.scores[0])} · {cell.scores[1]:.3f}"


def _shares(offset: QPointF, box: QRectF) -> QPointF:
    return QPointF(offset.x() / box.width(), offset.y() / box.height())
