"""The roughness curve of a layer, measured once the fit is there."""

from PySide6.QtCore import QObject, Signal

from manifit.methods import METHODS
from manifit.methods.automatic.estimates.roughness import Roughness
from manifit.methods.parameters import NOISE
from manifit.runtime import compilation
from manifit.runtime.work import Work
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.jobs.queue import JobQueue


def takes_noise(method: str) -> bool:
    """Whether σ changes its result, so that the curve is of use."""
    return NOISE in METHODS[method].parameters


class RoughnessSource(QObject):
    changed = Signal()

    def __init__(self, document: PointsDocument[Outcome]) -> None:
        super().__init__(document)
        self._document, self.queue = document, JobQueue(self, optional=False)
        self.curve: Roughness | None = None
        """The last one stays until the next is ready, unless other data is opened."""
        self.queue.failed.connect(document.report)
        document.outcome_changed.connect(self._follow)
        document.data_changed.connect(self._follow)

    def _follow(self) -> None:
        if (outcome := self._document.outcome) is None or not takes_noise(outcome.fit.method):
            self.queue.cancel()
            self._show(None)
            return

        def measure(work: Work) -> Roughness:
            compilation.ensure_compiled(work)  # a project brings its fit along
            return outcome.fit.details.roughness(work)

        self.queue.submit("Measuring the roughness", measure, self._show)

    def _show(self, curve: Roughness | None) -> None:
        self.curve = curve
        self.changed.emit()
