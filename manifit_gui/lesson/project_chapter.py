"""Chapter 3: the polynomial patch, and the anchors moving onto theirs."""

from dataclasses import replace

import numpy as np

from manifit import samples
from manifit.runtime.arrays import Floats, lengths
from manifit.runtime.work import Work
from manifit_gui.lesson import draw, sentences
from manifit_gui.lesson.chapter import Chapter
from manifit_gui.lesson.frame_chapter import LISTING, VEIL, Neighbourhood
from manifit_gui.lesson.motion import ease, fly, mix
from manifit_gui.lesson.shot import Curve, Figures, Plot, Shot
from manifit_gui.model.view.drawing import evenly
from manifit_gui.scene.graphics import Graphics, Spots, Stroke
from manifit_gui.scene.overlay import Pin
from manifit_gui.theme import Role, Theme
from manifit_gui.wording import number

_FORMULA = (
    r"$p = \mathrm{argmin} \; \Sigma_j \, w_j \, \| p(u_j) - x_j \|^2$",
    r"$w_j = (1 - \|x_j - x\|^2 / 2 \rho_k^2)^2$",
)
_CURVE_STEPS, _CURVE_POINTS = 8, 3000
_MOST_STAGES = 6


class ProjectChapter(Chapter):
    step_seconds = (2.8, 3.2, 2.8, 4.7)

    def __init__(self, near: Neighbourhood, work: Work) -> None:
        super().__init__(near.lesson_data)
        self._near, run, transform = near, near.run, near.lesson_data.transform
        self._patch = draw.grid_in_view(near.grid, near.fit.on_patch, transform)
        self._target = transform.place(near.fit.projected[None])[0]
        start = near.lesson_data.positions[near.followed]
        reach = np.clip(5 * np.linalg.norm(self._target - start) / near.pose.reach, 0.4, 1)
        self._closer = replace(
            near.pose, focus=mix(start, self._target, 0.5), reach=reach * near.pose.reach
        )
        self._rounds = run.settings["iterations"]
        shown = np.unique(np.linspace(0, self._rounds, _MOST_STAGES).round().astype(int))
        stages = [run.after(int(done)) for done in shown]
        self._stages = [transform.place(stage) for stage in stages]
        self.moved = float(np.mean(lengths(stages[-1] - stages[0])))
        self.errors: tuple[float, float] | None = None
        """Of the anchors, before and after."""
        self._curve = np.empty(0)
        if (shape := near.lesson_data.data.shape) is not None:
            before, after = (samples.distances(shape, stages[i], work) for i in (0, -1))
            self.errors = float(np.mean(before**2)), float(np.mean(after**2))
            some = [stage[evenly(len(stage), _CURVE_POINTS)] for stage in stages]
            between = [_on_the_way(some, i / _CURVE_STEPS) for i in range(1, _CURVE_STEPS)]
            squares = samples.distances(shape, np.concatenate(between), work) ** 2
            middle = squares.reshape(len(between), -1).mean(axis=1)
            self._curve = np.array([self.errors[0], *middle, self.errors[1]])

    def shot(self, time: float, theme: Theme, inspecting: bool = False) -> Shot:
        near, lesson_data = self._near, self.lesson_data
        step, since = self._step_at(time)
        risen, bent = (ease(seconds, 0.1, 1.6) for seconds in since[:2])
        slid = ease(since[2], 0.8, 2.0)
        left, together = ease(since[3], 0, 1.3), ease(since[3], 1.4, 3.4)
        start = lesson_data.positions[near.followed]
        place = mix(start, self._target, slid * (1 - left))
        legend = [draw.key(Role.ANCHOR, theme), draw.key(Role.FITTED, theme)]

        if left == 1:
            graphics = Graphics(self._all_anchors(together, theme), legend=tuple(legend))
        else:
            places = mix(near.feet, near.places, risen)
            places[near.is_followed] += place - start
            weights = mix(1, 1.4 * np.sqrt(near.fit.patch.weights) ** 1.5, risen)
            spots = near.spots(places, 1 - left, weights, theme)
            colours = np.array(spots.colours)
            colours[near.is_followed] = mix(
                theme.rgb(Role.ANCHOR), theme.rgb(Role.FITTED), slid * (1 - left)
            )
            nodes = mix(self._target, mix(near.plane, self._patch, bent), 1 - left)
            surface, net = draw.patch_geometry(
                nodes, mix(theme.rgb(Role.FRAME), theme.rgb(Role.FITTED), bent), theme
            )
            trails = Stroke(
                np.stack([near.places, mix(near.feet, near.places, risen)], axis=1),
                theme.rgb(Role.NEIGHBOURHOOD),
                1.5,
            )
            path = Stroke(np.array([[start, place]]), theme.rgb(Role.DISPLACEMENT), 2.5)
            legend[1:] = [
                draw.key(Role.NEIGHBOURHOOD, theme, "Neighbours, by weight"),
                draw.key(
                    Role.FITTED if step else Role.FRAME,
                    theme,
                    "Patch p" if step else sentences.tangent(near.dim).capitalize(),
                    line=True,
                ),
            ]
            graphics = Graphics(
                near.backdrop(theme, VEIL * (1 - left), hidden=True),
                surface,
                (net, trails if risen < 1 else path),
                spots._replace(colours=colours),
                pins=(Pin(places[near.is_followed.argmax()], "x", theme.text, 1 - left),),
                legend=tuple(legend),
            )
        pose = fly(fly(near.pose, self._closer, ease(since[2], 0, 0.8)), lesson_data.home, left)
        lines = ((4,), (4,), (5,), (6,) if together == 1 else (0, 1, 2, 3, 4, 5))[step]
        return Shot(
            pose, graphics, self._caption(step), LISTING, lines, _FORMULA, self._plots(together)
        )

    def _all_anchors(self, together: float, theme: Theme) -> Spots:
        spots, anchors = self._near.backdrop(theme, 0, hidden=False), self._near.run.anchors
        positions, colours = spots.positions.copy(), np.array(spots.colours)
        positions[anchors] = _on_the_way(self._stages, together)
        colours[anchors] = mix(theme.rgb(Role.ANCHOR), theme.rgb(Role.FITTED), together)
        sizes = spots.sizes * np.where(self._near.is_anchor, 1, 1 - together)
        return Spots(positions, colours, spots.style, sizes)

    def _caption(self, step: int) -> str:
        near = self._near
        fit, degree = near.fit, near.run.settings["degree"]
        if step == 0:
            return (
                "Back at their own places, the neighbours are weighted by their distance from x: "
                f"from 1 for x itself to {number(fit.patch.weights.min(), 2)} for the farthest."
            )
        if step == 1:
            verb = (
                "shrinks to one point, their weighted mean",
                "tilts and shifts to pass as close to them as it can",
            )
            action = verb[degree] if degree < 2 else "bends to pass as close to them as it can"
            return (
                f"A {sentences.polynomial(degree)} patch (degree q = {degree}) {action}. "
                "This is moving least squares."
            )
        if step == 2:
            moved = number(float(np.linalg.norm(fit.projected - fit.point)))
            where = "onto the patch, at its own local coordinates" if degree else "to that mean"
            return f"x slides {moved} {where}. That is its fitted position."
        count = len(near.run.anchors)
        repeats = "" if self._rounds == 1 else f", {self._rounds} times over"
        opening = f"All {count:,} anchors do the same, each with its own patch{repeats}."
        if self.errors is None:
            return f"{opening} They move {number(self.moved)} on average."
        before, after = self.errors
        change = "falls" if after < before else "rises"
        return (
            f"{opening} Their mean squared error {change} from {number(before, 2)} "
            f"to {number(after, 2)}."
        )

    def _plots(self, together: float) -> tuple[Plot, ...]:
        settings = self._near.run.settings
        rows = [
            ("Neighbours k", f"{settings['neighbours']:,}"),
            ("Terms of p", f"{len(self._near.fit.terms):,}"),
        ]
        if self.errors is None:
            return (Figures((*rows, ("Mean move", number(self.moved)))),)
        return Figures(tuple(rows)), Curve(
            "Error of the anchors", self._curve, together, ("before", "after")
        )


def _on_the_way(stages: list[Floats], share: float) -> Floats:
    place = share * (len(stages) - 1)
    index = min(int(place), len(stages) - 2)
    return mix(stages[index], stages[index + 1], place - index)
