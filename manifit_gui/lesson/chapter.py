"""What the chapters have in common."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from manifit.runtime.arrays import Array
from manifit_gui.lesson.props import LessonData, key
from manifit_gui.lesson.shot import Shot
from manifit_gui.scene.stage import Cast, Spots
from manifit_gui.theme import Role, Theme

TITLES = ("Subsample", "Local frame", "Project", "Beyond the paper")
JUST_BEFORE = 1e-3


class Chapter:
    """A chapter lasts equally long for every run, so a time is a place in the lesson."""

    step_seconds: Sequence[float] = ()
    """The seconds of each step."""

    def __init__(self, setting: LessonData) -> None:
        self.setting = setting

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
        self, setting: LessonData, duration: float, reason: str, before: Chapter | None
    ) -> None:
        super().__init__(setting)
        self.step_seconds, self._reason, self._before = (duration,), reason, before

    def shot(self, time: float, theme: Theme, inspecting: bool = False) -> Shot:
        if self._before is not None:
            cast = self._before.shot(self._before.duration, theme).cast
        else:
            points = Spots(self.setting.positions, theme.rgb(Role.INPUT), self.setting.style())
            cast = Cast(points, legend=(key(Role.INPUT, theme),))
        return Shot(self.setting.home, cast, self._reason)
