"""Chapter 4: the automatic method's charts, level by level."""

from dataclasses import dataclass, replace

import numpy as np

from manifit import samples
from manifit.fitting.fit import Fit
from manifit.fitting.run import fit_cloud
from manifit.methods.automatic.levels.snapshot import Snapshot
from manifit.methods.automatic.scans.snapshot import ScanSnapshot
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Array
from manifit.runtime.stages import stage
from manifit.runtime.work import Work
from manifit_gui.lesson import draw
from manifit_gui.lesson.chapter import Chapter
from manifit_gui.lesson.motion import blend_colours, ease, fly, mix
from manifit_gui.lesson.shot import Curve, Figures, Listing, Plot, Ranking, Shot
from manifit_gui.model.document.data import Data
from manifit_gui.scene.graphics import Graphics, Spots, Stroke
from manifit_gui.scene.overlay import Pin
from manifit_gui.theme import Role, Theme
from manifit_gui.wording import counted, number

LISTING = Listing(
    "The automatic method",
    (
        "Y ← all points; h ← a small scale",
        "repeat",
        "   cover Y with charts of radius h",
        "   fit each chart to the raw points",
        "   Z ← a blend, favouring good fits",
        "   move Y to Z where noise explains it",
        f"   h ← {Tuning().growth} h",
        "until nearly every point has stopped",
    ),
)
_FORMULA = (
    r"$Y \leftarrow Y + a\,(Z - Y)$",
    r"$a = \min(1, \, 4 \, \mathrm{noise}^2 / \mathrm{change}^2)^2$",
)
_MOST_CHARTS = 12


@dataclass(frozen=True, eq=False)
class AutomaticRun:
    fit: Fit
    levels: list[Snapshot | ScanSnapshot]
    positions: list[Array]
    """In the view: the input, then after each level."""
    going: list[Array]
    """How much each point still follows: at the start, then at each level."""
    errors: Array | None
    """Of the input, then after each level."""


@stage
def run_automatic(data: Data, work: Work) -> AutomaticRun:
    levels: list[Snapshot | ScanSnapshot] = []
    lesson_data = draw.lesson_data_for(data)
    fit = fit_cloud("auto", data.cloud, {}, replace(work.part(0, 0.7), preview=levels.append))
    positions, squares = [lesson_data.positions], []
    for level in levels:
        work.check()
        positions.append(lesson_data.transform.place(points := level.points()))
        if data.shape is not None:
            squares.append(np.mean(samples.distances(data.shape, points, work.part(0.7, 1)) ** 2))
    steps = [np.ones(len(lesson_data.points)), *(level.steps() for level in levels)]
    going = [each.astype(np.float32) for each in steps]
    errors = None if data.errors is None else np.array([np.mean(data.errors**2), *squares])
    return AutomaticRun(fit, levels, positions, going, errors)


