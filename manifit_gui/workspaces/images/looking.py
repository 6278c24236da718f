"""Which cell is chosen, and how all pictures are shown."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QObject, QPointF, QRectF, Signal

from manifit.images.figure import shown
from manifit.runtime.arrays import Singles
from manifit_gui.model.document.image_recipe import NOISY
from manifit_gui.model.document.images import Cell, ImageDocument

GRID, LARGE, FILM = "grid", "large", "film"
_CLOSEST = 32


class Looking(QObject):
    changed = Signal()

    def __init__(self, document: ImageDocument) -> None:
        super().__init__(document)
        self.document = document
        self.mode, self.removed = GRID, False
        self.area = QRectF(0, 0, 1, 1)
        """The part of every picture that is shown, in shares of its sides."""
        self.playhead: int | None = None
        """The frame that the film has run on to."""
        self._row, self._column = "auto", 0
        document.data_changed.connect(self._start_over)
        for signal in (document.recipe_changed, document.outcome_changed):
            signal.connect(self.changed)

    @property
    def film(self) -> bool:
        return self.mode == FILM

    @property
    def row(self) -> str:
        rows = self.document.rows
        return self._row if self._row in rows else rows[-1]

    @property
    def column(self) -> int:
        return min(self._column, len(self.document.recipe.columns) - 1)

    @property
    def frame(self) -> int:
        columns = self.document.recipe.columns or (0,)
        return columns[self.column] if self.playhead is None else self.playhead

    def values(self) -> dict[str, Any]:
        area = [self.area.x(), self.area.y(), self.area.width()]
        return {
            "mode": self.mode,
            "removed": self.removed,
            "area": area,
            "cell": [self.row, self.column],
        }

    def restore(self, values: Mapping[str, Any]) -> None:
        self.mode, self.removed, (left, top, side) = (
            values["mode"],
            values["removed"],
            values["area"],
        )
        self._row, self._column = values["cell"]
        self._show_area(QPointF(left, top), side)

    def choose(self, row: str, column: int) -> None:
        self._row, self._column, self.playhead = row, column, None
        self.changed.emit()

    def go_to(self, frame: int) -> None:
        """The film goes there; the grid puts it in the chosen column."""
        if self.film:
            self.playhead = frame
            self.changed.emit()
        elif self.document.data is not None:
            self.document.set_column(self.column, frame)

    def show(self, mode: str) -> None:
        self.mode, self.playhead = mode, None
        self.changed.emit()

    def show_removed(self, removed: bool) -> None:
        self.removed = removed
        self.changed.emit()

    def zoom(self, factor: float, around: QPointF | None = None) -> None:
        """`around` stays where it is, in shares of the cell."""
        side = min(max(self.area.width() / factor, 1 / _CLOSEST), 1)
        shift = (QPointF(0.5, 0.5) if around is None else around) * (self.area.width() - side)
        self._show_area(self.area.topLeft() + shift, side)

    def pan(self, shares: QPointF) -> None:
        self._show_area(self.area.topLeft() - shares * self.area.width(), self.area.width())

    def pixels(self, row: str, frame: int, cell: Cell) -> Singles:
        before = self.document.cell(NOISY, frame) if self.removed and row != NOISY else None
        assert self.document.data is not None
        earlier = None if before is None else before.pixels
        return shown(cell.pixels, earlier, self.document.data.stack.gain)

    def _show_area(self, corner: QPointF, side: float) -> None:
        left, top = (min(max(value, 0), 1 - side) for value in (corner.x(), corner.y()))
        self.area = QRectF(left, top, side, side)
        self.changed.emit()

    def _start_over(self) -> None:
        self.playhead = None
        if (data := self.document.data) is not None:  # the pose that is most in the middle
            self._column = int((data.places[list(data.poses), :3] ** 2).sum(axis=1).argmin())
        self._show_area(QPointF(), 1)
