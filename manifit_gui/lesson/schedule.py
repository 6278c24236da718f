"""When each ball of Algorithm 1 opens, and when each candidate is tested."""

import numpy as np

from manifit.methods.paper.replay import Subsampling
from manifit.runtime.arrays import Floats, Indices

INTRODUCTION, RUN, CONCLUSION = 2.5, 25.0, 3.0
VERDICT, AT_REST = 0.45, 0.95
"""The shares of a test at which its outcome is known, and at which stepping stops."""
_LESSON_SECONDS = 2.6  # for an event that is there to be read
_BRISK_SECONDS = 2.0  # for all other candidates of a close-up ball together
_BRIDGE_SECONDS = 1.5
_RUSH_SECONDS = 5.5


class Schedule:
    """Events are the opening of each ball followed by its tests, in the engine's order."""

    def __init__(self, run: Subsampling) -> None:
        trace = run.trace
        sizes = np.bincount(trace.ball)
        self.opening = np.cumsum(sizes + 1) - sizes - 1
        """(balls,) the event that opens each."""
        self.test = trace.turn + trace.ball + 1
        """(n,) the event that tests each point."""
        self.ball = np.repeat(np.arange(len(sizes)), sizes + 1)
        """(events,)"""
        self.close_ups = _close_ups(run, sizes)

        seconds = np.zeros(len(self.ball))
        for ball in self.close_ups:
            seconds[self.ball == ball] = min(_BRISK_SECONDS / sizes[ball], 0.6)
        seconds[self.opening[self.close_ups]] = _LESSON_SECONDS
        seconds[self.test[_examples(run, self.close_ups)]] = _LESSON_SECONDS
        bridge = (seconds == 0) & (self.ball < self.close_ups[-1])
        seconds[bridge] = _BRIDGE_SECONDS / max(bridge.sum(), 1)
        rush = np.flatnonzero(seconds == 0)
        pace = 1 / (np.arange(len(rush)) + 0.04 * len(rush) + 1)
        seconds[rush] = _RUSH_SECONDS * pace / pace.sum()
        self.bounds = INTRODUCTION + RUN * np.concatenate([[0], np.cumsum(seconds)]) / seconds.sum()
        """(events + 1,) when each begins."""

    def event_at(self, time: float) -> tuple[int, float]:
        """The event, and how much of it has passed."""
        event = int(np.clip(np.searchsorted(self.bounds, time, "right") - 1, 0, len(self.ball) - 1))
        start, stop = self.bounds[event : event + 2]
        return event, float((time - start) / (stop - start))

    def time_of(self, event: int | Indices, share: float) -> Floats:
        return self.bounds[event] + share * (self.bounds[event + 1] - self.bounds[event])

    def span_of(self, ball: int) -> tuple[float, float]:
        after = self.opening[ball + 1] if ball + 1 < len(self.opening) else len(self.ball)
        return float(self.bounds[self.opening[ball]]), float(self.bounds[after])


def _close_ups(run: Subsampling, sizes: Indices) -> list[int]:
    """The first ball, and the first that has to reckon with earlier anchors."""
    trace = run.trace
    first_tests = run.tested[np.cumsum(sizes) - sizes]
    crowded = np.flatnonzero((trace.measure[first_tests] < 1) & (sizes >= min(4, sizes.max())))
    return [0, *crowded[:1].tolist()]


def _examples(run: Subsampling, close_ups: list[int]) -> list[int]:
    """The very first candidate, and the first to be rejected and to be accepted on its measure."""
    rows = run.tested[np.isin(run.trace.ball[run.tested], close_ups)]
    accepted = run.trace.accepted[rows[1:]]
    return [rows[0], *rows[1:][~accepted][:1], *rows[1:][accepted][:1]]
