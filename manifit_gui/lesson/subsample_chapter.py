"""Chapter 1: Algorithm 1, ball by ball and candidate by candidate."""

import functools
from dataclasses import replace

import numpy as np

from manifit.analysis.measures import nearest_distances
from manifit.methods.paper import replay
from manifit.runtime.arrays import Array, Floats
from manifit.runtime.stages import stage
from manifit.runtime.work import Work
from manifit_gui.lesson import draw, sentences
from manifit_gui.lesson.ball_close_up import BallCloseUp, ball_mark
from manifit_gui.lesson.chapter import JUST_BEFORE, Chapter
from manifit_gui.lesson.motion import along, ease, mix
from manifit_gui.lesson.schedule import AT_REST, CONCLUSION, INTRODUCTION, RUN, VERDICT, Schedule
from manifit_gui.lesson.shot import Bars, Figures, Gauge, Listing, Plot, Shot
from manifit_gui.model.document.data import Data
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.graphics import Graphics, Spots
from manifit_gui.scene.overlay import Ball, Key
from manifit_gui.theme import Role, Theme
from manifit_gui.wording import counted

LISTING = Listing(
    "Algorithm 1: subsampling",
    (
        "while unvisited points remain",
        "   x ← a random one of them",
        "   Nᵢ ← the unvisited within r of x",
        "   X̂ᵢ ← the anchors within r of x",
        "   for y in Nᵢ, in random order",
        "      if X̂ᵢ is empty or s(y) > ε",
        "         y joins the anchors and X̂ᵢ",
        "      otherwise drop y",
        "return the anchors",
    ),
)
FORMULA = (
    r"$s(y) = 1 - h^{T} H^{-1} h$",
    r"$h_j = K(y, \hat{x}_j), \;\; H_{jk} = K(\hat{x}_j, \hat{x}_k)$",
    r"$K(u, v) = \exp(-\|u - v\|^2 / 4t)$",
)
_SHADES, _BINS = 16, 30


