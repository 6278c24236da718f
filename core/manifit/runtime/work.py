"""Progress, cancelling and threads for one job.

numba's own parallel layer is not safe to enter from two threads, so kernels are serial,
release the GIL, and are run here over chunks.
"""

import os
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from manifit.runtime.errors import Cancelled
from manifit.runtime.parameters import THREADS

Progress = Callable[[float, str], object]
Cancel = threading.Event | Callable[[], bool]

_POLL_SECONDS = 0.02
_STACK_BYTES = 8 << 20  # macOS gives threads 512 kB, too little for LAPACK and LLVM
_stack_lock = threading.Lock()


def start_thread(target: Callable[[], object], name: str) -> threading.Thread:
    thread = threading.Thread(target=target, name=name)
    with _stack_lock:
        previous = threading.stack_size(_STACK_BYTES)
        try:
            thread.start()
        finally:
            threading.stack_size(previous)
    return thread


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Work:
    """A job, or the stretch of one from `start` to `stop` on its progress bar."""

    progress: Progress | None = None
    cancel: Cancel | None = None
    threads: int | None = None
    message: str = ""
    start: float = 0.0
    stop: float = 1.0
    preview: Callable[[Any], object] | None = None
    """Is handed each intermediate result that a method has to show."""

    def part(self, start: float, stop: float, message: str | None = None) -> "Work":
        """The stretch between two fractions of this one."""
        return replace(
            self, start=self._at(start), stop=self._at(stop), message=message or self.message
        )

    def check(self) -> None:
        """Raise `Cancelled` if the job has been told to stop."""
        if self.cancel is None:
            return
        if self.cancel() if callable(self.cancel) else self.cancel.is_set():
            raise Cancelled

    def report(self, fraction: float) -> None:
        self.check()
        if self.progress is not None:
            self.progress(self._at(fraction), self.message)

    def map(
        self,
        kernel: Callable[..., object],
        count: int,
        *arguments: Any,
        in_order: bool = False,
        chunk: int | None = None,
    ) -> None:
        """Run `kernel(start, stop, halt, *arguments)` over chunks that cover `range(count)`.

        A kernel writes only the results of its own chunk, unless `in_order`, and returns early
        once `halt[0]` is set. Chunks do not depend on the number of threads, so results do not.
        """
        self.report(0.0)
        size = chunk or min(count // 32 + 1, 4096)
        waiting = deque(range(0, count, size))
        total = len(waiting)
        halt = np.zeros(1, np.bool_)
        failures: list[BaseException] = []

        def drain() -> None:
            while not halt[0]:
                try:
                    start = waiting.popleft()
                except IndexError:
                    return
                try:
                    kernel(start, min(start + size, count), halt, *arguments)
                except BaseException as failure:
                    failures.append(failure)
                    halt[0] = True

        width = 1 if in_order else min(self.threads or available_cores(), total)
        pool: list[threading.Thread] = []
        try:
            pool.extend(start_thread(drain, "manifit-kernel") for _ in range(width))
            for thread in pool:
                thread.join(_POLL_SECONDS)
                while thread.is_alive():
                    self.report(1 - len(waiting) / total)
                    thread.join(_POLL_SECONDS)
        finally:
            halt[0] = True
            for thread in pool:
                thread.join()
        if failures:
            raise failures[0]

    def _at(self, fraction: float) -> float:
        if fraction >= 1:
            return self.stop
        return self.start + fraction * (self.stop - self.start)


def user_work(progress: Progress | None, cancel: Cancel | None, threads: int | None) -> Work:
    THREADS.validate(threads)
    return Work(progress, cancel, None if threads is None else int(threads))
