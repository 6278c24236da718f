"""Background jobs. In each queue only the newest job counts."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from manifit.runtime.errors import Cancelled, InputError
from manifit.runtime.work import Work, start_thread
from manifit_gui.model.jobs.faults import explained

Result = TypeVar("Result")

_PROGRESS_INTERVAL = 0.1  # each step of the bar repaints the window, at the job's expense


@dataclass(eq=False)
class _Job:
    run: Callable[[Work], Any]
    done: Callable[[Any], object]
    stop: threading.Event = field(default_factory=threading.Event)


class JobQueue(QObject):
    """Runs one job at a time. A new job cancels the last, whose result is then never delivered.

    A job starts only once the thread of the last has ended, so two never share their data. All
    public methods and signals belong to the GUI thread; the private signals cross into it.
    """

    changed = Signal()
    """`busy`, `fraction` or `message` changed."""
    failed = Signal(InputError)
    previewed = Signal(object)
    """An intermediate result of the newest job."""
    interrupted = Signal()
    """The user stopped its job."""
    _previewed = Signal(object, object)
    _progressed = Signal(object, float, str)
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject, optional: bool = True) -> None:
        """A job that is not `optional` brings a view up to date, so the user cannot stop it."""
        super().__init__(parent)
        self.optional = optional
        self.fraction, self.message = 0.0, ""
        self._newest: _Job | None = None
        """Running, or waiting for a cancelled job's thread to end."""
        self._thread: threading.Thread | None = None
        self._progressed.connect(self._show_progress, Qt.ConnectionType.QueuedConnection)
        self._previewed.connect(self._show_preview, Qt.ConnectionType.QueuedConnection)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._newest is not None

    def submit(
        self, message: str, run: Callable[[Work], Result], done: Callable[[Result], object]
    ) -> None:
        """Call `run` in a worker thread, and then `done` with its result in this one."""
        if self._newest is not None:
            self._newest.stop.set()
        self._newest, self.fraction, self.message = _Job(run, done), 0.0, message
        self._start_if_free()
        self.changed.emit()

    def cancel(self) -> None:
        """Drop the job without waiting for its thread."""
        if self._newest is not None:
            self._newest.stop.set()
            self._newest = None
            self.changed.emit()

    def interrupt(self) -> None:
        """Cancel on the user's behalf, and say so."""
        if self.busy and self.optional:
            self.cancel()
            self.interrupted.emit()

    def stop(self) -> None:
        """Cancel, and wait for the thread."""
        self.cancel()
        self.join()

    def join(self) -> None:
        if self._thread is not None:
            self._thread.join()

    def _start_if_free(self) -> None:
        if self._thread is None and (job := self._newest) is not None:
            message = self.message
            self._thread = start_thread(lambda: self._run(job, message), "manifit-job")

    def _run(self, job: _Job, message: str) -> None:
        last = 0.0

        def progress(fraction: float, text: str) -> None:
            nonlocal last
            if time.monotonic() - last > _PROGRESS_INTERVAL:
                last = time.monotonic()
                self._progressed.emit(job, fraction, text)

        result = problem = None
        try:
            preview = partial(self._previewed.emit, job)
            result = job.run(Work(progress, job.stop, message=message, preview=preview))
        except Cancelled:
            pass
        except Exception as error:
            problem = explained(error).with_traceback(None)
        self._ended.emit(job, result, problem)

    def _show_progress(self, job: _Job, fraction: float, message: str) -> None:
        if job is self._newest:
            self.fraction, self.message = fraction, message or self.message
            self.changed.emit()

    def _show_preview(self, job: _Job, preview: object) -> None:
        if job is self._newest:
            self.previewed.emit(preview)

    def _deliver(self, job: _Job, result: object, problem: InputError | None) -> None:
        self.join()
        self._thread = None
        if job is not self._newest:
            self._start_if_free()
            return
        self._newest = None
        try:
            if problem is None:
                job.done(result)
            else:
                self.failed.emit(problem)
        finally:
            self.changed.emit()
