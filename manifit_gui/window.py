"""The main window."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow

from manifit.errors import InputError
from manifit.samples import Shape
from manifit_gui.file_commands import FileCommands
from manifit_gui.menus import Menus
from manifit_gui.model.document import Document
from manifit_gui.model.preferences import Preferences
from manifit_gui.theme import DARK, LIGHT, THEMES, Theme
from manifit_gui.widgets.job_status import JobStatus
from manifit_gui.widgets.style import apply_theme
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.fit.workspace import FitWorkspace

_HINT = "Drag to turn, Shift-drag to move, scroll to zoom."


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences, self.document = Preferences(), Document(self)
        self.files = FileCommands(self, self.document, self.preferences)
        self.fit = FitWorkspace(self.document, self)
        self.workspace: Workspace = self.fit
        exporter, document = self.files.exporter, self.document
        self._lanes = [document.opening, document.fitting, *self.fit.lanes]
        self.status = JobStatus([exporter.lane, *self._lanes])
        self.menus = Menus(self)
        self.addToolBar(self.menus.toolbar)
        self.setCentralWidget(self.fit)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)

        for signal in (
            document.recipe_changed,
            document.data_changed,
            document.outcome_changed,
            exporter.lane.changed,
        ):
            signal.connect(self._refresh)
        document.outcome_changed.connect(lambda: self.status.say(_HINT))
        document.file_opened.connect(self.preferences.add_recent_file)
        exporter.lane.failed.connect(self.report)
        exporter.finished.connect(self._announce_export)

        dark = QGuiApplication.styleHints().colorScheme() != Qt.ColorScheme.Light
        self.set_theme(THEMES.get(self.preferences.theme, DARK if dark else LIGHT))
        self.resize(1280, 720)
        self.restoreGeometry(self.preferences.layout("window"))
        self.fit.restoreState(self.preferences.layout("fit"))
        self.fit.view.setFocus()
        self._refresh()

    def open_file(self, path: Path) -> None:
        self.document.open_file(path)

    def open_sample(self, shape: Shape) -> None:
        self.document.open_sample(shape)

    def report(self, problem: InputError) -> None:
        self.workspace.error.say([])
        self.workspace.error.say([str(problem)])

    def set_theme(self, theme: Theme) -> None:
        apply_theme(self, theme)
        self.menus.set_theme(theme)
        self.fit.set_theme(theme)

    def choose_theme(self, theme: Theme) -> None:
        self.preferences.theme = theme.name
        self.set_theme(theme)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)  # never let the source delete it
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) == 1:
            self.open_file(paths[0])
        else:
            self.report(InputError(f"{len(paths)} files were dropped. Drop one at a time."))
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preferences.set_layout("window", self.saveGeometry())
        self.preferences.set_layout("fit", self.fit.saveState())
        for lane in self._lanes:
            lane.cancel()
        # An export is left to finish: the user is counting on that file.
        for lane in (*self._lanes, self.files.exporter.lane):
            lane.join()
        self.fit.shut_down()
        super().closeEvent(event)

    def _refresh(self) -> None:
        title = self.workspace.title.replace("[*]", "[*][*]")  # Qt's placeholder for "modified"
        self.setWindowTitle(f"{title} — Manifit" if title else "Manifit")
        self.menus.refresh()

    def _announce_export(self, done: str, notes: list[str]) -> None:
        self.status.say(done)
        self.workspace.error.say([])
        if notes:
            self.workspace.warning.say([])
            self.workspace.warning.say(notes)
