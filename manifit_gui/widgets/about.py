"""The About box: the paper to cite, and the licences."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLabel,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from manifit import __version__
from manifit_gui.model.credits import BIBTEX, CITATION, Library, libraries
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.theme import LOGO
from manifit_gui.widgets.basics import column, copy_button, label, plain_tooltip, row, text_box


class AboutDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About Manifit")
        logo, name = QLabel(), QWidget()
        logo.setPixmap(QIcon(str(LOGO)).pixmap(64, 64))
        purpose = "Fits a smooth manifold to noisy points, in their own space. MIT licence."
        column(name, label(f"Manifit {__version__}", "headline"), label(purpose))
        self.citation = label(CITATION, wrap=True)
        self.citation.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.copy = copy_button("Copy BibTeX", lambda: BIBTEX)
        self.table, self.text = QTreeWidget(), text_box("Text of the licence")
        self.table.setRootIsDecorated(False)
        self.table.setAccessibleName("Libraries")
        self.table.setHeaderLabels(["Library", "Version", "Licence"])
        self.table.setColumnWidth(0, 160)
        self.table.setColumnWidth(1, 120)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close, self)
        rows = column(
            self,
            row(logo, name, None, spacing=12),
            label("IF YOU USE IT, PLEASE CITE", "heading"),
            row(self.citation, self.copy, spacing=12),
            label("IT IS BUILT ON", "heading"),
            self.table,
            self.text,
            buttons,
            spacing=8,
        )
        rows.setContentsMargins(16, 16, 16, 16)
        rows.setStretchFactor(self.table, 3)
        rows.setStretchFactor(self.text, 2)
        self.resize(680, 490)  # fits a full-HD screen at 200 %
        buttons.rejected.connect(self.reject)
        self.queue = JobQueue(self)
        self.queue.failed.connect(lambda problem: self.text.setPlainText(str(problem)))
        self.queue.submit("Reading", libraries, self._list)
        self.text.setPlaceholderText("Reading the licences…")

    def done(self, result: int) -> None:
        self.queue.stop()
        super().done(result)

    def _list(self, found: list[Library]) -> None:
        items = [QTreeWidgetItem(list(library[:3])) for library in found]
        for item, library in zip(items, found, strict=True):
            item.setToolTip(2, plain_tooltip(library.licence))
        self.table.addTopLevelItems(items)
        self.table.currentItemChanged.connect(
            lambda item: self.text.setPlainText(found[items.index(item)].text)
        )
        self.table.setCurrentItem(items[0])
