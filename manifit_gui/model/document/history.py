"""Undo and redo over immutable states."""

import time
from typing import Generic, TypeVar

State = TypeVar("State")

_DEPTH = 100
_SAME_GESTURE_SECONDS = 0.8


class History(Generic[State]):
    def __init__(self, state: State) -> None:
        self.state = state
        self.past: list[State] = []
        self.future: list[State] = []
        self._gesture: str | None = None
        self._when = 0.0
        self._held = False

    def hold(self, held: bool) -> None:
        """While a mouse button is down, its gesture goes on however long it rests."""
        self._held, self._gesture = held, None

    def record(self, state: State, gesture: str | None = None) -> None:
        """Quick changes with the same `gesture`, such as one drag of a slider, undo as one."""
        now = time.monotonic()
        lapsed = now - self._when > _SAME_GESTURE_SECONDS and not self._held
        if gesture is None or gesture != self._gesture or lapsed:
            self.past = [*self.past[1 - _DEPTH :], self.state]
        self.state, self.future, self._gesture, self._when = state, [], gesture, now

    def nearest_first(self) -> list[State]:
        """The other states, by the number of steps that lead to them."""
        steps = [*enumerate(reversed(self.past)), *enumerate(reversed(self.future))]
        return [state for _, state in sorted(steps, key=lambda step: step[0])]

    def undo(self) -> None:
        self._move(self.past, self.future)

    def redo(self) -> None:
        self._move(self.future, self.past)

    def _move(self, source: list[State], target: list[State]) -> None:
        if source:
            target.append(self.state)
            self.state, self._gesture = source.pop(), None