class BeyondChapter(Chapter):
    step_seconds = (2.8, 3.6, 6.0, 3.0)

    def __init__(
        self,
        lesson_data: draw.LessonData,
        run: AutomaticRun,
        followed: int,
        before: Chapter,
        paper: tuple[int, float | None] | None,
    ) -> None:
        """`paper` is that method's number of anchors and its error, where it gave a result."""
        super().__init__(lesson_data)
        self.run, self._followed, self._before, self._paper = run, followed, before, paper
        self._last_looks: dict[Theme, Spots | None] = {}
        starts = [
            lesson_data.points[followed],
            *(level.points()[followed] for level in run.levels[:-1]),
        ]
        self._charts = [
            level.charts_over(start) for level, start in zip(run.levels, starts, strict=True)
        ]
        self._outlines = [self._outline(index) for index in range(len(run.levels))]
        first = run.levels[0]
        frame = (
            first.frame(self._charts[0][0]) if len(self._charts[0]) else np.eye(1, len(starts[0]))
        )
        self._pose = lesson_data.close_up(starts[0], 1.5 * first.scale, frame, 0.9)
        self._near = np.flatnonzero(
            np.linalg.norm(lesson_data.points - starts[0], axis=1) < 1.3 * first.scale
        )

    def shot(self, time: float, theme: Theme, inspecting: bool = False) -> Shot:
        run, lesson_data, count = self.run, self.lesson_data, len(self.run.levels)
        step, since = self._step_at(time)
        if step == 0:
            return self._opening(time, theme)
        zoomed = ease(since[1], 0, 1.1) * (1 - ease(since[2], 0, 1.0))
        if step < 2:
            level, opened, moved = 0, ease(since[1], 0.7, 1.8), ease(since[1], 2.1, 3.2)
        else:
            place = min(since[2] / self.step_seconds[2], 1) * max(count - 1, 0) + min(count - 1, 1)
            level = min(int(place), count - 1)
            opened, moved = 1.0, ease(place - level, 0.1, 0.9) if count > 1 else 1.0
        finished = ease(since[3], 0, 0.8)
        positions = mix(run.positions[level], run.positions[level + 1], moved)
        going = mix(run.going[level], run.going[level + 1], moved) * (1 - finished)
        ends = (theme.rgb(role) for role in (Role.FITTED, Role.NEIGHBOURHOOD))
        stopped, following = (
            mix(theme.rgb(Role.INPUT), end, 1 if level else moved) for end in ends
        )
        colours = blend_colours(stopped, following, going)
        spots = Spots(positions, colours, lesson_data.style(0.6 * zoomed))

        if finished == 1:
            graphics = Graphics(spots, legend=(draw.key(Role.FITTED, theme),))
        else:
            outlines = self._outlines[level]
            middles = outlines.mean(axis=1, keepdims=True)
            grown = opened * (1 - finished) * (1 if level == 0 else 0.72 + 0.28 * moved)
            charts = draw.segments_of(mix(middles, outlines, grown))
            style = draw.near_style(len(self._near))
            sizes = (
                np.where(self._near == self._followed, max(1.5, 12 / style.smallest), 0.8) * zoomed
            )
            graphics = Graphics(
                spots,
                strokes=(Stroke(charts, theme.rgb(Role.FRAME), 2.5 if run.fit.dim == 1 else 1.5),),
                foreground=Spots(positions[self._near], colours[self._near], style, sizes),
                pins=(
                    Pin(
                        positions[self._followed],
                        "x",
                        theme.text,
                        ease(since[1], 0, 0.4) * (1 - finished),
                    ),
                ),
                legend=(
                    draw.key(Role.FRAME, theme, "Charts over x", line=True),
                    draw.key(Role.NEIGHBOURHOOD, theme, "Still following"),
                    draw.key(Role.FITTED, theme, "Stopped")
                    if step > 1
                    else draw.key(Role.INPUT, theme),
                ),
            )
        lines = ((2, 3, 4), (5, 6), (7,))[step - 1]
        plots = self._plots(step, level, (level + moved) / count, finished)
        return Shot(
            fly(lesson_data.home, self._pose, zoomed),
            graphics,
            self._caption(step, level),
            LISTING,
            lines,
            _FORMULA,
            plots,
        )

    def _opening(self, time: float, theme: Theme) -> Shot:
        """From the last chapter's end back to the input."""
        if theme not in self._last_looks:
            self._last_looks[theme] = self._before.shot(
                self._before.duration, theme
            ).graphics.backdrop
        last = self._last_looks[theme]
        assert last is not None
        share = ease(time, 0.2, 1.8)
        spots = Spots(
            mix(last.positions, self.lesson_data.positions, share),
            mix(last.colours, np.array(theme.rgb(Role.INPUT), np.float32), share),
            last.style,
            mix(last.sizes, 1.0, share),
        )
        graphics, plots = (
            Graphics(spots, legend=(draw.key(Role.INPUT, theme),)),
            self._plots(0, 0, 0, 0),
        )
        return Shot(
            self.lesson_data.home, graphics, self._caption(0, 0), LISTING, (0,), _FORMULA, plots
        )

    def _outline(self, index: int) -> Array:
        """(charts, m, 3): each chart over the followed point, as a curve or its patch's rim."""
        level, dim = self.run.levels[index], self.run.fit.dim
        turn = np.linspace(0, 2 * np.pi, 41)
        rim = np.pad(np.column_stack([np.cos(turn), np.sin(turn)]), [(0, 0), (0, max(dim - 2, 0))])
        path = np.linspace(-1, 1, len(turn))[:, None] if dim == 1 else rim
        paths = [level.on_chart(chart, path) for chart in self._charts[index][:_MOST_CHARTS]]
        return np.array([self.lesson_data.transform.place(each) for each in paths]).reshape(
            -1, len(turn), 3
        )

    def _caption(self, step: int, index: int) -> str:
        run, total = self.run, len(self.lesson_data.points)
        level = run.levels[index]
        if step == 0:
            promise = "The automatic method uses every point, and asks for no parameter."
            if self._paper is None:
                return promise
            dropped = total - self._paper[0]
            return f"The paper's method dropped {dropped:,} of the {total:,} points. {promise}"
        if step == 1:
            return (
                f"It covers them with {counted(level.chart_count, 'chart')}, overlapping patches "
                f"of radius h = {number(level.scale, 2)}. x moves to a blend of the "
                f"{len(self._charts[0]):,} that cover it."
            )
        if step == 2:
            return (
                f"Level {index + 1} of {len(run.levels)}, h = {number(level.scale, 2)}. "
                "Larger charts average more noise away, but miss tight bends: there points stop. "
                f"{np.mean(run.going[index + 1] > 0.5):.0%} still follow."
            )
        ending = f"All {total:,} points are fitted, each at its own scale."
        if run.errors is None:
            return f"{ending} The noise was estimated as σ = {number(run.fit.noise, 2)}."
        beside = (
            ""
            if self._paper is None or self._paper[1] is None
            else f", against {number(self._paper[1], 2)} for the paper's method"
        )
        return f"{ending} Their mean squared error is {number(run.errors[-1], 2)}{beside}."

    def _plots(self, step: int, index: int, reached: float, finished: float) -> tuple[Plot, ...]:
        run, level = self.run, self.run.levels[index]
        rows = (
            ("Level", f"{index + 1} of {len(run.levels)}"),
            ("Scale h", number(level.scale)),
            ("Charts", f"{level.chart_count:,}"),
        )
        if run.errors is None:
            return (Figures(rows),)
        if step < 3:
            return Figures(rows), Curve(
                "Error, level by level", run.errors, reached, ("input", "last level")
            )
        errors = [
            ("Input", float(run.errors[0]), Role.INPUT),
            ("Automatic", float(run.errors[-1]), Role.FITTED),
        ]
        if self._paper is not None and self._paper[1] is not None:
            errors.insert(1, ("Paper", self._paper[1], Role.ANCHOR))
        return Figures(rows), Ranking("Mean squared error", tuple(errors), finished)
