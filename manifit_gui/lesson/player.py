"""The lesson's clock. It follows real time, so slow drawing drops frames instead of dragging."""

import time as clock

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from manifit_gui.lesson.lesson import BOUNDS, DURATION, chapter_at

SPEEDS = (0.25, 0.5, 1.0, 1.5, 2.0, 4.0)
_FRAME_MS = 16
_LONGEST_FRAME = 0.5  # after a stall or a suspend, go on from where the viewer last was


class Player(QObject):
    moved = Signal(bool)
    """The time changed; true for a jump."""
    state_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.time, self.speed = 0.0, 1.0
        self.inspecting = False
        """Whether the user has stepped here, and wants a close look."""
        self._last = 0.0
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def play(self) -> None:
        if self.time >= DURATION or self.inspecting:
            self.seek(0.0 if self.time >= DURATION else self.time)
        self._last = clock.monotonic()
        self._timer.start()
        self.state_changed.emit()

    def pause(self) -> None:
        self._timer.stop()
        self.state_changed.emit()

    def toggle(self) -> None:
        if self.playing:
            self.pause()
        else:
            self.play()

    def seek(self, time: float, inspecting: bool = False) -> None:
        self.time, self.inspecting = min(max(time, 0.0), DURATION), inspecting
        self.moved.emit(True)

    def skip_chapter(self, direction: int) -> None:
        """Back goes to the start of this chapter first, as on any player."""
        index = chapter_at(self.time - 1) if direction < 0 else chapter_at(self.time) + 1
        self.seek(BOUNDS[index])

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        self.state_changed.emit()

    def shift_speed(self, direction: int) -> None:
        self.set_speed(SPEEDS[min(max(SPEEDS.index(self.speed) + direction, 0), len(SPEEDS) - 1)])

    def advance(self, seconds: float) -> None:
        self.time = min(self.time + self.speed * seconds, DURATION)
        if self.time >= DURATION:
            self.pause()
        self.moved.emit(False)

    def _tick(self) -> None:
        now, last = clock.monotonic(), self._last
        self._last = now
        self.advance(min(now - last, _LONGEST_FRAME))
