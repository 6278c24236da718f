"""Export the lesson as a film: frames are drawn on the GUI thread, and encoded in a worker."""

import queue
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QCheckBox, QWidget

from manifit.runtime.arrays import Array
from manifit.runtime.work import Work
from manifit_gui.lesson.chapter import JUST_BEFORE, TITLES
from manifit_gui.lesson.lesson import BOUNDS
from manifit_gui.model.export.film import write_film
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.widgets.dialogs import FilmOptionsDialog
from manifit_gui.widgets.inputs import Choice

_WHOLE = "whole"


class FilmDialog(FilmOptionsDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Export film")
        self.part = Choice("Part")
        chapters = {str(index): f"{index + 1} {title}" for index, title in enumerate(TITLES)}
        self.part.offer({_WHOLE: "The whole lesson", **chapters}, _WHOLE)
        self.captions = QCheckBox("With captions")
        self.captions.setChecked(True)
        self.add_option("Part", self.part)
        self.add_option("", self.captions)

    def span(self) -> tuple[float, float]:
        if (part := self.part.currentData()) == _WHOLE:
            return BOUNDS[0], BOUNDS[-1]
        return BOUNDS[int(part)], BOUNDS[int(part) + 1]


class Filming(QObject):
    finished = Signal(str, list)
    _wanted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.queue = JobQueue(self)
        self._wanted.connect(self._serve, Qt.ConnectionType.QueuedConnection)

    def export(
        self,
        path: Path,
        kind: str,
        span: tuple[float, float],
        rate: int,
        draw: Callable[[float], QImage],
    ) -> None:
        """`draw` gives the picture for a time in seconds."""
        start, stop = span
        count = round((stop - start) * rate)

        def write(work: Work) -> None:
            def frame(index: int) -> Array:
                time = min(start + index / rate, stop - JUST_BEFORE)
                return _as_array(self._on_gui_thread(lambda: draw(time), work))

            write_film(path, kind, frame, count, rate, work)

        done = f"Exported {count:,} frames to {path}"
        self.queue.submit(f"Writing {path.name}", write, lambda _: self.finished.emit(done, []))

    def _on_gui_thread(self, draw: Callable[[], QImage], work: Work) -> QImage:
        answers: queue.SimpleQueue[QImage | Exception] = queue.SimpleQueue()
        self._wanted.emit((draw, answers))
        while True:
            work.check()
            try:
                answer = answers.get(timeout=0.05)
            except queue.Empty:
                continue
            if isinstance(answer, Exception):
                raise answer
            return answer

    def _serve(
        self, request: tuple[Callable[[], QImage], "queue.SimpleQueue[QImage | Exception]"]
    ) -> None:
        draw, answers = request
        if self.queue.busy:
            try:
                answers.put(draw())
            except Exception as error:  # the worker must hear of it, or it would wait for ever
                answers.put(error)


def _as_array(image: QImage) -> Array:
    image = image.convertToFormat(QImage.Format.Format_RGBX8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)
    return pixels[..., :3].copy()
