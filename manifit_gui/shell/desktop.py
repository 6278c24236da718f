"""The application object, which hears from the desktop."""

from pathlib import Path

from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication


class Application(QApplication):
    file_handed = Signal(Path)

    def __init__(self) -> None:
        self.handed: Path | None = None
        """macOS gives a double-clicked file as an event, perhaps before there is a window."""
        super().__init__(["manifit"])

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self.handed = Path(event.file())
            self.file_handed.emit(self.handed)
        return super().event(event)
