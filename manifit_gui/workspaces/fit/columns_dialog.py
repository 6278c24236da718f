"""The import preview for points: which array, which columns are coordinates, and their scale."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QTreeWidget, QTreeWidgetItem, QWidget

from manifit.methods.units import units_warning
from manifit_gui.model.data import Data, load_file, stamp_of
from manifit_gui.widgets.basics import explain, label
from manifit_gui.widgets.dialogs import FormDialog
from manifit_gui.widgets.inputs import Choice
from manifit_gui.widgets.style import set_kind
from manifit_gui.wording import counted

_ROWS = 3
_State = Qt.CheckState


class ColumnsDialog(FormDialog):
    def __init__(self, parent: QWidget, data: Data) -> None:
        super().__init__(parent, f"Columns of {data.title}", "Fit")
        self.data = data
        self.array, self.table = Choice("Array or sheet"), QTreeWidget()
        self.table.setAccessibleName("Columns; the ticked ones are the coordinates")
        self.table.setHeaderLabels(["Coordinate?", *(f"Row {n + 1}" for n in range(_ROWS))])
        self.table.setRootIsDecorated(False)
        self.table.setUniformRowHeights(True)
        self.table.setMinimumSize(560, 270)
        self.standardise = QCheckBox("Standardise the columns for the fit")
        self.standardise.setChecked(data.scales is not None)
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
        self.lane.failed.connect(lambda error: self._say(str(error), "error"))
        self.array.chosen.connect(self._read_array)
        self.table.itemChanged.connect(self._check)
        self._show(data)

    def chosen(self) -> list[str]:
        """The present coordinates keep their order."""
        items = (self.table.topLevelItem(index) for index in range(self.table.topLevelItemCount()))
        names = [item.text(0) for item in items if item and item.checkState(0) == _State.Checked]
        present = self.data.original.coordinate_names
        return list(present) if set(names) == set(present) else names

    def _read_array(self, name: str) -> None:
        if (path := self.data.path) is not None:
            self._say(f"Reading {name}…", "muted", ready=False)
            self.lane.submit("Reading", lambda work: load_file(path, work, (name,)), self._show)

    def _show(self, data: Data) -> None:
        self.data, dataset = data, data.original
        self.form.setRowVisible(self.array, len(dataset.arrays) > 1)
        self.array.setEnabled(data.path is not None and stamp_of(data.path) is not None)
        self.array.offer({name: name for name in dataset.arrays}, next(iter(dataset.arrays), ""))
        items, coordinates = [], set(dataset.coordinate_names)
        for name, values in dataset.table().items():
            cells = (
                f"{value:.10g}" if isinstance(value, float) else str(value)
                for value in values[:_ROWS].tolist()
            )
            items.append(QTreeWidgetItem([name, *cells]))
            items[-1].setCheckState(0, _State.Checked if name in coordinates else _State.Unchecked)
            items[-1].setDisabled(values.dtype.kind not in "fiu")
        self.table.clear()
        self.table.addTopLevelItems(items)
        for index in range(_ROWS + 1):
            self.table.setColumnWidth(index, 120 if index else 170)
        self._check()

    def _check(self) -> None:
        names, dataset = self.chosen(), self.data.original
        if len(names) < 2:
            self._say("Tick at least two columns.", "error", ready=False)
            return
        units = (
            units_warning(dataset.as_fitted()) if tuple(names) == dataset.coordinate_names else None
        )
        size = f"{counted(len(dataset.points), 'row')} of {len(names):,} coordinates."
        self._say(f"{size} Other columns are carried along. {units or ''}", "muted")

    def _say(self, text: str, kind: str, ready: bool = True) -> None:
        self.summary.setText(text)
        set_kind(self.summary, kind)
        self.confirm.setEnabled(ready and kind != "error")
