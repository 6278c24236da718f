"""The state of a document of points: an immutable list of layers, one of them active."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from manifit.methods import METHODS
from manifit.methods.parameters import VIEWPOINT
from manifit.runtime.parameters import Settings
from manifit.samples import Shape
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.marks import Marks, Selection
from manifit_gui.model.document.view_options import ViewOptions


@dataclass(frozen=True)
class Sample:
    """Points that are drawn from a known shape."""

    shape: Shape
    settings: Settings = field(default_factory=dict)

    def __hash__(self) -> int:
        return hash((self.shape.name, frozenset(self.settings.items())))


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a result. A parameter that is absent is automatic."""

    source: Data | Sample | None = None
    method: str = "auto"
    settings: Settings = field(default_factory=dict)
    """Of all methods, so that switching back finds the sliders as they were left."""
    scene: str = ""
    """The lesson's scene."""
    followed: int | None = None
    """The usable row that the lesson follows; None leaves the choice to it."""
    where: Selection | None = None
    """The only rows that are fitted."""

    def method_settings(self) -> Settings:
        parameters = (*METHODS[self.method].parameters, VIEWPOINT)
        return {each.name: self.settings.get(each.name) for each in parameters}

    @property
    def key(self) -> Hashable:
        """The same for recipes that give the same result."""
        settings = self.method_settings().values()
        return self.source, self.method, *settings, self.scene, self.followed, self.where


@dataclass(frozen=True)
class Layer:
    recipe: Recipe = field(default_factory=Recipe)
    number: int = 0
    """Stays the same through every edit, and picks the layer's colour."""
    name: str = ""
    """Empty until the user gives one."""
    visible: bool = True
    fitted: bool = True
    """False for data that is shown as it is, such as a reference."""
    options: ViewOptions = field(default_factory=ViewOptions)
    marks: Marks = field(default_factory=Marks)
    unit: str = ""
    """Of its coordinates, as the file stated it or the user chose it; empty if unknown."""

    @property
    def title(self) -> str:
        source = self.recipe.source
        own = source.shape.title if isinstance(source, Sample) else source and source.title
        return self.name or own or ""


@dataclass(frozen=True)
class Layers:
    items: tuple[Layer, ...] = ()
    position: int = 0
    """Of the active layer, which the panels and tools act on."""

    def __iter__(self) -> Iterator[Layer]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)

    @property
    def active(self) -> Layer:
        """An empty layer where there is none."""
        return self.items[self.position] if self.items else Layer()

    def changed(self, position: int | None = None, /, **changes: Any) -> "Layers":
        """With other values in one layer, by default the active one."""
        at = self.position if position is None else position
        items = (replace(each, **changes) if i == at else each for i, each in enumerate(self))
        return replace(self, items=tuple(items))

    def added(self, layer: Layer) -> "Layers":
        """It comes last, gets a free number, and becomes the active one."""
        taken = {each.number for each in self}
        number = next(each for each in count() if each not in taken)
        return Layers((*self.items, replace(layer, number=number)), len(self))

    def without_active(self) -> "Layers":
        gone = self.active.number  # a later layer may get this number
        items = tuple(
            replace(each, marks=replace(each.marks, reference=None))
            if each.marks.reference == gone
            else each
            for each in self
            if each is not self.active
        )
        return Layers(items, max(min(self.position, len(items) - 1), 0))

    def with_active_at(self, position: int) -> "Layers":
        items, position = (
            [each for each in self if each is not self.active],
            min(max(position, 0), len(self) - 1),
        )
        return Layers((*items[:position], self.active, *items[position:]), position)
