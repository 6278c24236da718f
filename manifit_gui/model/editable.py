"""What every document has: a recipe with undo, a result that follows it, and a problem."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal

from manifit.errors import InputError
from manifit.parameters import Settings, Value
from manifit_gui.model.history import History
from manifit_gui.model.jobs import Lane

State = TypeVar("State")

FILES_KEPT_FOR_UNDO = 3


class Editable(QObject, Generic[State]):
    recipe_changed = Signal()
    edited = Signal()
    """The user changed the recipe, other than by opening something."""
    data_changed = Signal()
    outcome_changed = Signal()
    problem_changed = Signal()
    file_opened = Signal(Path)

    data: Any
    outcome: Any

    def __init__(self, empty: State, parent: QObject) -> None:
        super().__init__(parent)
        self.history = History(empty)
        self.problem: InputError | None = None
        self.opening, self.fitting = Lane(self), Lane(self)
        for lane in (self.opening, self.fitting):
            lane.failed.connect(self.report)

    @property
    def recipe(self) -> State:
        return self.history.state

    def undo(self) -> None:
        self.history.undo()
        self._follow_recipe()
        self.edited.emit()

    def redo(self) -> None:
        self.history.redo()
        self._follow_recipe()
        self.edited.emit()

    def report(self, problem: InputError | None) -> None:
        self.problem = problem
        self.problem_changed.emit()

    def refit(self) -> None:
        """Compute whatever the recipe asks for and is not there yet."""
        raise NotImplementedError

    def _follow_recipe(self) -> None:
        self.refit()
        self.recipe_changed.emit()


def with_value(settings: Settings, name: str, value: Value) -> Mapping[str, Value]:
    """None takes the parameter out, which leaves it to its default."""
    return {key: kept for key, kept in {**settings, name: value}.items() if kept is not None}
