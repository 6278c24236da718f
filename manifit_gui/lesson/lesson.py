"""The whole lesson for one run: its chapters on one timeline."""

import bisect
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from manifit.methods import METHODS
from manifit.methods.paper import method as paper
from manifit.methods.paper.replay import Projecting, Subsampling
from manifit.runtime import compilation
from manifit.runtime.arrays import lengths
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work
from manifit_gui.lesson.beyond_chapter import BeyondChapter, run_automatic
from manifit_gui.lesson.chapter import JUST_BEFORE, Chapter, Notice
from manifit_gui.lesson.draw import LessonData, lesson_data_for
from manifit_gui.lesson.frame_chapter import FrameChapter, Neighbourhood
from manifit_gui.lesson.motion import ease
from manifit_gui.lesson.project_chapter import ProjectChapter
from manifit_gui.lesson.shot import Shot
from manifit_gui.lesson.subsample_chapter import SubsampleChapter
from manifit_gui.lesson.what_if import WHAT_IFS, Finding, WhatIf
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.layers import Recipe
from manifit_gui.scene.camera import FROM_Z
from manifit_gui.scene.overlay import Ball
from manifit_gui.theme import Role, Theme

_KINDS = (SubsampleChapter, FrameChapter, ProjectChapter, BeyondChapter)
BOUNDS = list(accumulate((sum(kind.step_seconds) for kind in _KINDS), initial=0.0))
"""When each chapter begins, and the last one ends."""
DURATION = BOUNDS[-1]


def chapter_at(time: float) -> int:
    return min(max(bisect.bisect_right(BOUNDS, time) - 1, 0), len(_KINDS) - 1)


def end_of_step(chapter: int, step: int) -> float:
    return BOUNDS[chapter] + sum(_KINDS[chapter].step_seconds[: step + 1]) - JUST_BEFORE


@dataclass(frozen=True, eq=False)
class Lesson:
    lesson_data: LessonData
    settings: Settings
    """As far as they could be resolved."""
    chapters: list[Chapter]
    subsampling: Subsampling | None
    projecting: Projecting | None
    followed: int
    """The usable row of the anchor that the later chapters look at closely."""
    problem: InputError | None
    finding: Finding | None
    scene: str
    default_row: int | None
    """The usable row near which the followed point stays while the sliders move."""

    def shot(self, time: float, theme: Theme, inspecting: bool = False) -> Shot:
        index = chapter_at(time)
        shot = self.chapters[index].shot(time - BOUNDS[index], theme, inspecting)
        if self.finding is None or self.finding.spot is None:
            return shot
        (centre, radius), transform = self.finding.spot, self.lesson_data.transform
        opacity = ease(time, BOUNDS[1] - 2.5, BOUNDS[1] - 1.8) * (
            1 - ease(time, BOUNDS[1], BOUNDS[1] + 0.4)
        )
        middle = transform.place(centre[None])[0]
        mark = Ball(
            middle, radius / transform.unit, theme.roles[Role.REJECTED], "widest hole", opacity
        )
        return replace(shot, graphics=replace(shot.graphics, balls=(*shot.graphics.balls, mark)))

    def step(self, time: float, direction: int, coarse: bool) -> float:
        """The next time to rest at: a candidate, a ball if `coarse`, or a later chapter's step."""
        stops = np.concatenate(
            [start + each.stops(coarse) for start, each in zip(BOUNDS, self.chapters, strict=False)]
        )
        if direction > 0:
            later = stops[stops > time + 1e-10]
            return float(later[0]) if len(later) else DURATION
        earlier = stops[stops < time - 1e-10]
        return float(earlier[-1]) if len(earlier) else 0.0

    def time_of_test(self, row: int) -> float | None:
        first = self.chapters[0]
        return first.time_of_test(row) if isinstance(first, SubsampleChapter) else None

    def same_place(self, time: float, earlier: "Lesson") -> float:
        """ε and t change the outcomes but not the order of the tests: stay with the same test."""
        old, new = earlier.chapters[0], self.chapters[0]
        if isinstance(old, SubsampleChapter) and isinstance(new, SubsampleChapter):
            during = old.schedule.bounds[0] <= time < old.schedule.bounds[-1]
            if during and np.array_equal(old.schedule.test, new.schedule.test):
                return float(new.schedule.time_of(*old.schedule.event_at(time)))
        return time


