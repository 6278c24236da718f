"""The main window."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QWidget

from manifit.samples import Shape
from manifit_gui.model.jobs.faults import FaultLog
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.preferences import Preferences
from manifit_gui.shell.closing import Closing
from manifit_gui.shell.file_commands import FileCommands
from manifit_gui.shell.menus import Menus, WindowCommands
from manifit_gui.shell.opening import Opening
from manifit_gui.shell.projects import Projects
from manifit_gui.shell.workspaces import Workspaces
from manifit_gui.theme import DARK, LIGHT, THEMES, Theme
from manifit_gui.widgets.basics import column
from manifit_gui.widgets.fault_dialog import FaultDialog
from manifit_gui.widgets.job_status import JobStatus
from manifit_gui.widgets.shortcuts import ShortcutKeeper
from manifit_gui.widgets.style import Styler
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.fit.tools.base import Export

_TITLE_BAR = 40  # a guess: the frame is not known before the window shows


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.preferences, self._styler = Preferences(), Styler()
        self.popups = QWidget(self, visible=False)
        """The parent of dialogs and loose menus, which take its style."""
        self.faults = FaultLog(self.preferences.log_file, self)
        self.faults.noted.connect(self._show_fault, Qt.ConnectionType.QueuedConnection)
        self.fault_dialog: FaultDialog | None = None
        spaces = self.workspaces = Workspaces(self)
        self.status, self.files = JobStatus(), FileCommands(self.popups, self.preferences)
        self.files.exporter.inputs = spaces.inputs
        self.opening = Opening(spaces)
        self.projects = Projects(spaces, self.files, self.opening.queue)
        writers = [self.files.exporter.queue, self.projects.saving, spaces.learn.filming.queue]
        writers.append(self.files.filming.queue)
        others = [queue for each in spaces.by_name.values() for queue in each.queues]
        self.status.watch([*writers, self.opening.queue, *others])
        self.closing = Closing(writers, self.close, self)
        own = WindowCommands(self.escape, self.toggle_presenting, self.choose_theme)
        self.menus = Menus(self, own, spaces, self.files, self.opening, self.projects)
        self.addToolBar(self.menus.toolbar)
        self.setCentralWidget(middle := QWidget())
        banners = self.closing.banner, self.projects.banner
        column(middle, *banners, spaces, spacing=0).setStretchFactor(spaces, 1)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        ShortcutKeeper(self)
        self._state_before_presenting: Qt.WindowState | None = None

        for name, workspace in self.workspaces.by_name.items():
            workspace.splitter.restoreState(self.preferences.layout(name))
            document = workspace.document
            for signal in (
                document.recipe_changed,
                document.data_changed,
                document.outcome_changed,
            ):
                signal.connect(self._refresh)
            for signal in (document.recipe_changed, document.data_changed, workspace.hint_changed):
                signal.connect(lambda: self.status.say(self.workspace.hint))
            document.file_opened.connect(self.preferences.add_recent_file)
        for writer in (self.files.exporter, self.files.filming, self.workspaces.learn.filming):
            writer.queue.changed.connect(self._refresh)
            writer.queue.failed.connect(spaces.report)
            writer.finished.connect(self._announce_export)
        spaces.coming_forward.connect(self._follow_workspace)
        self.opening.project_chosen.connect(self.projects.open)
        self.projects.saved.connect(lambda path: self.status.say(f"Saved {path}", done=True))
        self.projects.changed.connect(self._refresh)
        for tool in spaces.fit.tool_box.tools.values():
            tool.export_wanted.connect(self._export_for_tool)
        self.workspaces.learn.transport.present.clicked.connect(self.toggle_presenting)

        dark = QGuiApplication.styleHints().colorScheme() != Qt.ColorScheme.Light
        self.set_theme(THEMES.get(self.preferences.theme, DARK if dark else LIGHT))
        self.resize(1280, 720)
        self.restoreGeometry(self.preferences.layout("window"))
        self.workspaces.fit.view.setFocus()
        self._refresh()

    @property
    def presenting(self) -> bool:
        return self._state_before_presenting is not None

    @property
    def workspace(self) -> Workspace:
        return self.workspaces.current

    def keep_within(self, room: QSize) -> None:
        """On a small screen, a title bar would push the status bar off the bottom."""
        if self.width() > room.width() or self.height() + _TITLE_BAR > room.height():
            self.resize(self.size().boundedTo(room))
            self.setWindowState(self.windowState() | Qt.WindowState.WindowMaximized)

    def show_workspace(self, name: str, source: Path | Shape | str | None = None) -> None:
        """Bring it to the front, and open `source` in it, or else where that belongs."""
        self.workspaces.bring_forward(name)
        if source is None:
            self.workspace.enter()
        elif isinstance(source, Path):
            self.opening.files([source], ask=False)
        else:
            self.opening.sample(source)

    def set_theme(self, theme: Theme) -> None:
        self._styler.set_theme(theme)
        self._styler.apply_to(self.menuBar(), self.menus.toolbar, self.status, self.popups)
        self._styler.apply_to(self.closing.banner, self.projects.banner)
        self.menus.set_theme(theme)
        self._theme = theme
        self._style_workspace()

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
        self.workspaces.learn.set_presenting(self.presenting)

    def escape(self) -> None:
        if self.presenting:
            self.toggle_presenting()
        elif self.status.busy or not self.workspace.escape():
            self.status.cancel_all()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)  # never let the source delete it
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        self.opening.files(paths)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.closing.must_wait() or not self.projects.may_discard(after_saving=self.close):
            event.ignore()
            return
        self.projects.forget_changes()
        self.shut_down()
        super().closeEvent(event)

    def shut_down(self) -> None:
        """Without a question. Points, a picture or a project are left to finish."""
        if self.presenting:
            self.toggle_presenting()
        self.preferences.set_layout("window", self.saveGeometry())
        self.hide()
        queues = self.findChildren(JobQueue)
        for queue in queues:
            if queue not in (self.files.exporter.queue, self.projects.saving):
                queue.cancel()
        for queue in queues:
            queue.join()
        for name, workspace in self.workspaces.by_name.items():
            self.preferences.set_layout(name, workspace.splitter.saveState())
            workspace.shut_down()
        self.faults.close()

    def _export_for_tool(self, export: Export) -> None:
        ask = self.files.asking_for(self.workspace)
        if path := ask(f"Export {export.what}", export.ending, export.kinds):
            self.files.exporter.export(export.what, path, partial(export.write, path))

    def _follow_workspace(self) -> None:
        if self.presenting and self.workspaces.name != "learn":
            self.toggle_presenting()
        self._style_workspace()
        self.status.say(self.workspace.hint)
        self._refresh()

    def _style_workspace(self) -> None:
        """The others follow a change of theme when they come forward."""
        if self._styler.apply_to(self.workspace):
            self.workspace.set_theme(self._theme)

    def _show_fault(self, details: str) -> None:
        if self.fault_dialog is None:
            self.fault_dialog = FaultDialog(self.popups, self.faults, self.projects.save)
        self.fault_dialog.tell(details)
        self.projects.secure()

    def _refresh(self) -> None:
        title = self.projects.path.name if self.projects.path else self.workspace.title
        title = title.replace("[*]", "[*][*]")  # Qt's placeholder for "modified"
        self.setWindowTitle(f"{title}[*] — Manifit" if title else "Manifit[*]")
        self.setWindowModified(self.projects.modified)
        self.menus.refresh()

    def _announce_export(self, done: str, notes: list[str]) -> None:
        self.status.say(done, done=True)
        self.workspace.report(None)
        if notes:
            self.closing.stay()
            self.workspace.warning.say([])
            self.workspace.warning.say(notes)
