"""The status bar: what is running, how far it has come, and a way to stop it."""

from collections.abc import Sequence

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QPushButton, QSizePolicy, QStatusBar

from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.widgets.basics import label
from manifit_gui.widgets.style import set_kind

_QUIET_MS = 150  # a job shorter than this would only make the bar flicker


class JobStatus(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.setSizeGripEnabled(False)
        self.setContentsMargins(10, 0, 6, 0)
        self._queues: Sequence[JobQueue] = ()
        self._resting, self._done = "", False
        self._cancelled = False
        self.text = label(kind="muted")
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar = QProgressBar(textVisible=False, maximum=1000)
        self.bar.setFixedWidth(220)
        self.bar.setAccessibleName("Progress")
        self.cancel = QPushButton("Cancel")
        self.cancel.setProperty("kind", "small")
        self.cancel.setToolTip("Stop (Esc)")
        self.cancel.clicked.connect(self.cancel_all)
        self.addPermanentWidget(self.text, 1)
        self.addPermanentWidget(self.bar)
        self.addPermanentWidget(self.cancel)
        self.setMinimumHeight(self.fontMetrics().height() + 14)
        self._quiet = QTimer(self, singleShot=True, interval=_QUIET_MS)
        self._quiet.timeout.connect(self._show)

    def watch(self, queues: Sequence[JobQueue]) -> None:
        """The first busy queue is the one that is shown."""
        self._queues = queues
        for queue in queues:
            queue.changed.connect(self._follow)
        self._show()

    @property
    def busy(self) -> bool:
        return any(queue.busy for queue in self._queues)

    def say(self, text: str, done: bool = False) -> None:
        """What stands here while nothing is running. `done` marks a success."""
        self._cancelled = False
        self._resting, self._done = f"✓ {text}" if done else text, done
        self._follow()

    def cancel_all(self) -> None:
        if any(queue.busy and queue.optional for queue in self._queues):
            for queue in self._queues:
                queue.interrupt()
            self._cancelled = True
            self._follow()

    def _follow(self) -> None:
        self._cancelled &= not any(queue.busy and queue.optional for queue in self._queues)
        if not self.busy or not self.bar.isHidden():
            self._quiet.stop()
            self._show()
        elif not self._quiet.isActive():
            self._quiet.start()

    def _show(self) -> None:
        queue = next((queue for queue in self._queues if queue.busy), None)
        resting = "Cancelled." if self._cancelled else self._resting
        self.text.setText(resting if queue is None else f"{queue.message}…")
        set_kind(self.text, "done" if self._done and not (queue or self._cancelled) else "muted")
        self.bar.setValue(0 if queue is None else round(1000 * queue.fraction))
        self.bar.setVisible(queue is not None)
        self.cancel.setVisible(queue is not None and queue.optional)
