"""The grid of methods by frames, or the film: pictures that zoom and move together."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from manifit.images import IMAGE_METHODS
from manifit.runtime.errors import InputError
from manifit_gui.model.document.image_recipe import AS_IT_IS, NOISY
from manifit_gui.theme import DARK
from manifit_gui.widgets.basics import plain_tooltip
from manifit_gui.widgets.pictures import fitted_into
from manifit_gui.workspaces.images.board_painter import (
    CAPTION,
    INVITATION,
    LABELS,
    NARROWEST,
    BoardPainter,
    Place,
)
from manifit_gui.workspaces.images.looking import FILM, GRID, LARGE, Looking

_HEADER, _MARGIN, _SHORTEST = 22, 10, 48
_STEPS = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}
_ZOOMS = {Qt.Key.Key_Plus: 1.3, Qt.Key.Key_Equal: 1.3, Qt.Key.Key_Minus: 1 / 1.3}


class Board(QWidget):
    play_pressed = Signal()

    def __init__(self, looking: Looking) -> None:
        super().__init__()
        self._looking, self._document, self.theme = looking, looking.document, DARK
        self._held: tuple[QPointF, Place] | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Grid of methods by frames")
        self.setAccessibleDescription("Arrows choose a cell, + and − zoom, Space plays the film.")
        looking.changed.connect(self._follow_options)
        self._document.fitting.changed.connect(self._follow_progress)
        self._was_busy = False

    def places(self) -> list[Place]:
        data, looking = self._document.data, self._looking
        if data is None:
            return []
        shape = data.stack.frames.shape[1:]
        room = QRectF(self.rect()).adjusted(_MARGIN, _HEADER, -_MARGIN, -4)
        if looking.film:
            room.adjust(0, 18, 0, -2 * CAPTION)
            half = QRectF(room.left(), room.top(), (room.width() - _MARGIN) / 2, room.height())
            box = fitted_into(half, shape)
            box.moveRight(half.right())
            beside = box.translated(box.width() + _MARGIN, 0)
            return [
                Place(row, looking.column, looking.frame, each)
                for row, each in ((NOISY, box), (looking.row, beside))
            ]
        rows, columns = self._document.rows, self._document.recipe.columns
        below = 4 if self._document.recipe.corruption == AS_IT_IS else CAPTION + 2
        across, down = (room.width() - LABELS) / len(columns), room.height() / len(rows)
        size = fitted_into(QRectF(0, 0, across - 6, max(down - below, 4)), shape).size()
        across, down = min(across, max(size.width() + 6, NARROWEST)), min(down, size.height() + 24)
        left = room.center().x() + (LABELS - across * len(columns) + across - size.width()) / 2
        top = room.center().y() - down * len(rows) / 2
        return [
            Place(row, j, frame, QRectF(QPointF(int(left + j * across), int(top + i * down)), size))
            for i, row in enumerate(rows)
            for j, frame in enumerate(columns)
        ]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            BoardPainter(painter, self._looking, self.theme).paint(
                QRectF(self.rect()), self.places()
            )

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
        self._follow_options()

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

    def _follow_options(self) -> None:
        data, least = self._document.data, 0
        if data is not None:
            _, height, width, _ = data.stack.frames.shape
            across = (self.width() - LABELS - 2 * _MARGIN) / len(self._document.recipe.columns) - 6
            down = across * height / width + CAPTION + 4 if self._looking.mode == LARGE else 0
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
            return INVITATION
        answer, data = self._document.answer(place.row), self._document.data
        if answer is not None and isinstance(answer.result, InputError):
            return str(answer.result)
        lines = [IMAGE_METHODS[place.row].summary] if place.row in IMAGE_METHODS else []
        lines += [data.stack.names[place.frame]] if data and data.stack.names else []
        if self._document.recipe.corruption != AS_IT_IS:
            lines.append("The scores are PSNR in dB and SSIM; higher is closer to the original.")
        return " ".join(lines)


def _shares(offset: QPointF, box: QRectF) -> QPointF:
    return QPointF(offset.x() / box.width(), offset.y() / box.height())
