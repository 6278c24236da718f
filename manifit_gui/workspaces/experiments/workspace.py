"""The Experiments workspace, put together."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QWidget

from manifit.experiments import SPECTRUM, Experiment
from manifit.images.figure import FIGURE_KINDS
from manifit.samples import SHAPES
from manifit_gui.model.document.experiments import ExperimentDocument
from manifit_gui.model.document.images import ImageDocument
from manifit_gui.model.document.layers import Recipe, Sample
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.export.exporter import Exporter
from manifit_gui.model.export.scripts import experiment_command
from manifit_gui.model.project.content import ExperimentsState, State
from manifit_gui.theme import Theme
from manifit_gui.widgets.basics import side_panel
from manifit_gui.widgets.dialogs import Ask
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.experiments.chooser import Chooser
from manifit_gui.workspaces.experiments.figure_view import FigureView
from manifit_gui.workspaces.experiments.report import Table, VerdictPanel


class ExperimentsWorkspace(Workspace):
    hint = "Choose a result of the paper, and run it. Export saves the figure and the table."
    has_view = False
    opened_in_fit = Signal()

    def __init__(
        self, fit: PointsDocument[Outcome], images: ImageDocument, parent: QWidget
    ) -> None:
        super().__init__(parent)
        self._fit, self._images = fit, images
        self.document: ExperimentDocument = ExperimentDocument(self._supply, self)
        self.chooser, self.verdict = Chooser(self.document), VerdictPanel(self.document)
        self.figure, self.table = FigureView(), Table()
        self._sheet = QSplitter(Qt.Orientation.Vertical, handleWidth=3, childrenCollapsible=False)
        for widget in (self.figure, self.table):
            self._sheet.addWidget(widget)
        self._sheet.setSizes([6800, 3200])
        self._sheet.setFocusProxy(self.chooser.list)
        self.queues = [self.document.fitting, self.figure.queue]
        self.arrange(side_panel(self.chooser), QWidget(), side_panel(self.verdict))

        self.chooser.list.itemActivated.connect(self.document.refit)
        self.verdict.view_chosen.connect(self._open_view)
        self.figure.queue.failed.connect(self.document.report)
        self.document.problem_changed.connect(lambda: self.report(self.document.problem))
        self.document.outcome_changed.connect(self._refresh)
        self.document.fitting.changed.connect(self._refresh)

    @property
    def centre(self) -> QWidget:
        return self._sheet

    @property
    def export_name(self) -> str:
        return self.document.data.name

    def enter(self) -> None:
        self.chooser.own_images.setEnabled(self._images.data is not None)
        if not (self.document.runs or self.document.running):
            self.document.refit()

    def run_spectrum(self) -> None:
        self.document.amend(name=SPECTRUM.name)
        self.document.refit()

    def export(self, ask: Ask, exporter: Exporter, table: bool) -> None:
        from manifit.experiments.figures import TABLE_KINDS, write_findings

        what, ending, kinds = (
            ("table", ".csv", TABLE_KINDS) if table else ("figure", ".png", FIGURE_KINDS)
        )
        if (findings := self.document.outcome) and (
            path := ask(f"Export the {what}", ending, dict(kinds))
        ):
            exporter.export(f"the {what}", path, lambda _: write_findings(path, findings))

    def state(self) -> ExperimentsState | None:
        return (
            ExperimentsState(self.document.recipe, dict(self.document.runs))
            if self.document.runs
            else None
        )

    def restore(self, state: State | None) -> None:
        state = state if isinstance(state, ExperimentsState) else ExperimentsState()
        self.document.restore(state.recipe, state.runs)

    def script(self, python: bool) -> Callable[[], str] | None:
        document = self.document
        if python or document.data is SPECTRUM:
            return None
        frames = self._supply(document.data)
        return partial(
            experiment_command, document.data, document.given, document.recipe.quick, frames
        )

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.table.resizeColumnsToContents()  # the style sheet pads the cells
        self._refresh()

    def shut_down(self) -> None:
        self.figure.stop()

    def _supply(self, experiment: Experiment) -> Any:
        outcome, images = self._fit.outcome, self._images.data
        if experiment is SPECTRUM:
            return outcome and (outcome.fit, outcome.data.dataset.points)
        own = experiment.uses_images and self.document.recipe.own_images
        return images.stack.frames if own and images else None

    def _open_view(self, title: str) -> None:
        if (findings := self.document.outcome) is not None:
            view = findings.views[title]
            self._fit.open(
                Recipe(
                    Sample(SHAPES[view["shape"]], view["sample"]), view["method"], view["settings"]
                )
            )
            self.opened_in_fit.emit()

    def _refresh(self) -> None:
        document = self.document
        running = document.runs_now
        self.table.present(document.outcome)
        self.figure.present(document.outcome, self.theme, "Running…" if running else "Press Run.")
