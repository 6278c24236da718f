"""What happened to one picked point, in words and in the view."""

from dataclasses import dataclass

import numpy as np

from manifit.fitting.fit import Fit
from manifit.fitting.quantities import QUANTITIES
from manifit.methods.paper.replay import Projecting, Subsampling
from manifit.runtime.arrays import Array, Floats, Indices, lengths
from manifit.runtime.work import Work
from manifit_gui.lesson import draw, sentences
from manifit_gui.lesson.frame_chapter import Neighbourhood
from manifit_gui.scene.graphics import Graphics, Spots, Stroke
from manifit_gui.scene.overlay import Ball, Pin
from manifit_gui.theme import Role, Theme
from manifit_gui.wording import counted, number


@dataclass(frozen=True, eq=False)
class Story:
    lesson_data: draw.LessonData
    row: int
    """A usable row."""
    paragraphs: list[str]
    role: Role
    ball: tuple[Floats, float, str] | None = None
    """Its centre, radius and label."""
    neighbours: Indices | None = None
    frame: Floats | None = None
    """(d, D) at the length to draw."""
    patch: Array | None = None
    target: Floats | None = None

    @property
    def title(self) -> str:
        return f"Point {self.lesson_data.data.cloud.usable.rows[self.row] + 1:,}"

    def graphics(self, theme: Theme) -> Graphics:
        transform, start = self.lesson_data.transform, self.lesson_data.positions[self.row]
        places, roles, strokes = [start], [self.role], []
        legend = [draw.key(self.role, theme, "Picked point")]
        if self.patch is not None:
            strokes.append(
                draw.patch_geometry(self.patch, np.array(theme.rgb(Role.FITTED)), theme)[1]
            )
            legend.append(draw.key(Role.FITTED, theme, "Patch and projection", line=True))
        if self.target is not None and self.frame is not None:
            end, arms = (
                transform.place(self.target[None])[0],
                transform.turn(self.frame[:3] / transform.unit),
            )
            strokes.append(
                Stroke(np.stack([end - arms, end + arms], axis=1), theme.rgb(Role.FRAME), 3)
            )
            strokes.append(Stroke(np.array([[start, end]]), theme.rgb(Role.DISPLACEMENT), 2.5))
            places.append(end)
            roles.append(Role.FITTED)
            legend.append(draw.key(Role.FRAME, theme, "Frame", line=True))
        others = self.lesson_data.positions[
            [] if self.neighbours is None else self.neighbours[self.neighbours != self.row]
        ]
        if len(others):
            legend.append(draw.key(Role.NEIGHBOURHOOD, theme, "Neighbours"))
        style = draw.near_style(len(others))
        colours = [*map(theme.rgb, roles), *[theme.rgb(Role.NEIGHBOURHOOD)] * len(others)]
        sizes = np.concatenate(
            [np.full(len(places), 11 / style.smallest), np.full(len(others), 0.7)]
        )
        balls = []
        if self.ball is not None:
            centre, radius, label = self.ball
            colour = theme.roles[Role.NEIGHBOURHOOD]
            balls.append(
                Ball(transform.place(centre[None])[0], radius / transform.unit, colour, label)
            )
        return Graphics(
            strokes=tuple(strokes),
            foreground=Spots(np.vstack([places, others]), np.array(colours), style, sizes),
            balls=tuple(balls),
            pins=(Pin(start, self.title, theme.text, side=(1, 1)),),
            legend=tuple(legend),
        )


def paper_story(
    lesson_data: draw.LessonData, chosen: Subsampling | None, run: Projecting | None, row: int
) -> Story:
    paragraphs, ball, kept = [], None, True
    if chosen is not None:
        index, kept = int(chosen.trace.ball[row]), bool(chosen.trace.accepted[row])
        its = chosen.ball(index)
        tests = int(np.flatnonzero(its.candidates == row)[0])
        anchors = len(chosen.anchors_before(its, tests))
        verdict = (
            sentences.verdict(chosen, row, False, "it")
            if anchors
            else "So it became an anchor untested."
        )
        paragraphs.append(
            f"Candidate {tests + 1:,} of {len(its.candidates):,} in ball {index + 1:,}, which then "
            f"held {counted(anchors, 'anchor')}. {verdict}"
        )
        ball = lesson_data.points[its.centre], chosen.settings["radius"], f"ball {index + 1:,}"
    role = Role.ANCHOR if kept else Role.REJECTED
    if run is None:
        return Story(lesson_data, row, paragraphs or ["The method could not start."], role, ball)
    near = Neighbourhood(lesson_data, run, row)
    fit, settings = near.fit, run.settings
    moved = number(float(np.linalg.norm(fit.projected - fit.point)))
    first = " in the first iteration" if settings["iterations"] > 1 else ""
    paragraphs.append(
        f"Its {settings['neighbours']:,} nearest {'anchors' if chosen else 'points'} reach "
        f"{number(fit.reach)}. They give a {sentences.tangent(near.dim)} and a "
        f"{sentences.polynomial(settings['degree'])} patch, which "
        f"{'moves' if kept else 'would move'} it {moved}{first}."
    )
    patch = draw.grid_in_view(near.grid, fit.on_patch, lesson_data.transform)
    frame = 0.5 * fit.reach * fit.patch.axes
    return Story(
        lesson_data, row, paragraphs, role, ball, fit.neighbours, frame, patch, fit.projected
    )


def fit_story(lesson_data: draw.LessonData, fit: Fit, row: int, work: Work) -> Story:
    if fit.details.replay is not None:
        return paper_story(lesson_data, *fit.details.replay(work), row)
    rows = lesson_data.data.cloud.usable.rows
    target, scale = fit.points[rows[row]], float(fit.quantity("scale")[rows[row]])
    if not np.isfinite(scale):
        why = (
            "It is an outlier, so the fit"
            if fit.outliers[rows[row]]
            else "No chart fits here, so the fit"
        )
        return Story(lesson_data, row, [f"{why} left this point where it was."], Role.INPUT)
    neighbours = np.flatnonzero(lengths(fit.points[rows] - target) < scale)
    axes = fit.details.surface.tangents(target[None], work)[0]
    patch = draw.grid_in_view(
        0.6 * scale * draw.unit_patch(fit.dim),
        lambda coordinates: fit.details.onto_manifold(target + coordinates @ axes, work),
        lesson_data.transform,
    )
    moved = float(np.linalg.norm(target - lesson_data.points[row]))
    uncertainty = QUANTITIES["uncertainty"].values(fit, work)[rows[row]]
    paragraphs = [
        f"It settled at the scale h = {number(scale)}, where a patch holds about "
        f"{counted(len(neighbours), 'point')}. It moved {number(moved)}, with an uncertainty of "
        f"{number(float(uncertainty), 2)}.",
        "This method rejects no point. Choose Paper to see its ball and its measure s.",
    ]
    ball = target, scale, f"h = {number(scale)}"
    return Story(
        lesson_data,
        row,
        paragraphs,
        Role.INPUT,
        ball,
        neighbours,
        0.4 * scale * axes,
        patch,
        target,
    )
