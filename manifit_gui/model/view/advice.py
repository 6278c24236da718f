"""What the paper's theory says of the neighbourhood that its method is given."""

from PySide6.QtCore import QObject, Signal

from manifit.analysis.theory import Advice, advise
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.jobs.queue import JobQueue


class Adviser(QObject):
    changed = Signal()

    def __init__(self, document: PointsDocument[Outcome]) -> None:
        super().__init__(document)
        self._document, self.queue = document, JobQueue(self)
        self.advice: Advice | None = None
        self.queue.failed.connect(lambda _: self._show(None))
        self.queue.interrupted.connect(lambda: self._show(None))
        document.outcome_changed.connect(self._follow)
        document.data_changed.connect(lambda: self._show(None))

    @property
    def warnings(self) -> list[str]:
        if self.advice is None or self.advice.neighbours is not None:
            return []
        return [
            "The paper's curvature–noise condition fails at the sharpest bends: Kσ² is "
            f"{self.advice.geometry.strain:.1f} times its limit, so no neighbourhood is sure to "
            "find the tangent. Check the dimension d, or use the automatic method."
        ]

    def _follow(self) -> None:
        if (outcome := self._document.outcome) is None or outcome.fit.details.replay is None:
            self.queue.cancel()
            self._show(None)
            return
        self.queue.submit(
            "Estimating the curvature",
            lambda work: advise(outcome.fit, work),
            self._show,
        )

    def _show(self, advice: Advice | None) -> None:
        self.advice = advice
        self.changed.emit()
