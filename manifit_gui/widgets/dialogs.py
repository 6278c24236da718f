"""Asking what to open, where to save, and how large a picture should be."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import qtawesome
from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QSpinBox,
    QSplitter,
    QToolButton,
    QWidget,
)

from manifit.io import split_name
from manifit.io.files.atomic import unused_name
from manifit_gui.model.export.film import GIF, KINDS, MP4, RATES
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.scene.renderer import LONGEST_SIDE
from manifit_gui.widgets.basics import label, row
from manifit_gui.widgets.inputs import Choice

WHITE, TRANSPARENT, AS_SHOWN = "white", "transparent", "as shown"

PRINT_DPI, _LARGEST_FILM = 300, 4096
_NAVIGATION = {
    "backButton": "arrow-left",
    "forwardButton": "arrow-right",
    "toParentButton": "arrow-up",
    "newFolderButton": "folder-plus-outline",
    "listModeButton": "view-grid-outline",
    "detailModeButton": "view-list-outline",
}
Button = QMessageBox.StandardButton
Ask = Callable[[str, str, dict[str, tuple[str, ...]]], Path | None]
"""From a dialog's title, the end of a file name and the kinds of file, to where to save."""


def _name_filter(title: str, extensions: Sequence[str]) -> str:
    return f"{title} ({' '.join(f'*{extension}' for extension in extensions)})"


def _file_dialog(parent: QWidget, title: str, folder: Path) -> QFileDialog:
    """Where the desktop has none, Qt's own stands in, whose black arrows vanish in the dark."""
    dialog = QFileDialog(parent, title, str(folder))
    for button in dialog.findChildren(QToolButton):
        if icon := _NAVIGATION.get(button.objectName()):
            button.setIcon(qtawesome.icon(f"mdi6.{icon}", color=dialog.palette().text().color()))
    for splitter in dialog.findChildren(QSplitter):
        splitter.setSizes([140, 620])
    return dialog


def _answer(dialog: QFileDialog) -> list[Path]:
    dialog.resize(780, 480)
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    return paths


def ask_sources(parent: QWidget, folder: Path, kinds: Mapping[str, Sequence[str]]) -> list[Path]:
    dialog = _file_dialog(parent, "Open", folder)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    dialog.setNameFilters([*(_name_filter(*kind) for kind in kinds.items()), "All files (*)"])
    return _answer(dialog)


def ask_folder(parent: QWidget, title: str, folder: Path) -> list[Path]:
    dialog = _file_dialog(parent, title, folder)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _answer(dialog)


def ask_destination(
    parent: QWidget, title: str, suggestion: Path, kinds: Mapping[str, Sequence[str]]
) -> Path | None:
    """A name without an extension gets one.

    A desktop's dialog asks before replacing only the name as it was typed, so we ask for the other.
    """
    filters = {_name_filter(name, extensions): extensions for name, extensions in kinds.items()}
    while True:
        dialog = _file_dialog(parent, title, suggestion.parent)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setNameFilters(list(filters))
        dialog.selectNameFilter(next(k for k, v in filters.items() if suggestion.suffix in v))
        dialog.selectFile(suggestion.name)
        path = next(iter(_answer(dialog)), None)
        if path is None or path.suffix or not path.name:
            return path
        chosen = filters.get(dialog.selectedNameFilter(), [suggestion.suffix])
        suffix = suggestion.suffix if suggestion.suffix in chosen else chosen[0]
        path = path.with_name(path.name + suffix)
        if not suffix or not os.path.lexists(path) or _may_replace(parent, title, path):
            return path
        suggestion = unused_name(path.parent, path.stem, suffix)


def stem_of(title: str) -> str:
    """A file's name without its extension, or a sample's title as a name.

    It has no dot, which in a folder's name would pass for an extension.
    """
    path = Path(title)
    stem = split_name(path)[0] if path.suffix else title.lower().replace(" ", "-")
    return stem.replace(".", "-") or "untitled"


def _may_replace(parent: QWidget, title: str, path: Path) -> bool:
    text = f"{path.name} already exists. Do you want to replace it?"
    return answer_to(question(parent, title, text, Button.No, Button.Yes)) == Button.Yes


def question(parent: QWidget, title: str, text: str, usual: Button, others: Button) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Question, title, text, usual | others, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(usual)
    return box


def answer_to(box: QMessageBox) -> int:
    answer = box.exec()
    box.deleteLater()
    return answer


