"""The roughness curve of the automatic fit, measured once the fit is there."""

from PySide6.QtCore import QObject, Signal

from manifit import compilation
from manifit.methods.automatic.roughness import Roughness
from manifit.work import Work
from manifit_gui.model.data import Outcome
from manifit_gui.model.document import Document
from manifit_gui.model.jobs import Lane


class RoughnessSource(QObject):
    changed = Signal()

    def __init__(self, document: Document[Outcome]) -> None:
        super().__init__(document)
        self._document, self.lane = document, Lane(self, optional=False)
        self.curve: Roughness | None = None
        """The last one stays until the next is ready, unless other data is opened."""
        self.lane.failed.connect(document.report)
        document.outcome_changed.connect(self._follow)
        document.data_changed.connect(self._follow)

    def _follow(self) -> None:
        if (outcome := self._document.outcome) is None or outcome.fit.method != "auto":
            self.lane.cancel()
            self._show(None)
            return

        def measure(work: Work) -> Roughness:
            compilation.ensure_compiled(work)  # a project brings its fit along
            return outcome.fit.workings.roughness(work)

        self.lane.submit("Measuring the roughness", measure, self._show)

    def _show(self, curve: Roughness | None) -> None:
        self.curve = curve
        self.changed.emit()
