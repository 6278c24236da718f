"""Saving and opening projects, and looking after unsaved work."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMessageBox

from manifit.io.files.atomic import unused_name
from manifit.io.project import EXTENSION
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work
from manifit_gui.model.document.data import stamp_of
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.project.content import ImagesState, Project, load_project, save_project
from manifit_gui.model.project.file import ProjectFile
from manifit_gui.model.project.recovery import Recovery
from manifit_gui.shell.file_commands import FileCommands
from manifit_gui.shell.workspaces import Workspaces
from manifit_gui.widgets.banner import Banner
from manifit_gui.widgets.dialogs import Button, answer_to, question, stem_of

Step = Callable[[], object]


class Projects(QObject):
    changed = Signal()
    saved = Signal(Path)

    def __init__(self, workspaces: Workspaces, files: FileCommands, reading: JobQueue) -> None:
        super().__init__(workspaces)
        self._workspaces, self._files, self._reading = workspaces, files, reading
        self.file: ProjectFile | None = None
        """The last one that was saved or opened."""
        self.saving = JobQueue(self)
        self.recovery = Recovery(self._files.preferences.recovery_folder, self._essentials, self)
        self.banner = Banner("warning")
        self._edits = self._saved_edits = self._edits_being_saved = 0
        self._restoring = self._offering = False
        self._unsaved: Project | None = None
        """The file's own data with its newest changes, in case other data takes its place."""
        self._waiting: list[Step] = []
        self.changed.connect(self._withdraw_offer)
        self.saving.failed.connect(self._workspaces.report)
        self.saving.changed.connect(self._go_on)
        self.recovery.queue.failed.connect(self._warn_unprotected)
        for workspace in self._workspaces.by_name.values():
            # Opening a file, or trying things in the lesson, is work only within a project.
            workspace.document.recipe_changed.connect(partial(self._note_edit, False))
            workspace.document.outcome_changed.connect(self._follow_data)
            workspace.document.file_opened.connect(self._withdraw_offer)
            if workspace is not workspaces.learn:
                workspace.document.edited.connect(partial(self._note_edit, True))

    @property
    def path(self) -> Path | None:
        """Where Save writes. None while other data stands in place of the project's own."""
        return self.file.path if self.file and not self._strangers() else None

    @property
    def modified(self) -> bool:
        return self._edits != self._saved_edits

    def save(self, ask: bool = False, then: Step = lambda: None) -> None:
        own = self.file if self.path and not ask else None
        self._save(self._current(), own, self._workspaces.current.export_name, then)

    def open(self, path: Path, recovering: bool = False) -> None:
        def read(work: Work) -> tuple[Project, ProjectFile | None]:
            stamp, project = stamp_of(path), load_project(path, work)
            if not recovering:
                return project, ProjectFile.of(project, path, stamp)
            named = project.path and project.stamp
            file = ProjectFile.of(project, Path(project.path), project.stamp) if named else None
            return project, file

        def load() -> None:
            edits = self._edits

            def show(found: tuple[Project, ProjectFile | None]) -> None:
                restore = partial(self._restore, path, recovering, *found)
                if self._edits == edits or self.may_discard(restore):  # work went on meanwhile
                    self._after_saving(restore)

            self._reading.submit(f"Reading {path.name}", read, show)

        def load_if_allowed() -> None:
            if self.may_discard(load):
                load()

        self._after_saving(load_if_allowed)

    def may_discard(self, after_saving: Step) -> bool:
        """Ask what to do with unsaved work. A save runs in the background, and then goes on."""
        if not self.modified:
            return True
        box = self._ask_to_save(self.path)
        box.setInformativeText("A project keeps the data, the settings, the results and the view.")
        answer = answer_to(box)
        if answer == Button.Save:
            self.save(then=after_saving)
        return answer == Button.Discard

    def forget_changes(self) -> None:
        self._saved_edits, self._unsaved = self._edits, None
        self.recovery.discard()

    def secure(self) -> None:
        """After a fault, more may follow."""
        if self.modified:
            self.recovery.save_now()

    def abandon(self) -> None:
        """Let the window close without a question, and leave the recovery file where it is."""
        self.recovery.let_go()
        self._saved_edits, self._unsaved = self._edits, None

    def offer_recovery(self) -> None:
        if (path := self.recovery.abandoned()) is None:
            self.banner.say([])
            return

        def discard() -> None:
            with contextlib.suppress(OSError):
                path.unlink()
            self.banner.say([])
            if not path.exists():
                self.offer_recovery()  # another window may have ended too

        when = time.strftime("%d %B at %H:%M", time.localtime(path.stat().st_mtime))
        actions: dict[str, Callable[[], object]] = {
            "Restore": partial(self.open, path, recovering=True),
            "Discard": discard,
        }
        self.banner.say([f"Manifit ended on {when} with unsaved work."], actions)

    def offer_last(self) -> None:
        """The project that was open last, unless there is unsaved work to offer."""
        last = next(iter(self._files.preferences.recent_files), None)
        if last and last.suffix.lower() == EXTENSION and last.is_file() and self.banner.isHidden():
            self.banner.say([f"Carry on with {last.name}?"], {"Open it": partial(self.open, last)})
            self._offering = True

    def _warn_unprotected(self, problem: InputError) -> None:
        """The problem's own remedy is of no use: the user did not choose this place."""
        folder, cause = self.recovery.path.parent, problem.__context__
        why = (
            f" ({cause.strerror.lower()})" if isinstance(cause, OSError) and cause.strerror else ""
        )
        warning = f"Unsaved work is not safe from a crash: no copy can be kept in {folder}{why}."
        self.banner.say([warning], {"Save project…": self.save})

    def _withdraw_offer(self) -> None:
        if self._offering:
            self._offering = False
            self.banner.say([])

    def _note_edit(self, always: bool) -> None:
        if not self._restoring and (always or self.path is not None):
            self._edits += 1
            self.recovery.note_change()
            self.changed.emit()
        self._follow_data()

    def _strangers(self) -> list[str]:
        """The workspaces in which other data has taken the place of the file's."""
        return [
            name
            for name, workspace in self._workspaces.by_name.items()
            if self.file and not self.file.belongs_to(name, workspace.document.state)
        ]

    def _follow_data(self) -> None:
        """Other data ends the project, by whichever way it came: opening, a sample, or undo."""
        if self._restoring or (file := self.file) is None:
            return
        if not (strangers := self._strangers()):
            self._unsaved = self._current() if self.modified else None
            return
        left, self._unsaved = self._unsaved, None
        if left is None or (self.saving.busy and self._edits_being_saved == self._edits):
            return
        name = strangers[0]
        document = self._workspaces.by_name[name].document

        def decide(answer: int) -> None:
            box.deleteLater()
            if answer == Button.Discard:
                self.forget_changes()
                self.changed.emit()
            elif answer == Button.Save:
                self._save(left, file, file.path.name, lambda: None)
            elif any(file.belongs_to(name, each) for each in document.history.past[-1:]):
                document.undo()
            else:
                document.redo()

        box = self._ask_to_save(file.path)
        box.setInformativeText("Other data has taken its place. Cancel brings the project back.")
        box.finished.connect(decide)
        box.open()

    def _ask_to_save(self, path: Path | None) -> QMessageBox:
        text = f"Save your changes to {path.name}?" if path else "Save your work as a project?"
        others = Button.Discard | Button.Cancel
        return question(self._files.popups, "Unsaved work", text, Button.Save, others)

    def _destination(self, own: ProjectFile | None, project: Project, title: str) -> Path | None:
        """The project's `own` file, unless it has none or the user thinks better of it."""
        if own is not None:
            if (doubt := own.doubt(project)) is None:
                return own.path
            buttons = Button.No, Button.Yes | Button.Cancel
            box = question(self._files.popups, "Save project", doubt[0], *buttons)
            box.button(Button.Yes).setText(doubt[1])
            box.button(Button.No).setText("Save as…")
            if (answer := answer_to(box)) != Button.No:
                return own.path if answer == Button.Yes else None
        kinds: dict[str, tuple[str, ...]] = {"Manifit project": (EXTENSION,)}
        name = unused_name(self._files.preferences.folder, stem_of(title), EXTENSION).name
        path = self._files.ask_destination("Save project", name, kinds)
        if path and path.suffix.lower() != EXTENSION:
            self._workspaces.report(
                InputError(f"A project's name ends in {EXTENSION}. Export writes other files.")
            )
            return None
        return path

    def _save(self, project: Project, own: ProjectFile | None, title: str, then: Step) -> None:
        edits = self._edits

        def start() -> None:
            newest = self.file if own and self.file and self.file.path == own.path else own
            if path := self._destination(newest, project, title):
                self._write(path, project, edits, then)

        self._after_saving(start)

    def _write(self, path: Path, project: Project, edits: int, then: Step) -> None:
        self._edits_being_saved = edits

        def write(work: Work) -> ProjectFile:
            save_project(path, project, work)
            return ProjectFile.of(project, path, stamp_of(path))

        def saved(file: ProjectFile) -> None:
            self.file, self._saved_edits = file, edits
            if not self.modified:
                self.forget_changes()
            self._files.preferences.add_recent_file(path)
            self.saved.emit(path)
            self.changed.emit()
            then()

        self.saving.submit(f"Saving {path.name}", write, saved)

    def _after_saving(self, step: Step) -> None:
        """A second save would cancel the first, and an opening would get the first one's name."""
        self._waiting.append(step)
        self._go_on()

    def _go_on(self) -> None:
        while self._waiting and not self.saving.busy:
            self._waiting.pop(0)()

    def _current(self) -> Project:
        states = {
            name: state
            for name, each in self._workspaces.by_name.items()
            if (state := each.state())
        }
        return Project(self._workspaces.name, states)

    def _essentials(self) -> Project:
        """The rows of a grid are large, and can be made again."""
        project = self._current()
        states = {
            name: replace(state, answers=()) if isinstance(state, ImagesState) else state
            for name, state in project.states.items()
        }
        file = self.file if self.path else None
        origin = (str(file.path), file.stamp) if file else ("", None)
        return Project(project.workspace, states, *origin)

    def _restore(
        self, path: Path, recovering: bool, project: Project, file: ProjectFile | None
    ) -> None:
        self._restoring, self.file = True, file
        self.forget_changes()
        try:
            for name, workspace in self._workspaces.by_name.items():
                workspace.restore(project.states.get(name))
            self._workspaces.enter(
                project.workspace if project.workspace in self._workspaces.by_name else "fit"
            )
        finally:
            self._restoring = False
        if recovering:
            self.recovery.take_over(path)
            self._note_edit(True)
            self.banner.say([])
        else:
            self._files.preferences.add_recent_file(path)
        self.changed.emit()
