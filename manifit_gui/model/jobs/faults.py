"""Faults of the program itself: each is logged, and whoever listens is told."""

import contextlib
import faulthandler
import logging
import platform
import sys
import time
import traceback
from pathlib import Path
from typing import TextIO

from PySide6 import __version__ as qt_version
from PySide6.QtCore import QObject, Signal

from manifit import __version__
from manifit.runtime.errors import InputError, lack_behind

_LOGGER = logging.getLogger("manifit")
_LONGEST_LOG = 1 << 20


def explained(error: BaseException) -> InputError:
    """Any failure as a sentence for the user."""
    if problem := error if isinstance(error, InputError) else lack_behind(error):
        return problem
    _LOGGER.error("Unexpected failure", exc_info=error)
    return InputError(
        f"This step failed through a fault in Manifit ({type(error).__name__}). Your work is still "
        "open: try again, or undo the last change."
    )


class FaultLog(QObject):
    noted = Signal(str)
    """The details of a fault, the first time that it happens. It may come from any thread."""

    def __init__(self, path: Path, parent: QObject) -> None:
        super().__init__(parent)
        self.path, self.written = path, False
        self._seen: set[str] = set()
        self._crashes: TextIO | None = None
        self._handler = _Forward(self)
        _LOGGER.addHandler(self._handler)

    def record_crashes(self) -> None:
        """A crash in a compiled library raises nothing, but Python can still say where it was."""
        with contextlib.suppress(OSError):
            if self.path.exists() and self.path.stat().st_size > _LONGEST_LOG:
                self.path.replace(self.path.with_suffix(".old.log"))
            self._crashes = self._opened()
            faulthandler.enable(self._crashes)

    def note(self, trace: str) -> None:
        if trace in self._seen:  # a fault in painting would come back with every frame
            return
        self._seen.add(trace)
        details = (
            f"Manifit {__version__}, Python {platform.python_version()}, Qt {qt_version}, "
            f"{platform.platform()}\n{time.strftime('%Y-%m-%d %H:%M:%S')}\n{trace}"
        )
        self.written = False
        with contextlib.suppress(OSError):
            print(details, file=sys.stderr)
        with contextlib.suppress(OSError):
            with self._opened() as stream:
                stream.write(f"{details}\n")
            self.written = True
        self.noted.emit(details)

    def close(self) -> None:
        _LOGGER.removeHandler(self._handler)

    def _opened(self) -> TextIO:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        return self.path.open("a", encoding="utf-8", errors="backslashreplace")


class _Forward(logging.Handler):
    def __init__(self, log: FaultLog) -> None:
        super().__init__(logging.ERROR)
        self._log = log

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info:
            self._log.note("".join(traceback.format_exception(record.exc_info[1])))
