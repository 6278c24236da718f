"""What every document has: a state with undo, the results that follow from it, and a problem."""

from collections.abc import Collection, Hashable, Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal

from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings, Value
from manifit_gui.model.document.history import History
from manifit_gui.model.jobs.queue import JobQueue

State = TypeVar("State")

FILES_KEPT_FOR_UNDO = 3
"""Undo holds each closed file's data in memory, so it reaches back only this many."""
RESULT_BYTES_KEPT_FOR_UNDO = 1 << 30
"""Beyond these, undo computes a result again."""


class Document(QObject, Generic[State]):
    """The state is immutable, and holds only choices. Results are kept beside it, each under a key
    of all that decides it, so a state that comes back finds its results.
    """

    recipe_changed = Signal()
    """The state changed."""
    edited = Signal()
    """The user changed it, other than by opening something."""
    data_changed = Signal()
    outcome_changed = Signal()
    problem_changed = Signal()
    file_opened = Signal(Path)

    data: Any
    """What is being worked on."""
    outcome: Any
    """The newest result for that."""

    def __init__(self, empty: State, parent: QObject) -> None:
        super().__init__(parent)
        self.history = History(empty)
        self.results: dict[Hashable, Any] = {}
        self.problem: InputError | None = None
        self.opening, self.fitting = JobQueue(self), JobQueue(self)
        self.opening.failed.connect(self.report)
        self.fitting.failed.connect(self._fail)

    @property
    def state(self) -> State:
        return self.history.state

    def undo(self) -> None:
        self.history.undo()
        self._follow_state()
        self.edited.emit()

    def redo(self) -> None:
        self.history.redo()
        self._follow_state()
        self.edited.emit()

    def report(self, problem: InputError | None) -> None:
        self.problem = problem
        self.problem_changed.emit()

    def refit(self) -> None:
        """Compute what the state asks for."""
        raise NotImplementedError

    def _follow_state(self) -> None:
        raise NotImplementedError

    def _fail(self, problem: InputError) -> None:
        self.report(problem)

    def _files_in(self, state: State) -> Collection[Hashable]:
        return ()

    def _results_of(self, state: State) -> Mapping[Hashable, int]:
        """The key of each result that it shows, and about how many bytes that takes."""
        return {}

    def _forget_old(self) -> None:
        """Drop the steps and results that undo has no room for, the oldest first."""
        past, present = self.history.past, set(self._files_in(self.state))
        while len(set().union(*map(self._files_in, past)) - present) > FILES_KEPT_FOR_UNDO:
            del past[0]
        kept, room = set(self._results_of(self.state)), RESULT_BYTES_KEPT_FOR_UNDO
        for state in self.history.nearest_first():
            for key, size in self._results_of(state).items():
                if key in self.results and key not in kept and size <= room:
                    kept.add(key)
                    room -= size
        self.results = {key: result for key, result in self.results.items() if key in kept}


def with_value(settings: Settings, name: str, value: Value) -> Mapping[str, Value]:
    """None takes the parameter out, which leaves it to its default."""
    return {key: kept for key, kept in {**settings, name: value}.items() if kept is not None}
