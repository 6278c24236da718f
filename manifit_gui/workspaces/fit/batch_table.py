"""The table of a folder's files, and what became of each."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from manifit_gui.model.export.batch import FAILED, SKIPPED, Row
from manifit_gui.theme import Theme
from manifit_gui.widgets.basics import plain_tooltip
from manifit_gui.wording import length

_TITLES = ("File", "Status", "Points", "Noise", "Moved", "Known to", "Outliers", "Notes")
_WIDTHS = (12, 4.6, 5, 5, 5, 6, 4.2)  # in lines of text
_Align = Qt.AlignmentFlag


class BatchTable(QTableWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__(0, len(_TITLES))
        self._colours = {FAILED: theme.error, SKIPPED: theme.muted}
        self.setAccessibleName("Results")
        self.setHorizontalHeaderLabels(_TITLES)
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        line = self.fontMetrics().height()
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(line + 8)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(len(_WIDTHS), QHeaderView.ResizeMode.Stretch)
        for place, width in enumerate(_WIDTHS):
            self.setColumnWidth(place, round(width * (line + 2)))
        for place in range(len(_TITLES)):
            if heading := self.horizontalHeaderItem(place):
                heading.setTextAlignment(_alignment(place))

    def list_files(self, paths: Sequence[Path]) -> None:
        self.setRowCount(0)
        self.setRowCount(len(paths))
        for index, path in enumerate(paths):
            self.setItem(index, 0, QTableWidgetItem(path.name))

    def show_row(self, index: int, row: Row) -> None:
        noise, moved, known = (
            "" if value is None else length(value, row.unit, digits=2)
            for value in (row.noise, row.moved, row.uncertainty)
        )
        points, outliers = ("" if n is None else f"{n:,}" for n in (row.points, row.outliers))
        known = known and f"± {known}"
        cells = row.file, row.status, points, noise, moved, known, outliers, row.notes
        for place, text in enumerate(cells):
            item = QTableWidgetItem(text)
            item.setTextAlignment(_alignment(place))
            item.setToolTip(plain_tooltip(text))
            if row.status in self._colours:
                item.setForeground(QColor(self._colours[row.status]))
            self.setItem(index, place, item)
        self.scrollTo(self.model().index(index, 0))


def _alignment(place: int) -> Qt.AlignmentFlag:
    numeric = 2 <= place < len(_TITLES) - 1
    return (_Align.AlignRight if numeric else _Align.AlignLeft) | _Align.AlignVCenter
