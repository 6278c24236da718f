"""What the user sees of a fault in the program."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from manifit_gui.model.jobs.faults import FaultLog
from manifit_gui.widgets.basics import column, copy_button, label, text_box

_Role = QDialogButtonBox.ButtonRole


class FaultDialog(QDialog):
    """Not modal: a loop of its own could run the failing code again."""

    def __init__(self, parent: QWidget, log: FaultLog, save: Callable[[], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Something went wrong")
        self._log, self.details = log, text_box("Details", wrap=False)
        self.where = label(kind="muted", wrap=True)
        self.where.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = QDialogButtonBox()
        self.copy = copy_button("Copy details", self.details.toPlainText)
        buttons.addButton(self.copy, _Role.ActionRole)
        self.save = buttons.addButton("Save project…", _Role.ActionRole)
        go_on = buttons.addButton("Go on", _Role.AcceptRole)
        advice = (
            "Your work is still open, and none of your files has changed. To be safe, save it as "
            "a project. If you report the fault, please send these details."
        )
        parts = label("Manifit ran into a fault of its own", "title"), label(advice, wrap=True)
        rows = column(self, *parts, self.details, self.where, buttons, spacing=10)
        rows.setContentsMargins(16, 16, 16, 16)
        go_on.setDefault(True)
        go_on.setFocus()
        buttons.accepted.connect(self.accept)
        self.save.clicked.connect(lambda: save())
        self.resize(680, 420)

    def tell(self, details: str) -> None:
        if self.isHidden():
            self.details.clear()
        self.details.appendPlainText(details)
        path = self._log.path
        self.where.setText(
            f"They are also in {path}"
            if self._log.written
            else f"The log {path} cannot be written."
        )
        self.show()
