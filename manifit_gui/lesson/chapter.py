"""What the chapters have in common."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from manifit.runtime.arrays import Array
from manifit_gui.lesson.draw import LessonData, key
from manifit_gui.lesson.shot import Shot
from manifit_gui.scene.graphics import Graphics, Spots
from manifit_gui.theme import Role, Theme

TITLES = ("Subsample", "Local frame", "Project", "Beyond the paper")
JUST_BEFORE = 1e-3


class Chapter:
    """A chapter lasts equally long for every run, so a time is a place in the lesson."""

    step_seconds: Sequence[float] = ()
    """The seconds of each step."""

    def __init__(self, lesson_data: LessonData) -> None:
        self.lesson_data = lesson_data

    @property
    def duration(self) -> float:
        return sum(self.step_seconds)

    def shot(self, time: float, theme: Theme, inspecting: bool = False) -> Shot:
        """`inspecting` asks for a close look at a step that would otherwise rush by."""
        raise NotImplementedError

    def stops(self, coarse: bool) -> Array:
        """The rising times at which stepping comes to rest."""
        return np.cumsum(self.step_seconds) - JUST_BEFORE

    def _step_at(self, time: float) -> tuple[int, list[float]]:
        """The current step, and for every step the seconds since it began."""
        since = [time - start for start in accumulate(self.step_seconds[:-1], initial=0.0)]
        return max(sum(seconds >= 0 for seconds in since) - 1, 0), since


class Notice(Chapter):
    """Stands in for a chapter that these settings leave nothing to show of."""

    def __init__(
        self, lesson_data: LessonData, duration: float, reason: str, before: Chapter | None
    ) -> None:
        super().__init__(lesson_data)
        self.step_seconds, self._reason, self._before = (duration,), reason, before

    def shot(self, time: float, theme: Theme, inspecting: bool = False) -> Shot:
        if self._before is not None:
            graphics = self._before.shot(self._before.duration, theme).graphics
        else:
            points = Spots(
                self.lesson_data.positions, theme.rgb(Role.INPUT), self.lesson_data.style()
            )
            graphics = Graphics(points, legend=(key(Role.INPUT, theme),))
        return Shot(self.lesson_data.home, graphics, self._reason)
