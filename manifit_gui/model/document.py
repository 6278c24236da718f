"""What the user has chosen, and the newest result of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject

from manifit.methods import METHODS
from manifit.methods.parameters import VIEWPOINT
from manifit.parameters import Settings, Value
from manifit.samples import Shape
from manifit.work import Work
from manifit_gui.model.data import Data, Outcome, draw_sample, fit_data, load_file
from manifit_gui.model.editable import FILES_KEPT_FOR_UNDO, Editable, with_value
from manifit_gui.model.history import History
from manifit_gui.model.look import Look
from manifit_gui.theme import Role

Result = TypeVar("Result")


@dataclass(frozen=True)
class Sample:
    shape: Shape
    settings: Settings = field(default_factory=dict)


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a result. A parameter that is absent is automatic."""

    source: Data | Sample | None = None
    method: str = "auto"
    settings: Settings = field(default_factory=dict)
    """Of all methods, so that switching back finds the sliders as they were left."""
    scene: str = ""
    """The lesson's scene."""
    hero: int | None = None
    """The usable row that the lesson follows; None leaves the choice to it."""
    look: Look = field(default=Look(), compare=False)
    """Is undone and saved with the rest, though it decides no result."""

    def method_settings(self) -> Settings:
        parameters = (*METHODS[self.method].parameters, VIEWPOINT)
        return {each.name: self.settings.get(each.name) for each in parameters}


def fit_recipe(data: Data, recipe: Recipe, work: Work) -> Outcome:
    return fit_data(data, METHODS[recipe.method], recipe.method_settings(), work)


class Document(Editable[Recipe], Generic[Result]):
    """`compute` makes the result of a recipe, in a worker thread: a fit, or a lesson."""

    def __init__(self, compute: Callable[[Data, Recipe, Work], Result], parent: QObject) -> None:
        super().__init__(Recipe(), parent)
        self._compute = compute
        self.data: Data | None = None
        self.outcome: Result | None = None
        """The last result for this source; it stays until the next one is ready."""
        self._loaded: Data | Sample | None = None
        self._fitted: Recipe | None = None

    @property
    def drawn_data(self) -> Data | None:
        """The data, unless it is a sample that is being drawn anew."""
        return self.data if self._loaded == self.recipe.source else None

    @property
    def up_to_date(self) -> bool:
        return self.outcome is not None and self._fitted == self.recipe

    def open_file(
        self,
        path: Path,
        method: str = "auto",
        columns: tuple[str, ...] = (),
        standardise: bool = False,
    ) -> None:
        """What is open stays open until the file has been read."""

        def adopt(data: Data) -> None:
            self.open(Recipe(data, method))
            self._forget_old_files()
            self.file_opened.emit(path)

        self.opening.submit(
            f"Reading {path.name}", lambda work: load_file(path, work, columns, standardise), adopt
        )

    def rework(self, derive: Callable[[Work], Data]) -> None:
        """Other coordinates of the same table. Settings in its old units would mean nothing."""

        def adopt(data: Data) -> None:
            self.open(Recipe(data, self.recipe.method))
            self._forget_old_files()
            self.edited.emit()

        self.opening.submit("Preparing the columns", derive, adopt)

    def open(self, recipe: Recipe) -> None:
        self.opening.cancel()
        look = replace(self.recipe.look, axes=None, resolution=None)
        self._change(replace(recipe, look=look.as_points() if Role.MESH in look.layers else look))

    def restore(self, recipe: Recipe, data: Data | None, outcome: Result | None) -> None:
        """Start over from a project, and show its result instead of computing it."""
        self.opening.cancel()
        self.fitting.cancel()
        self.history, self._fitted, self.problem = History(recipe), recipe, None
        self._loaded, self.data, self.outcome = data and recipe.source, data, None
        self.data_changed.emit()
        self.outcome = outcome
        self._follow_recipe()
        self.outcome_changed.emit()

    def restyle(self, look: Look, gesture: str | None) -> None:
        self.history.record(replace(self.recipe, look=look), gesture)
        self.recipe_changed.emit()
        self.edited.emit()

    def amend(self, **changes: Any) -> None:
        self._edit(replace(self.recipe, **changes))

    def set_parameter(self, name: str, value: Value) -> None:
        settings = with_value(self.recipe.settings, name, value)
        slid = isinstance(value, int | float) and not isinstance(value, bool)
        self._edit(replace(self.recipe, settings=settings), name if slid else None)

    def set_sample_parameter(self, name: str, value: Value) -> None:
        if isinstance(sample := self.recipe.source, Sample):
            sample = replace(sample, settings=with_value(sample.settings, name, value))
            self._edit(replace(self.recipe, source=sample), f"sample {name}")

    def refit(self) -> None:
        self.report(None)
        recipe, source = self.recipe, self.recipe.source
        if isinstance(source, Data):
            self._adopt(source, source)
        elif source is not None and source != self._loaded:

            def adopt_and_fit(data: Data) -> None:
                self._adopt(source, data)
                self.refit()

            self.fitting.submit(
                "Drawing the sample",
                lambda work: draw_sample(source.shape, source.settings, work),
                adopt_and_fit,
            )
            return
        if (data := self.data) is None:
            return

        def show(outcome: Result) -> None:
            self.outcome, self._fitted = outcome, recipe
            self.outcome_changed.emit()

        self.fitting.submit("Fitting", lambda work: self._compute(data, recipe, work), show)

    def _follow_recipe(self) -> None:
        if self.up_to_date and self._loaded == self.recipe.source:
            self.fitting.cancel()
            self.report(None)
            self.recipe_changed.emit()
        else:
            super()._follow_recipe()

    def _edit(self, recipe: Recipe, gesture: str | None = None) -> None:
        differs = recipe != self.recipe
        self._change(recipe, gesture)
        if differs:
            self.edited.emit()

    def _change(self, recipe: Recipe, gesture: str | None = None) -> None:
        if recipe == self.recipe and (self.up_to_date or self.fitting.busy):
            self.report(None)
            return
        if self.recipe.source is None:
            self.history = History(recipe)
        elif recipe != self.recipe:
            self.history.record(recipe, gesture)
        self._follow_recipe()

    def _adopt(self, source: Data | Sample, data: Data) -> None:
        if data is self.data:
            return
        redrawn = self.data is not None and data.shape is not None and data.shape is self.data.shape
        self._loaded, self.data = source, data
        if not redrawn:
            self.outcome = None
        self.data_changed.emit()

    def _forget_old_files(self) -> None:
        """Undo holds each file's points in memory, so it reaches back only a few files."""
        past = self.history.past
        while len({r.source for r in past if isinstance(r.source, Data)}) > FILES_KEPT_FOR_UNDO:
            del past[0]