def build_lesson(data: Data, recipe: Recipe, previous: Lesson | None, work: Work) -> Lesson:
    """Settings that stop the method halfway still give a lesson, which says why it stops."""
    compilation.ensure_compiled(work)
    cloud, what_if = data.cloud, WHAT_IFS.get(recipe.scene)
    lesson_data = lesson_data_for(data)
    if what_if is not None and what_if.from_above:
        lesson_data = replace(
            lesson_data, home=replace(lesson_data.home, axes=FROM_Z), holds_direction=True
        )
    settings = METHODS["paper"].validate({**recipe.method_settings(), "subsample": True})
    chapters: list[Chapter] = []
    chosen = run = problem = finding = summary = None
    followed = recipe.followed if recipe.followed is not None else len(lesson_data.points) // 2
    same_scene = previous and (previous.lesson_data.data, previous.scene) == (data, recipe.scene)
    default_row = previous.default_row if previous and same_scene else None
    try:
        settings = paper.resolve_subsampling(cloud, settings, work.part(0, 0.1))
        chosen = paper.choose_anchors(cloud, settings, work.part(0.1, 0.2))
        chapters.append(SubsampleChapter(lesson_data, chosen, work.part(0.2, 0.25)))
        run = paper.project_anchors(cloud, settings, chosen, work.part(0.25, 0.4))
        if (place := recipe.followed) is None:
            if default_row is None:
                default_row = _illustrative_row(lesson_data, run, what_if, work.part(0.4, 0.4))
            place = default_row
        distances = lengths(lesson_data.points[run.anchors] - lesson_data.points[place])
        settings, followed = run.settings, int(run.anchors[distances.argmin()])
        near = Neighbourhood(lesson_data, run, followed)
        projection = ProjectChapter(near, work.part(0.4, 0.5))
        chapters += [FrameChapter(near), projection]
        summary = len(run.anchors), projection.errors[1] if projection.errors else None
        finding = (
            what_if.examine(lesson_data, run, followed, work.part(0.5, 0.5)) if what_if else None
        )
    except InputError as error:
        problem, shown = error.with_traceback(None), chapters[0] if chapters else None
        chapters += [
            Notice(lesson_data, sum(kind.step_seconds), str(error), shown)
            for kind in _KINDS[len(chapters) : 3]
        ]

    automatic = run_automatic(data, work.part(0.5, 1))
    if automatic.levels:
        chapters.append(BeyondChapter(lesson_data, automatic, followed, chapters[-1], summary))
    else:
        details = automatic.fit.details
        said = details.warnings[0] if details.local_dimension is not None else _EXACTLY_FLAT
        reason = automatic.fit.warnings[-1] if automatic.fit.dim == cloud.ambient else said
        chapters.append(Notice(lesson_data, sum(BeyondChapter.step_seconds), reason, None))
    return Lesson(
        lesson_data,
        settings,
        chapters,
        chosen,
        run,
        followed,
        problem,
        finding,
        recipe.scene,
        default_row,
    )


_EXACTLY_FLAT = (
    "These points lie exactly in a flat, so the automatic method leaves them as they are."
)


def _illustrative_row(
    lesson_data: LessonData, run: Projecting, what_if: WhatIf | None, work: Work
) -> int:
    """Of the anchors that move visibly far, or that fail worst, one that faces the viewer."""
    if what_if is not None and what_if.suspects is not None:
        failing = {**run.settings, **what_if.settings}
        run = paper.project_anchors(
            run.cloud, failing, paper.choose_anchors(run.cloud, failing, work), work
        )
        scores, band = what_if.suspects(lesson_data, run), (0.97, 1.0)
    else:
        scores, band = lengths(run.after(len(run.trees)) - run.after(0)), (0.85, 0.97)
    # At a border or in a gap the neighbours reach far, and lie all on one side.
    scores[run.last.reach > np.quantile(run.last.reach, 0.8)] = 0
    low, high = np.quantile(scores, band, method="nearest")
    rows = run.anchors[(low <= scores) & (scores <= high)]
    depths = lesson_data.positions[rows] @ lesson_data.home.axes[2]
    return int(rows[(depths + 1e-3 * lesson_data.positions[rows, 1]).argmax()])
