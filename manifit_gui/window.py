"""The main window."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from manifit.errors import InputError
from manifit.io.frames import holds_images
from manifit.io.project import EXTENSION
from manifit.samples import Shape
from manifit_gui.file_commands import FileCommands
from manifit_gui.menus import Menus
from manifit_gui.model.preferences import Preferences
from manifit_gui.projects import Projects
from manifit_gui.theme import DARK, LIGHT, THEMES, Theme
from manifit_gui.widgets.basics import column
from manifit_gui.widgets.job_status import JobStatus
from manifit_gui.widgets.style import apply_theme
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.experiments.workspace import ExperimentsWorkspace
from manifit_gui.workspaces.fit.workspace import FitWorkspace
from manifit_gui.workspaces.images.workspace import ImagesWorkspace
from manifit_gui.workspaces.learn.workspace import LearnWorkspace


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences = Preferences()
        self.fit = FitWorkspace(self)
        self.learn = LearnWorkspace(self.fit.document, self)
        self.images = ImagesWorkspace(self)
        self.experiments = ExperimentsWorkspace(self.fit.document, self.images.document, self)
        self.workspaces: dict[str, Workspace] = {
            "fit": self.fit,
            "learn": self.learn,
            "images": self.images,
            "experiments": self.experiments,
        }
        self.workspace: Workspace = self.fit
        self.files = FileCommands(self, self.preferences)
        self.projects = Projects(self)
        self._lanes = [lane for each in self.workspaces.values() for lane in each.lanes]
        self._lanes.insert(0, self.projects.opening)
        self._writing = [self.files.exporter.lane, self.projects.saving]
        self.status = JobStatus([*self._writing, *self._lanes])
        self.menus = Menus(self)
        self._stack = QStackedWidget()
        self.addToolBar(self.menus.toolbar)
        self.setCentralWidget(middle := QWidget())
        column(middle, self.projects.banner, self._stack, spacing=0).setStretch(1, 1)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self._state_before_presenting: Qt.WindowState | None = None

        for name, workspace in self.workspaces.items():
            self._stack.addWidget(workspace)
            workspace.splitter.restoreState(self.preferences.layout(name))
            document = workspace.document
            for signal in (
                document.recipe_changed,
                document.data_changed,
                document.outcome_changed,
            ):
                signal.connect(self._refresh)
            document.outcome_changed.connect(lambda: self.status.say(self.workspace.hint))
            document.file_opened.connect(self.preferences.add_recent_file)
        for writer in (self.files.exporter, self.learn.filming):
            writer.lane.changed.connect(self._refresh)
            writer.lane.failed.connect(self.report)
            writer.finished.connect(self._announce_export)
        self.experiments.opened_in_fit.connect(lambda: self.show_workspace("fit"))
        self.fit.result_panel.spectrum.clicked.connect(self.show_spectrum)
        self.projects.changed.connect(self._refresh)
        self.learn.transport.present.clicked.connect(self.toggle_presenting)

        dark = QGuiApplication.styleHints().colorScheme() != Qt.ColorScheme.Light
        self.set_theme(THEMES.get(self.preferences.theme, DARK if dark else LIGHT))
        self.resize(1280, 720)
        self.restoreGeometry(self.preferences.layout("window"))
        self.fit.view.setFocus()
        self._refresh()

    @property
    def presenting(self) -> bool:
        return self._state_before_presenting is not None

    @property
    def workspace_name(self) -> str:
        return next(name for name, each in self.workspaces.items() if each is self.workspace)

    def show_workspace(self, name: str, source: Path | Shape | str | None = None) -> None:
        """Bring it to the front, and open `source` in it, or else where that belongs."""
        self._bring_forward(name)
        if source is None:
            self.workspace.enter()
        elif isinstance(source, Path) and source.suffix.lower() == EXTENSION:
            self.projects.open(source)
        elif isinstance(source, Path):
            self._bring_forward(self._home_of([source]))
            self.workspace.open_file(source)
        else:
            self.open_sample(source)

    def open_files(self, paths: list[Path]) -> None:
        """Images go through their import step."""
        if self._home_of(paths) == "images":
            self._bring_forward("images")
            self.images.import_files(paths)
        elif len(paths) == 1:
            self.show_workspace(self._home_of(paths), paths[0])
        else:
            self.report(InputError(f"These are {len(paths)} files of points. Open one at a time."))

    def open_sample(self, sample: Shape | str) -> None:
        """A shape, or the name of a stack of images."""
        if isinstance(sample, str):
            self._bring_forward("images")
            self.images.open_faces(sample)
        else:
            self._bring_forward("learn" if self.workspace is self.learn else "fit")
            self.workspace.open_sample(sample)

    def show_spectrum(self) -> None:
        self.experiments.run_spectrum()
        self.show_workspace("experiments")

    def report(self, problem: InputError) -> None:
        self.workspace.report(problem)

    def set_theme(self, theme: Theme) -> None:
        apply_theme(self, theme)
        self.menus.set_theme(theme)
        for workspace in self.workspaces.values():
            workspace.set_theme(theme)

    def choose_theme(self, theme: Theme) -> None:
        self.preferences.theme = theme.name
        self.set_theme(theme)

    def toggle_presenting(self) -> None:
        """Full screen, with nothing but the lesson's view, caption and transport."""
        before = self._state_before_presenting
        if before is None:
            self.show_workspace("learn")
        self._state_before_presenting = self.windowState() if before is None else None
        for bar in (self.menuBar(), self.menus.toolbar, self.status):
            bar.setVisible(not self.presenting)
        self.setWindowState(Qt.WindowState.WindowFullScreen if before is None else before)
        self.learn.set_presenting(self.presenting)

    def escape(self) -> None:
        if self.presenting:
            self.toggle_presenting()
        else:
            self.status.cancel_all()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)  # never let the source delete it
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if paths:
            self.open_files(paths)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.projects.may_discard(after_saving=self.close):
            event.ignore()
            return
        self.projects.forget_changes()
        if self.presenting:
            self.toggle_presenting()
        self.preferences.set_layout("window", self.saveGeometry())
        for lane in self._lanes:
            lane.cancel()
        # Points or a picture are left to finish: the user is counting on that file.
        for lane in (*self._lanes, *self._writing):
            lane.join()
        for name, workspace in self.workspaces.items():
            self.preferences.set_layout(name, workspace.splitter.saveState())
            workspace.shut_down()
        super().closeEvent(event)

    def _home_of(self, paths: list[Path]) -> str:
        images = any(map(holds_images, paths)) if len(paths) > 1 else holds_images(paths[0])
        if images or (images is None and self.workspace is self.images):
            return "images"
        return "learn" if self.workspace is self.learn else "fit"

    def _bring_forward(self, name: str) -> None:
        if self.workspaces[name] is not self.workspace:
            if self.presenting:
                self.toggle_presenting()
            self.workspace.leave()
        self.workspace = self.workspaces[name]
        self._stack.setCurrentWidget(self.workspace)
        self.workspace.centre.setFocus()
        self.status.say(self.workspace.hint)
        self._refresh()

    def _refresh(self) -> None:
        title = self.projects.path.name if self.projects.path else self.workspace.title
        title = title.replace("[*]", "[*][*]")  # Qt's placeholder for "modified"
        self.setWindowTitle(f"{title}[*] — Manifit" if title else "Manifit[*]")
        self.setWindowModified(self.projects.modified)
        self.menus.refresh()

    def _announce_export(self, done: str, notes: list[str]) -> None:
        self.status.say(done)
        self.workspace.report(None)
        if notes:
            self.workspace.warning.say([])
            self.workspace.warning.say(notes)
