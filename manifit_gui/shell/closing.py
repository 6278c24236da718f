"""Closing waits for the files that are being written, and does not freeze the window meanwhile."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QObject

from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.widgets.banner import Banner


class Closing(QObject):
    def __init__(
        self, writers: Sequence[JobQueue], close: Callable[[], object], parent: QObject
    ) -> None:
        super().__init__(parent)
        self._writers, self._close, self._waiting = writers, close, False
        self.banner = Banner("warning")
        self.banner.dismissed.connect(self.stay)
        for queue in writers:
            queue.failed.connect(self.stay)
            queue.changed.connect(self._follow)

    def must_wait(self) -> bool:
        if self._writing():
            self._waiting = True
            self.banner.say(
                ["Manifit closes as soon as its file is written."], {"Stay open": self.stay}
            )
        return self._writing()

    def stay(self) -> None:
        """Also where the user has a message to read."""
        self._waiting = False
        self.banner.say([])

    def _writing(self) -> bool:
        return any(queue.busy for queue in self._writers)

    def _follow(self) -> None:
        if self._waiting and not self._writing():
            self.stay()
            self._close()
