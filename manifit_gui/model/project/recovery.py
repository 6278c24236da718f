"""Unsaved work is kept aside, and found again if its window never closed."""

import contextlib
import secrets
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from manifit.io.files.atomic import make_folder
from manifit.io.project import EXTENSION
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.model.project.content import Project, save_project

_DELAY_MS = 3000


class Recovery(QObject):
    def __init__(self, folder: Path, current: Callable[[], Project], parent: QObject) -> None:
        super().__init__(parent)
        self._current, self.queue = current, JobQueue(self)
        self.path = folder / f"{secrets.token_hex(6)}{EXTENSION}"
        self._lock = _lock_of(self.path)
        self.timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self.timer.timeout.connect(self._save)

    def note_change(self) -> None:
        if not self.timer.isActive():
            self.timer.start()

    def save_now(self) -> None:
        self.timer.stop()
        self._save()

    def let_go(self) -> None:
        """Leave the file, with the very last changes, for the next start to find."""
        self.queue.join()
        if self.timer.isActive():
            self.timer.stop()
            with contextlib.suppress(InputError):
                self._write(self._current(), Work())
        self._lock.unlock()
        self.path = self.path.with_stem(secrets.token_hex(6))
        self._lock = _lock_of(self.path)

    def discard(self) -> None:
        self.timer.stop()
        self.queue.stop()
        with contextlib.suppress(OSError):
            self.path.unlink()
        self._lock.unlock()

    def take_over(self, abandoned: Path) -> None:
        with contextlib.suppress(OSError):
            self._lock.tryLock(0)
            abandoned.replace(self.path)

    def abandoned(self) -> Path | None:
        """The newest file that no running window owns."""
        with contextlib.suppress(OSError):
            files = self.path.parent.glob(f"*{EXTENSION}")
            for path in sorted(files, key=lambda path: -path.stat().st_mtime):
                if path != self.path and (lock := _lock_of(path)).tryLock(0):
                    lock.unlock()
                    return path
        return None

    def _save(self) -> None:
        if self.queue.busy:  # a new job would cancel it, and a busy user would never be saved
            self.timer.start()
            return
        self.queue.submit("Keeping a copy", partial(self._write, self._current()), lambda _: None)

    def _write(self, project: Project, work: Work) -> None:
        make_folder(self.path.parent)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        save_project(self.path, project, work)


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process has gone
    return lock
