"""The chosen experiment, its settings, and what each has found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from PySide6.QtCore import QObject

from manifit.experiments import EXPERIMENTS, SPECTRUM, Experiment
from manifit.experiments.findings import Findings
from manifit.runtime.parameters import Settings, Value
from manifit_gui.model.document.base import Document, with_value
from manifit_gui.model.document.history import History

OFFERED = {**EXPERIMENTS, SPECTRUM.name: SPECTRUM}
_WORTH_KEEPING = 30  # seconds; a longer run counts as unsaved work


@dataclass(frozen=True)
class ExperimentRecipe:
    name: str = next(iter(OFFERED))
    settings: Mapping[str, Settings] = field(default_factory=dict)
    """By experiment."""
    quick: bool = False
    own_images: bool = False


class Run(NamedTuple):
    findings: Findings
    settings: Settings
    """All that it was run with."""


class ExperimentDocument(Document[ExperimentRecipe]):
    """Runs can take minutes, so only `refit` starts one."""

    def __init__(self, supply: Callable[[Experiment], Any], parent: QObject) -> None:
        """`supply` gives the data that an experiment takes from the other workspaces."""
        super().__init__(ExperimentRecipe(), parent)
        self._supply = supply
        self.runs: dict[str, Run] = {}
        self.running = ""
        self._follow_state()

    @property
    def recipe(self) -> ExperimentRecipe:
        return self.state

    @property
    def given(self) -> Settings:
        return self.recipe.settings.get(self.recipe.name, {})

    @property
    def up_to_date(self) -> bool:
        run = self.runs.get(self.recipe.name)
        return run is not None and run.settings == self._in_full()

    @property
    def runs_now(self) -> bool:
        """The chosen experiment, rather than another."""
        return self.fitting.busy and self.running == self.recipe.name

    def amend(self, gesture: str | None = None, **changes: Any) -> None:
        if (recipe := replace(self.recipe, **changes)) != self.recipe:
            self.history.record(recipe, gesture)
            self._follow_state()

    def set_parameter(self, name: str, value: Value) -> None:
        own = with_value(self.given, name, value)
        self.amend(name, settings={**self.recipe.settings, self.recipe.name: own})

    def restore(self, recipe: ExperimentRecipe, runs: Mapping[str, Run]) -> None:
        self.fitting.cancel()
        self.history, self.runs = History(recipe), dict(runs)
        self._follow_state()

    def refit(self) -> None:
        experiment, given, quick, full = self.data, self.given, self.recipe.quick, self._in_full()
        data, self.running = self._supply(experiment), experiment.name
        self.report(None)

        def keep(findings: Findings) -> None:
            self.runs[experiment.name] = Run(findings, full)
            self._follow_state()
            if findings.seconds > _WORTH_KEEPING:
                self.edited.emit()

        self.fitting.submit("Starting", lambda work: experiment.run(given, quick, work, data), keep)

    def _in_full(self) -> Settings:
        recipe = self.recipe
        own = recipe.own_images and self.data.uses_images
        return {**self.data.settings(self.given, recipe.quick), "quick": recipe.quick, "own": own}

    def _follow_state(self) -> None:
        self.data: Experiment = OFFERED[self.recipe.name]
        run = self.runs.get(self.recipe.name)
        self.outcome: Findings | None = run.findings if run else None
        self.report(None)
        self.recipe_changed.emit()
        self.outcome_changed.emit()