class FormDialog(QDialog):
    """A few options, above Cancel and a button that goes on."""

    def __init__(self, parent: QWidget, title: str, verb: str = "Export…") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.form = QFormLayout(self)
        self.form.setContentsMargins(16, 16, 16, 16)
        self.form.setSpacing(10)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, self)
        self.confirm = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.form.addRow(buttons)
        self.confirm.setDefault(True)  # only now does the dialog hear of it
        self._last: QWidget | None = None
        self.queue = JobQueue(self)
        """For what it has to read while it is open."""

    def done(self, result: int) -> None:
        self.queue.stop()
        super().done(result)

    def add_option(self, title: str, widget: QWidget) -> None:
        self.form.insertRow(self.form.rowCount() - 1, title, widget)
        for each in (widget, *widget.findChildren(QWidget)):
            stop = each.focusPolicy() & Qt.FocusPolicy.TabFocus and each.focusProxy() is None
            if stop and each.window() is self:
                if self._last is None:
                    each.setFocus()
                else:
                    self.setTabOrder(self._last, each)
                self._last = each


class OptionsDialog(FormDialog):
    """For the export of a picture, with its size in pixels first."""

    def __init__(self, parent: QWidget, title: str, size: QSize) -> None:
        super().__init__(parent, title)
        self.width_box = _pixels("Width", size.width())
        self.height_box = _pixels("Height", size.height())
        self.add_option("Size", row(self.width_box, label("×"), self.height_box, None))

    def chosen_size(self) -> QSize:
        return QSize(self.width_box.value(), self.height_box.value())


class ScreenshotDialog(OptionsDialog):
    def __init__(self, parent: QWidget, size: QSize) -> None:
        super().__init__(parent, "Export a picture", size)
        self.background = Choice("Background")
        titles = {WHITE: "White", TRANSPARENT: "Transparent", AS_SHOWN: "As on screen"}
        self.background.offer(titles, WHITE)
        self.annotated = QCheckBox("With legend and labels")
        self.annotated.setChecked(True)
        self.locked, self._printed = QCheckBox("Keep the proportions"), label(kind="muted")
        self.caption = caption_box()
        self.add_option("", self._printed)
        self.add_option("", self.locked)
        self.add_option("Background", self.background)
        self.add_option("Caption", self.caption)
        self.add_option("", self.annotated)
        self._shape = size
        self.locked.setChecked(True)
        self.locked.toggled.connect(self._take_shape)
        for box in (self.width_box, self.height_box):
            box.valueChanged.connect(lambda _, box=box: self._follow(box))
        self._follow(self.width_box)

    def _take_shape(self) -> None:
        self._shape = self.chosen_size()

    def _follow(self, changed: QSpinBox) -> None:
        if self.locked.isChecked():
            other, ratio = self.height_box, self._shape.height() / self._shape.width()
            if changed is other:
                other, ratio = self.width_box, 1 / ratio
            with QSignalBlocker(other), QSignalBlocker(changed):
                other.setValue(wanted := round(changed.value() * ratio))
                if wanted > other.maximum():
                    changed.setValue(round(other.value() / ratio))
        width, height = (
            2.54 * box.value() / PRINT_DPI for box in (self.width_box, self.height_box)
        )
        self._printed.setText(f"{width:.1f} × {height:.1f} cm at {PRINT_DPI} dpi")


class FilmOptionsDialog(OptionsDialog):
    """With the size, the format and the frame rate."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent, title, QSize(1280, 720))
        for box in (self.width_box, self.height_box):
            box.setMaximum(_LARGEST_FILM)
            box.setSingleStep(2)
            box.setToolTip(f"Up to {_LARGEST_FILM} pixels; an MP4 rounds up to an even number")
        self.kind, self.rate = Choice("Format"), Choice("Frame rate")
        self.kind.offer(KINDS, MP4)
        for choice in (self.kind, self.rate):
            self.add_option(choice.accessibleName(), choice)
        self.kind.chosen.connect(self._offer_rates)
        self._offer_rates(MP4)

    def chosen_size(self) -> QSize:
        size = super().chosen_size()
        if self.kind.currentData() == MP4:  # its colours are stored for pairs of pixels
            return QSize(size.width() + size.width() % 2, size.height() + size.height() % 2)
        return size

    def _offer_rates(self, kind: str) -> None:
        rates = {str(rate): f"{rate} a second" for rate in RATES[kind]}
        self.rate.offer(rates, "10" if kind == GIF else "30")


def caption_box() -> QLineEdit:
    box = QLineEdit(placeholderText="Text below the picture", maxLength=1000)
    box.setAccessibleName("Caption")
    box.setMinimumWidth(20 * box.fontMetrics().height())
    return box


def _pixels(name: str, value: int) -> QSpinBox:
    box = QSpinBox(minimum=64, maximum=LONGEST_SIDE, suffix=" px")
    box.setValue(value)
    box.setAccessibleName(name)
    box.setToolTip(f"From 64 to {LONGEST_SIDE} pixels")
    box.setCorrectionMode(QSpinBox.CorrectionMode.CorrectToNearestValue)
    return box
