"""Inside one ball of Algorithm 1: its candidates, its heat map, and the test in hand."""

from dataclasses import replace

import numpy as np

from manifit.methods.paper.replay import Subsampling
from manifit_gui.lesson import draw, sentences
from manifit_gui.lesson.heat_map import HeatMap, heat_bar
from manifit_gui.lesson.motion import ease, mix
from manifit_gui.lesson.schedule import VERDICT, Schedule
from manifit_gui.lesson.shot import Gauge, Shot
from manifit_gui.scene.graphics import Graphics, Spots
from manifit_gui.scene.overlay import Ball, Key, Pin
from manifit_gui.theme import Role, Theme
from manifit_gui.wording import number

_READABLE_SECONDS = 1.0


def ball_mark(
    lesson_data: draw.LessonData, run: Subsampling, index: int, grown: float, theme: Theme
) -> Ball:
    radius = grown * run.settings["radius"] / lesson_data.transform.unit
    return Ball(
        lesson_data.positions[run.trace.centres[index]], radius, theme.roles[Role.NEIGHBOURHOOD]
    )


class BallCloseUp:
    def __init__(
        self, lesson_data: draw.LessonData, run: Subsampling, schedule: Schedule, index: int
    ) -> None:
        self._setting, self._run, self._schedule, self._index = lesson_data, run, schedule, index
        self._ball = ball = run.ball(index)
        self.pose = lesson_data.close_up(
            lesson_data.points[ball.centre], 1.3 * run.settings["radius"], ball.axes, 0.0
        )
        self._heat = HeatMap(lesson_data, run, ball, self.pose)
        self._decided = schedule.time_of(schedule.test[ball.members], VERDICT)

    def over(self, wide: Shot, time: float, theme: Theme, inspecting: bool) -> Shot:
        """The wide shot of a moment in this ball, with the close-up in front of it."""
        run, ball, backdrop = self._run, self._ball, wide.graphics.backdrop
        assert backdrop is not None
        event, share = self._schedule.event_at(time)
        tests = event - int(self._schedule.opening[self._index]) - 1
        stop = self._schedule.span_of(self._index)[1]
        grown = ease(share, 0.25, 0.7) if tests < 0 else 1.0
        present = 1.0 if inspecting else 1 - ease(time, stop - 0.25, stop)
        lit = grown * present

        colours, sizes = (
            np.asarray(each)[ball.members] for each in (backdrop.colours, backdrop.sizes)
        )
        waiting = self._decided > time
        colours[waiting] = mix(colours[waiting], theme.rgb(Role.NEIGHBOURHOOD), lit)
        near = draw.near_style(len(ball.members))
        sizes = sizes * mix(min(backdrop.style.largest / near.largest, 1), 1, lit)
        onward = 0.0
        if tests < 0:
            pin = Pin(self._setting.positions[ball.centre], "x", theme.text, ease(share, 0, 0.2))
            shot = replace(
                wide, caption=sentences.ball_opens(run, self._index, ball), lines=(1, 2, 3)
            )
        else:
            seconds = self._schedule.bounds[event + 1] - self._schedule.bounds[event]
            slow = inspecting or seconds > _READABLE_SECONDS
            shot, pin = self._test(wide, tests, share, slow, theme)
            subject = ball.members == ball.candidates[tests]
            sizes[subject] = max(
                sizes[subject][0], 1.3 * lit * (ease(share, 0, 0.2) if slow else 1)
            )
            if run.trace.accepted[ball.candidates[tests]]:
                onward = ease(share, VERDICT, 0.85)
            elif share >= VERDICT:
                colours[subject] = theme.rgb(Role.REJECTED)

        surface, strokes = self._heat.look(max(tests, 0), onward, lit, theme)
        mark = ball_mark(self._setting, run, self._index, grown, theme)
        graphics = Graphics(
            backdrop._replace(style=self._setting.style(veil=0.4 * lit)),
            surface,
            strokes,
            Spots(self._setting.positions[ball.members], colours, near, sizes),
            (mark._replace(label=f"r = {number(run.settings['radius'])}", opacity=lit),),
            (pin._replace(opacity=pin.opacity * present),),
            self._legend(wide.graphics.legend[-1], len(strokes), theme),
            heat_bar(theme) if surface else None,
        )
        return replace(shot, pose=self.pose if inspecting else wide.pose, graphics=graphics)

    def _test(
        self, wide: Shot, tests: int, share: float, slow: bool, theme: Theme
    ) -> tuple[Shot, Pin]:
        """The words and the gauge for one candidate; a brisk one gets no sentence of its own."""
        run, row = self._run, int(self._ball.candidates[tests])
        accepted, s = bool(run.trace.accepted[row]), float(run.trace.measure[row])
        threshold, known = run.settings["threshold"], share >= VERDICT
        role = Role.NEIGHBOURHOOD if not known else Role.ANCHOR if accepted else Role.REJECTED
        alone = len(run.anchors_before(self._ball, tests)) == 0
        name = f"y: s = {sentences.against(s, threshold)}" if slow and not alone else "y"
        pin = Pin(self._setting.positions[row], name, theme.roles[role] if known else theme.text)
        gauge = Gauge(s, threshold, role, ease(share, 0, VERDICT) if slow else 1)
        shot = replace(wide, plots=(gauge, *wide.plots[1:]))
        if not slow:
            return replace(
                shot, caption=sentences.brisk_tests(self._ball, tests), lines=(4, 5, 6, 7)
            ), pin
        line = 5 if not known else 6 if accepted else 7
        return replace(shot, caption=sentences.verdict(run, row, alone), lines=(line,)), pin

    def _legend(self, dropped: Key, strokes: int, theme: Theme) -> tuple[Key, ...]:
        lines = (
            Key("s = ε", theme.text, "line"),
            draw.key(Role.FRAME, theme, "Tangent line", line=True),
        )
        return (
            draw.key(Role.NEIGHBOURHOOD, theme, "Candidates Nᵢ"),
            draw.key(Role.ANCHOR, theme, "Anchors X̂ᵢ"),
            dropped,
            *lines[:strokes],
        )
