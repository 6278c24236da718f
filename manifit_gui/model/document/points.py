"""A document of layers of points, and the jobs that keep each layer's result up to date."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal

from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Value
from manifit.runtime.work import Work
from manifit_gui.model.document.base import Document, with_value
from manifit_gui.model.document.data import Data, draw_sample, load_file
from manifit_gui.model.document.first_options import first_options
from manifit_gui.model.document.history import History
from manifit_gui.model.document.layers import Layer, Layers, Recipe, Sample
from manifit_gui.model.document.marks import Marks
from manifit_gui.model.document.units import stated_unit
from manifit_gui.model.document.view_options import ViewOptions

Result = TypeVar("Result")

_BYTES_PER_COORDINATE = 70
"""About what a result keeps, with its trees and quantities."""


class PointsDocument(Document[Layers], Generic[Result]):
    """`recipe`, `data` and `outcome` are the active layer's.

    `compute(data, recipe, previous, work)` makes a result in a worker thread: a fit, or a lesson.
    It may build on the layer's previous one. One layer is computed at a time, the active one first.
    """

    layers_changed = Signal()
    """The list changed, or any layer's result."""

    def __init__(
        self, compute: Callable[[Data, Recipe, Result | None, Work], Result], parent: QObject
    ) -> None:
        super().__init__(Layers(), parent)
        self._compute = compute
        self.data: Data | None = None
        self.outcome: Result | None = None
        """After an edit, the last one stays until the next is ready."""
        self.adding = False
        """Whether the last files were to be added, in case they are tried again."""
        self._running: Hashable = None
        """The key of the result that `fitting` works on."""
        self._given_up: dict[Hashable, InputError | None] = {}
        """The results that failed, with the reason, or that the user stopped."""
        self._shown_number = 0
        self.fitting.interrupted.connect(self._give_up_all)

    @property
    def layer(self) -> Layer:
        return self.state.active

    @property
    def recipe(self) -> Recipe:
        return self.layer.recipe

    @property
    def drawn_data(self) -> Data | None:
        """The data, unless it is a sample that is being drawn anew."""
        return self.data_of(self.layer)

    @property
    def up_to_date(self) -> bool:
        return self.data is not None and self._missing(self.layer) is None

    def data_of(self, layer: Layer) -> Data | None:
        source = layer.recipe.source
        return self.results.get(source) if isinstance(source, Sample) else source

    def outcome_of(self, layer: Layer) -> Result | None:
        """Only if it is up to date."""
        return self.results.get(layer.recipe.key) if layer.fitted else None

    def unit_of(self, layer: Layer) -> str:
        """Of its lengths as they are fitted and shown. Standardised columns have none."""
        data = self.data_of(layer)
        return "" if data and data.scales is not None else layer.unit

    def open(self, recipe: Recipe) -> None:
        """In place of all layers."""
        self.opening.cancel()
        self._change(Layers().added(self._new_layer(recipe)))

    def open_files(
        self,
        paths: Sequence[Path],
        method: str = "auto",
        add: bool = False,
        columns: tuple[str, ...] = (),
        standardise: bool = False,
    ) -> None:
        """As layers: in place of all others, or with `add` in place of a sample only.

        What is open stays open until the files have been read.
        """

        def read(work: Work) -> list[Data]:
            share = 1 / len(paths)
            return [
                load_file(path, work.part(i * share, (i + 1) * share), columns, standardise)
                for i, path in enumerate(paths)
            ]

        def adopt(found: list[Data]) -> None:
            files = (each for each in self.state if add and isinstance(each.recipe.source, Data))
            layers = Layers(tuple(files))
            for data in found:
                layers = layers.added(self._new_layer(Recipe(data, method)))
            self._change(layers)
            for path in paths:
                self.file_opened.emit(path)

        self.adding = add
        self.opening.submit(f"Reading {paths[0].name}", read, adopt)

    def rework(self, derive: Callable[[Work], Data]) -> None:
        """Other coordinates of the same table. Settings in its old units would mean nothing."""
        source = self.recipe.source

        def adopt(data: Data) -> None:
            for position, layer in enumerate(self.state):
                if layer.recipe.source is source:
                    recipe, options = (
                        Recipe(data, layer.recipe.method),
                        layer.options.for_new_data(),
                    )
                    same = data.columns == getattr(source, "columns", None)
                    unit = layer.unit if same else stated_unit(data)
                    self.edit(
                        self.state.changed(
                            position, recipe=recipe, options=options, marks=Marks(), unit=unit
                        )
                    )
                    return

        self.opening.submit("Preparing the columns", derive, adopt)

    def restore(self, layers: Layers, results: Mapping[Hashable, Any]) -> None:
        """Start over from a project, with the drawn samples and the results that it holds."""
        self.opening.cancel()
        self.fitting.cancel()
        self.history, self.results, self._given_up = History(layers), dict(results), {}
        self.data, self.outcome = self.drawn_data, None
        self.data_changed.emit()
        self._follow_state()

    def edit(self, layers: Layers, gesture: str | None = None) -> None:
        """One step of undo; see `History.record` for the `gesture`."""
        differs = layers != self.state
        self._change(layers, gesture)
        if differs:
            self.edited.emit()

    def activate(self, position: int) -> None:
        """No step of undo, as it changes nothing in any layer."""
        if position != self.state.position:
            self.history.state = replace(self.state, position=position)
            self._follow_state()

    def restyle(self, options: ViewOptions, gesture: str | None) -> None:
        if self.state:
            self.history.record(self.state.changed(options=options), gesture)
            self.recipe_changed.emit()
            self.edited.emit()

    def amend(self, gesture: str | None = None, **changes: Any) -> None:
        """Change the active layer's recipe, and fit it."""
        recipe, marks = replace(self.recipe, **changes), self.layer.marks
        if recipe.source != self.recipe.source:  # other rows
            recipe, marks = replace(recipe, where=None), Marks()
        elif recipe.key != self.recipe.key:
            marks = marks.for_another_fit()
        self.edit(self.state.changed(recipe=recipe, marks=marks, fitted=True), gesture)

    def mark(self, gesture: str | None = None, **changes: Any) -> None:
        """Change the active layer's `Marks`."""
        self.edit(self.state.changed(marks=replace(self.layer.marks, **changes)), gesture)

    def set_parameter(self, name: str, value: Value) -> None:
        slid = isinstance(value, int | float) and not isinstance(value, bool)
        self.amend(name if slid else None, settings=with_value(self.recipe.settings, name, value))

    def set_sample_parameter(self, name: str, value: Value) -> None:
        if isinstance(sample := self.recipe.source, Sample):
            settings = with_value(sample.settings, name, value)
            self.amend(f"sample {name}", source=replace(sample, settings=settings))

    def refit(self) -> None:
        """The active layer from scratch, and then any other that was stopped."""
        self._given_up = {}
        self.report(None)
        if not self.layer.fitted:
            self.amend()
        elif self.state:
            self._start(self.layer, previous=None)

    def _new_layer(self, recipe: Recipe) -> Layer:
        unit = stated_unit(recipe.source) if isinstance(recipe.source, Data) else ""
        return Layer(recipe, options=first_options(recipe.source, self.layer.options), unit=unit)

    def _change(self, layers: Layers, gesture: str | None = None) -> None:
        if layers == self.state:  # asking again for what failed tries it again
            self._given_up.pop(self._missing(self.layer), None)
        elif self.state or self.history.past:
            self.history.record(layers, gesture)
        else:
            self.history = History(layers)
        self._follow_state()

    def _follow_state(self) -> None:
        self._forget_old()
        missing = set(map(self._missing, self.state))
        self._given_up = {key: why for key, why in self._given_up.items() if key in missing}
        self.report(self._given_up.get(self._missing(self.layer)))
        self._start_next()
        self._show_active()
        self.recipe_changed.emit()
        self.layers_changed.emit()

    def _show_active(self) -> None:
        layer, data = self.layer, self.drawn_data
        if data is None and self.state:  # the last picture stays while a sample is drawn
            return
        if data is not self.data or layer.number != self._shown_number:
            redrawn = data and self.data and data.shape and data.shape is self.data.shape
            self.data, self._shown_number = data, layer.number
            self.outcome = self.outcome if redrawn else None
            self.data_changed.emit()
        outcome = self.outcome_of(layer)
        if outcome is not self.outcome and (outcome is not None or not layer.fitted):
            self.outcome = outcome
            self.outcome_changed.emit()

    def _missing(self, layer: Layer) -> Hashable:
        """The key of what has to be computed next for it; None if nothing."""
        if self.data_of(layer) is None:
            return layer.recipe.source
        return layer.recipe.key if layer.fitted and self.outcome_of(layer) is None else None

    def _start_next(self) -> None:
        for layer in (self.layer, *self.state):
            if (key := self._missing(layer)) is not None and key not in self._given_up:
                if key != self._running or not self.fitting.busy:
                    self._start(layer, self.outcome if layer is self.layer else None)
                return
        self._running = None
        self.fitting.cancel()

    def _start(self, layer: Layer, previous: Result | None) -> None:
        recipe, source, data = layer.recipe, layer.recipe.source, self.data_of(layer)
        key = self._running = source if data is None else recipe.key

        def compute(work: Work) -> Data | Result:
            if data is not None:
                return self._compute(data, recipe, previous, work)
            assert isinstance(source, Sample)
            return draw_sample(source.shape, source.settings, work)

        def keep(result: Data | Result) -> None:
            self.results[key] = result
            self._start_next()
            self._show_active()
            self.layers_changed.emit()

        self.fitting.submit("Drawing the sample" if data is None else "Fitting", compute, keep)

    def _fail(self, problem: InputError) -> None:
        """Another layer's problem waits until that layer is active."""
        self._given_up[self._running] = problem
        if self._running in (self.recipe.key, self.recipe.source):
            self.report(problem)
        self._start_next()
        self.layers_changed.emit()

    def _give_up_all(self) -> None:
        self._given_up = dict.fromkeys(map(self._missing, self.state)) | self._given_up

    def _files_in(self, state: Layers) -> Collection[Hashable]:
        return [each.recipe.source for each in state if isinstance(each.recipe.source, Data)]

    def _results_of(self, state: Layers) -> Mapping[Hashable, int]:
        sizes: dict[Hashable, int] = {}
        for layer in state:
            data = self.data_of(layer)
            size = _BYTES_PER_COORDINATE * data.cloud.points.size if data else 0
            sizes |= {layer.recipe.source: size, layer.recipe.key: size}
        return sizes
