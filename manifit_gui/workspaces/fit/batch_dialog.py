"""Apply the active layer's recipe to a folder."""

from collections import Counter
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFormLayout,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QWidget,
)

from manifit import io
from manifit.methods import METHODS
from manifit.methods.parameters import VIEWPOINT
from manifit_gui.model.document.data import Data
from manifit_gui.model.export.batch import Batch, Row, files_in, write_table
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.theme import Theme
from manifit_gui.widgets import dialogs
from manifit_gui.widgets.basics import column, label, row
from manifit_gui.widgets.inputs import Choice
from manifit_gui.widgets.style import set_kind
from manifit_gui.wording import counted
from manifit_gui.workspaces.fit.batch_table import BatchTable

_TITLE = "Fit a folder"


class BatchDialog(QDialog):
    _told = Signal(int, object)
    """From the worker: the number of its run, and the next row."""

    def __init__(
        self, parent: QWidget, batch: Batch, data: Data, folder: Path, theme: Theme
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(_TITLE)
        self._batch, self._found = batch, dict[str, list[Path]]()
        self.rows: list[Row] = []
        self._run = 0
        self.queue, self.listing, self.saving = (JobQueue(self) for _ in range(3))
        self.source, self.destination = QLineEdit(str(folder)), QLineEdit()
        self.kind, self.format = Choice("Files"), Choice("Format")
        formats = {each.extensions[0]: each.title for each in io.writable_formats(1, faces=False)}
        self.format.offer({"": "Each in its own format"} | formats, "")
        self.overwrite = QCheckBox("Replace results that are there already")
        self.table, self.message = BatchTable(theme), label(wrap=True)
        self.bar = QProgressBar(textVisible=False, maximum=1000)
        self.bar.setAccessibleName("Progress")
        self.save, self.leave, self.start = (
            QPushButton(text, autoDefault=False) for text in ("Save the table…", "Close", "Start")
        )
        self.start.setProperty("kind", "main")
        self._options = QWidget()
        form = QFormLayout(self._options)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Recipe", label(_described(batch, data), wrap=True))
        form.addRow("From", self._folder_row(self.source, "Folder to read", self.kind))
        form.addRow("To", self._folder_row(self.destination, "Folder to write", self.format))
        form.addRow("", self.overwrite)
        buttons = row(self.save, None, self.leave, self.start)
        rows = column(self, self._options, self.table, self.bar, self.message, buttons, spacing=10)
        rows.setContentsMargins(16, 16, 16, 16)
        self.resize(940, 540)

        self.source.textChanged.connect(self._list)
        self.kind.chosen.connect(self._show_files)
        self.start.clicked.connect(self._start)
        self.leave.clicked.connect(self.reject)
        self.save.clicked.connect(self._save)
        self.table.itemSelectionChanged.connect(self._show_notes)
        self._told.connect(self._add, Qt.ConnectionType.QueuedConnection)
        self.queue.changed.connect(self._refresh)
        for queue in (self.queue, self.listing, self.saving):
            queue.failed.connect(lambda problem: self._say(str(problem), "error"))
        self._list()

    @property
    def inputs(self) -> list[Path]:
        if kind := self.kind.currentData():
            return self._found.get(kind, [])
        return sorted(path for paths in self._found.values() for path in paths)

    def reject(self) -> None:
        """Esc first stops the run, so that its table can still be read."""
        if self.queue.busy:
            self.queue.cancel()
            self._conclude("Stopped")
        else:
            super().reject()

    def done(self, result: int) -> None:
        self.queue.stop()
        self.listing.stop()
        self.saving.join()
        super().done(result)

    def _folder_row(self, box: QLineEdit, name: str, choice: Choice) -> QWidget:
        def browse() -> None:
            for path in dialogs.ask_folder(self, name, Path(self.source.text())):
                box.setText(str(path))
                box.setModified(True)

        box.setAccessibleName(name)
        box.setProperty("kind", "given")
        box.setMinimumHeight(choice.sizeHint().height())
        choice.setFixedWidth(14 * self.fontMetrics().height())
        button = QPushButton("Choose…", autoDefault=False)
        button.clicked.connect(browse)
        return row(box, button, choice)

    def _list(self) -> None:
        folder = Path(self.source.text()).expanduser()
        if not self.destination.isModified():
            self.destination.setText(str(folder / "fitted"))
        self._offer({})
        self._say("")
        self.listing.submit("Listing", lambda _: files_in(folder), self._offer)

    def _offer(self, found: dict[str, list[Path]]) -> None:
        self._found = found
        titles = {kind: counted(len(paths), f"{kind} file") for kind, paths in found.items()}
        every = {"": f"All {sum(map(len, found.values())):,} files" if found else "No files"}
        own = self._batch.extension
        self.kind.offer(every | titles, own if own in found else "")
        self._show_files()

    def _show_files(self) -> None:
        self.rows, self._run = [], self._run + 1
        self.table.list_files(self.inputs)
        self._say("" if self.inputs else "This folder has no files of points.")
        self._refresh()

    def _start(self) -> None:
        if not self.destination.text().strip():
            self._say("Choose a folder for the results.", "error")
            return
        self._show_files()
        folder = Path(self.destination.text()).expanduser()
        chosen = self.inputs, folder, self.format.currentData() or None, self.overwrite.isChecked()
        run, tell = self._batch.run, partial(self._told.emit, self._run)
        self.queue.submit(
            "Fitting", lambda work: run(*chosen, work, tell), lambda _: self._conclude("Done")
        )

    def _add(self, run: int, new: Row) -> None:
        if run == self._run:
            self.table.show_row(len(self.rows), new)
            self.rows.append(new)
            self._refresh()

    def _refresh(self) -> None:
        busy, inputs = self.queue.busy, self.inputs
        self._options.setEnabled(not busy)
        self.start.setEnabled(bool(inputs) and not busy)
        self.save.setEnabled(bool(self.rows) and not busy)
        self.leave.setText("Stop" if busy else "Close")
        done = len(self.rows) / max(len(inputs), 1)
        self.bar.setValue(round(1000 * max(done, self.queue.fraction * busy)))
        if busy and (index := len(self.rows)) < len(inputs):
            self._say(f"Fitting {inputs[index].name}, file {index + 1:,} of {len(inputs):,}…")

    def _conclude(self, word: str) -> None:
        counts = Counter(each.status for each in self.rows)
        counts["not started"] = len(self.inputs) - len(self.rows)
        self._say(f"{word}: {', '.join(f'{n:,} {status}' for status, n in counts.items() if n)}.")

    def _show_notes(self) -> None:
        index = self.table.currentRow()
        if not self.queue.busy and 0 <= index < len(self.rows):
            chosen = self.rows[index]
            self._say(f"{chosen.output and f'Wrote {chosen.output}.'} {chosen.notes}".strip())

    def _say(self, text: str, kind: str = "") -> None:
        self.message.setText(text)
        set_kind(self.message, kind)

    def _save(self) -> None:
        # Not among the inputs, where the next run would take it for points.
        suggestion, rows = Path(self.destination.text()).expanduser() / "results.csv", self.rows
        kinds = {"CSV table": (".csv",)}
        if path := dialogs.ask_destination(self, "Save the table", suggestion, kinds):
            self.saving.submit(
                "Writing", lambda _: write_table(path, rows), lambda _: self._say(f"Saved {path}.")
            )


def _described(batch: Batch, data: Data) -> str:
    method, settings = METHODS[batch.recipe.method], batch.recipe.method_settings()
    parts = [method.title]
    for each in (*method.parameters, VIEWPOINT):
        if (value := settings[each.name]) is not None:
            said = ("on" if value else "off") if each.kind is bool else value
            parts.append(f"{each.title}: {said}")
    parts += [f"columns {', '.join(batch.columns)}"] * bool(batch.columns)
    parts += ["standardised"] * batch.standardise
    parts += [f"only where {batch.condition}"] * bool(batch.condition)
    parts += [f"with {', '.join(batch.extras)}"] * bool(batch.extras)
    text = f"{'; '.join(parts)}. What is on auto is estimated anew for each file."
    if data.edited or (batch.recipe.where and not batch.condition):
        text += " What was cut, moved or selected by hand does not carry over."
    return text