class SubsampleChapter(Chapter):
    step_seconds = (INTRODUCTION, RUN, CONCLUSION)

    def __init__(self, lesson_data: draw.LessonData, run: replay.Subsampling, work: Work) -> None:
        super().__init__(lesson_data)
        self.run, self.schedule = run, Schedule(run)
        trace, schedule = run.trace, self.schedule
        self._decided = schedule.time_of(schedule.test, VERDICT)
        self._fading = np.clip(0.4 * np.diff(schedule.bounds)[schedule.test], 0.35, 1)
        self._shade_base = _SHADES * trace.accepted
        self._anchors = run.tested[trace.accepted[run.tested]]
        self._anchor_times, self._test_times = (
            self._decided[self._anchors],
            self._decided[run.tested],
        )
        self._close_up = functools.lru_cache(4)(
            functools.partial(BallCloseUp, lesson_data, run, schedule)
        )
        self._track = self._camera_track()
        self._stops = {
            False: schedule.time_of(np.arange(len(schedule.ball)), AT_REST),
            True: schedule.time_of(schedule.opening, AT_REST),
        }
        gaps = nearest_distances(lesson_data.points[self._anchors], None, work.part(0, 0.5))
        spacing = _spacing(lesson_data.data, work.part(0.5, 1))
        self._top = 1.1 * float(max(np.quantile(gaps, 0.99), np.quantile(spacing, 0.99))) or 1.0
        self._gap_bins, input_bins = (
            np.minimum(_BINS * values / self._top, _BINS - 1).astype(int)
            for values in (gaps, spacing)
        )
        self._input_bars = np.bincount(input_bins, minlength=_BINS) / np.bincount(input_bins).max()

    def stops(self, coarse: bool) -> Array:
        ends = [INTRODUCTION - JUST_BEFORE], [self.duration - JUST_BEFORE]
        return np.concatenate([ends[0], self._stops[coarse], ends[1]])

    def time_of_test(self, row: int) -> float:
        return float(self.schedule.time_of(self.schedule.test[row], AT_REST))

    def shot(self, time: float, theme: Theme, inspecting: bool = False) -> Shot:
        step, _ = self._step_at(time)
        inspecting &= step == 1
        colours, sizes = self._states(time, theme, inspecting)
        visited = Key("Dropped", draw.as_hex(draw.visited_colour(theme)))
        legend = (draw.key(Role.INPUT, theme, "Unvisited"), draw.key(Role.ANCHOR, theme), visited)
        shot = Shot(
            along(self._track, time),
            Graphics(
                Spots(self.lesson_data.positions, colours, self.lesson_data.style(), sizes),
                legend=legend,
            ),
            self._summary(step, time),
            LISTING,
            ((0,), (1, 2, 3, 4, 5, 6, 7), (8,))[step],
            FORMULA,
            self._plots(time, Gauge(None, self.run.settings["threshold"], Role.INPUT)),
        )
        if step != 1:
            return shot
        index = int(self.schedule.ball[self.schedule.event_at(time)[0]])
        if inspecting or index in self.schedule.close_ups:
            return self._close_up(index).over(shot, time, theme, inspecting)
        return replace(
            shot, graphics=replace(shot.graphics, balls=self._passing_balls(time, index, theme))
        )

    def _states(self, time: float, theme: Theme, at_once: bool) -> tuple[Array, Array]:
        """Every point's colour and size: unvisited, becoming an anchor, or fading."""
        since = time - self._decided
        shares = (since >= 0) if at_once else (since / self._fading).clip(0, 1)
        shades = self._shade_base + (shares * (_SHADES - 1)).astype(np.intp)
        colours, sizes = _shades(theme)
        return colours.take(shades, axis=0), sizes.take(shades)

    def _summary(self, step: int, time: float) -> str:
        total, kept = len(self._decided), len(self._anchors)
        if step == 0:
            shape = sentences.manifold(self.run.settings["dim"])
            return (
                f"{total:,} noisy points lie near {shape}. The first step keeps an evenly spread "
                "few of them, the anchors."
            )
        if step == 1:
            done, anchors = self._counts(time)
            return (
                f"The same test runs in ball after ball. So far {done:,} of the {total:,} points "
                f"have been tested, leaving {counted(anchors, 'anchor')}."
            )
        return (
            f"After {counted(len(self.run.trace.centres), 'ball')}, every point has been tested "
            f"once. {kept:,} of {total:,} stay as anchors ({kept / total:.0%}); only they go on."
        )

    def _counts(self, time: float) -> tuple[int, int]:
        done, anchors = (
            int(np.searchsorted(times, time, "right"))
            for times in (self._test_times, self._anchor_times)
        )
        return done, anchors

    def _plots(self, time: float, gauge: Gauge) -> tuple[Plot, ...]:
        done, anchors = self._counts(time)
        balls = (
            0 if time < INTRODUCTION else self.schedule.ball[self.schedule.event_at(time)[0]] + 1
        )
        counts = (
            ("Balls", f"{balls:,} of {len(self.schedule.opening):,}"),
            ("Tested", f"{done:,} of {len(self._decided):,}"),
            ("Anchors", f"{anchors:,}"),
        )
        so_far = np.bincount(self._gap_bins[:anchors], minlength=_BINS)
        series = (
            (Role.INPUT, self._input_bars),
            (Role.ANCHOR, so_far / np.bincount(self._gap_bins).max()),
        )
        return gauge, Figures(counts), Bars("Distance to the nearest neighbour", self._top, series)

    def _passing_balls(self, time: float, index: int, theme: Theme) -> tuple[Ball, ...]:
        """The current ball, and the last few fading behind it."""
        balls = []
        for each in range(max(index - 5, 0), index + 1):
            start, stop = self.schedule.span_of(each)
            opacity = 1 - ease(time, stop, stop + 0.3)
            opacity *= 1 - ease(time, INTRODUCTION + RUN - 0.2, INTRODUCTION + RUN)
            if opacity > 0 and each not in self.schedule.close_ups:
                grown = 0.5 + 0.5 * ease(time, start, start + 0.3 * (stop - start))
                balls.append(
                    ball_mark(self.lesson_data, self.run, each, grown, theme)._replace(
                        opacity=opacity
                    )
                )
        return tuple(balls)

    def _camera_track(self) -> list[tuple[float, Pose]]:
        home, track = self.lesson_data.home, [(0.0, self.lesson_data.home)]
        for index in self.schedule.close_ups:
            (start, stop), pose = self.schedule.span_of(index), self._close_up(index).pose
            if start - track[-1][0] > 1:
                track += [(min(track[-1][0] + 0.9, start), home), (start, home)]
            arrival = float(self.schedule.time_of(self.schedule.opening[index], 0.55))
            track += [(arrival, pose), (stop, pose)]
        return [*track, (track[-1][0] + 1.3, home)]


@functools.cache
def _shades(theme: Theme) -> tuple[Array, Array]:
    """Colours and sizes along the two fates: rejected, then accepted."""
    shares = np.linspace(0, 1, _SHADES)[:, None]
    rejected = mix(theme.rgb(Role.REJECTED), draw.visited_colour(theme), shares)
    accepted = np.tile(theme.rgb(Role.ANCHOR), (_SHADES, 1))
    colours = np.vstack([rejected, accepted])
    colours[[0, _SHADES]] = theme.rgb(Role.INPUT)
    sizes = np.vstack([mix(1, draw.REJECTED_SIZE, shares), mix(1, draw.ANCHOR_SIZE, shares)])
    return colours.astype(np.float32), sizes.ravel().astype(np.float32)


@stage
def _spacing(data: Data, work: Work) -> Floats:
    return nearest_distances(draw.lesson_data_for(data).points, None, work)
