"""The import preview for points: which array, which columns are coordinates, and their scale."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QTreeWidget, QTreeWidgetItem, QWidget

from manifit.data.units import units_warning
from manifit.io.columns.preview import ROWS, ColumnsError, Preview
from manifit.runtime.errors import InputError
from manifit_gui.model.document.data import Data, load_file, stamp_of, table_preview, with_columns
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.widgets.basics import explain, label
from manifit_gui.widgets.dialogs import FormDialog
from manifit_gui.widgets.inputs import Choice
from manifit_gui.widgets.style import set_kind
from manifit_gui.wording import counted

RESCUE = "Columns…"
_State = Qt.CheckState


def rescue(
    parent: QWidget, document: PointsDocument[Any], problem: InputError | None, method: str
) -> dict[str, Callable[[], object]]:
    """A button for a refusal that other columns may get around."""
    if not isinstance(problem, ColumnsError) or problem.path is None:
        return {}
    return {RESCUE: partial(ask_columns, parent, document, problem, method)}


def ask_columns(
    parent: QWidget, document: PointsDocument[Any], source: Data | ColumnsError, method: str
) -> None:
    dialog = ColumnsDialog(parent, source)

    def accept() -> None:
        names, standardise = dialog.chosen(), dialog.standardise.isChecked()
        if dialog.data is not None and isinstance(source, Data):
            document.rework(partial(with_columns, dialog.data, names, standardise))
        elif (path := source.path) is not None:
            columns = (*dialog.preview.arrays[:1], *names)
            if isinstance(source, Data):  # another array or sheet of the layer's own file
                document.rework(lambda work: load_file(path, work, columns, standardise))
            else:
                document.open_files([path], method, document.adding, columns, standardise)

    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(accept)
    dialog.open()


class ColumnsDialog(FormDialog):
    def __init__(self, parent: QWidget, source: Data | ColumnsError) -> None:
        title = source.title if isinstance(source, Data) else source.path and source.path.name
        super().__init__(parent, f"Columns of {title}", "Fit")
        self._path = source.path
        self.data: Data | None = None
        """None while the table that is shown cannot be read as it is."""
        self.preview = Preview({}, frozenset(), (), ())
        self._refusal = ""
        self.array, self.table = Choice("Array or sheet"), QTreeWidget()
        self.table.setAccessibleName("Columns; the ticked ones are the coordinates")
        self.table.setHeaderLabels(["Coordinate?", *(f"Row {n + 1}" for n in range(ROWS))])
        self.table.setRootIsDecorated(False)
        self.table.setUniformRowHeights(True)
        self.table.setMinimumSize(560, 270)
        self.standardise = QCheckBox("Standardise the columns for the fit")
        self.standardise.setChecked(isinstance(source, Data) and source.scales is not None)
        explain(
            self.standardise, "Divides each by its standard deviation. Exports keep their units."
        )
        self.summary = label(wrap=True)
        self.summary.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        for title, widget in (
            ("From", self.array),
            ("Columns", self.table),
            ("", self.standardise),
            ("", self.summary),
        ):
            self.add_option(title, widget)
        self.queue.failed.connect(self._fail)
        self.array.chosen.connect(self._read_array)
        self.table.itemChanged.connect(self._check)
        self._show(source)

    def chosen(self) -> list[str]:
        """The present coordinates keep their order."""
        items = (self.table.topLevelItem(index) for index in range(self.table.topLevelItemCount()))
        names = [item.text(0) for item in items if item and item.checkState(0) == _State.Checked]
        present = self.preview.chosen
        return list(present) if set(names) == set(present) else names

    def _read_array(self, name: str) -> None:
        if (path := self._path) is not None:
            self._say(f"Reading {name}…", "muted", ready=False)
            self.queue.submit("Reading", lambda work: load_file(path, work, (name,)), self._show)

    def _fail(self, problem: InputError) -> None:
        if isinstance(problem, ColumnsError):
            self._show(problem)
        else:
            self._say(str(problem), "error")

    def _show(self, source: Data | ColumnsError) -> None:
        if isinstance(source, Data):
            self.data, self.preview, self._refusal = source, table_preview(source.original), ""
        else:
            self.data, self.preview, self._refusal = None, source.preview, str(source)
        cells, usable, chosen, arrays = self.preview
        self.form.setRowVisible(self.array, len(arrays) > 1)
        self.array.setEnabled(self._path is not None and stamp_of(self._path) is not None)
        self.array.offer({name: name for name in arrays}, next(iter(arrays), ""))
        items, coordinates = [], set(chosen)
        for name, first in cells.items():
            items.append(QTreeWidgetItem([name, *(" ".join(cell.split()) for cell in first)]))
            items[-1].setCheckState(0, _State.Checked if name in coordinates else _State.Unchecked)
            if name not in usable:
                items[-1].setDisabled(True)
                items[-1].setToolTip(0, "Not every cell of this column is a number.")
        self.table.clear()
        self.table.addTopLevelItems(items)
        for index in range(ROWS + 1):
            self.table.setColumnWidth(index, 120 if index else 170)
        self._check()

    def _check(self) -> None:
        names, data = self.chosen(), self.data
        if len(names) < 2:
            advice = "Tick at least two columns." * (len(self.preview.usable) > 1)
            self._say(f"{self._refusal} {advice}".strip(), "error", ready=False)
        elif data is None:
            self._say(f"{self._refusal}\n{len(names):,} columns are ticked.", "muted")
        else:
            same = tuple(names) == data.original.coordinate_names
            units = units_warning(data.original.as_fitted()) if same else None
            size = f"{counted(len(data.original.points), 'row')} of {len(names):,} coordinates."
            self._say(f"{size} Other columns are carried along. {units or ''}", "muted")

    def _say(self, text: str, kind: str, ready: bool = True) -> None:
        self.summary.setText(text)
        set_kind(self.summary, kind)
        self.confirm.setEnabled(ready and kind != "error")
