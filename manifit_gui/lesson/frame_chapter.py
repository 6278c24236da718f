"""Chapter 2: one anchor's neighbours, and the frame that PCA finds for them."""

from dataclasses import replace

import numpy as np

from manifit import samples
from manifit.analysis.measures import angles
from manifit.methods.paper.replay import Projecting
from manifit.runtime.arrays import Array, Floats
from manifit_gui.lesson import draw, sentences
from manifit_gui.lesson.chapter import Chapter
from manifit_gui.lesson.motion import ease, fly, mix
from manifit_gui.lesson.shot import Figures, Listing, Plot, Ranking, Shot
from manifit_gui.scene.graphics import Graphics, Spots, Stroke
from manifit_gui.scene.overlay import Ball, Pin
from manifit_gui.theme import Role, Theme
from manifit_gui.wording import number

LISTING = Listing(
    "Algorithm 2: projection",
    (
        "for each anchor x",
        "   N ← its k nearest anchors",
        "   find the principal axes of N",
        "   u ← coordinates in the first d",
        "   fit a polynomial p of degree q",
        "   move x to p(u of x)",
        "return the moved anchors",
    ),
)
_FORMULA = (
    r"$C = \frac{1}{k} \Sigma_j \, (x_j - \bar{x})(x_j - \bar{x})^T$",
    r"$C v_i = \lambda_i v_i, \;\; u_i = v_i \cdot (x - \bar{x})$",
)
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_TILT = 1.15
VEIL = 0.68


class Neighbourhood:
    """The anchor that chapters 2 and 3 follow, as the view shows it."""

    def __init__(self, lesson_data: draw.LessonData, run: Projecting, followed: int) -> None:
        self.lesson_data, self.run, self.followed = lesson_data, run, followed
        self.fit = fit = run.local_fit(followed)
        self.dim, transform = len(fit.patch.axes), lesson_data.transform
        self.is_followed = fit.neighbours == followed
        self.places = lesson_data.positions[fit.neighbours]
        self.feet = transform.place(fit.on_plane(fit.coordinates))
        reach = max(fit.reach, 1e-4 * transform.unit)
        self.pose = lesson_data.close_up(
            mix(fit.point, fit.mean, 0.3), 1.1 * reach, fit.patch.axes, _TILT
        )
        # A patch is drawn only where its neighbours are: beyond them a polynomial runs wild.
        low, high = fit.coordinates.min(axis=0), fit.coordinates.max(axis=0)
        self.grid = (low + high) / 2 + 1.05 * (high - low) / 2 * draw.unit_patch(self.dim)
        self.plane = draw.grid_in_view(self.grid, fit.on_plane, transform)
        self.is_anchor = np.isin(np.arange(len(lesson_data.points)), run.anchors, kind="table")
        self._sizes = np.where(self.is_anchor, draw.ANCHOR_SIZE, draw.REJECTED_SIZE)
        self._colours: dict[Theme, Array] = {}

    def backdrop(self, theme: Theme, veil: float, hidden: bool) -> Spots:
        """The anchors as subsampling left them. `hidden` leaves out those drawn in front."""
        if theme not in self._colours:
            both = np.array([draw.visited_colour(theme), theme.rgb(Role.ANCHOR)], np.float32)
            self._colours[theme] = both[self.is_anchor.astype(int)]
        sizes = self._sizes.copy()
        sizes[self.fit.neighbours] *= not hidden
        return Spots(
            self.lesson_data.positions, self._colours[theme], self.lesson_data.style(veil), sizes
        )

    def spots(
        self, places: Array, lit: Floats | float, sizes: Floats | float, theme: Theme
    ) -> Spots:
        """`lit` turns anchors of the backdrop into neighbours."""
        style, lit = draw.near_style(len(places)), np.broadcast_to(lit, len(places))
        colours = mix(
            theme.rgb(Role.ANCHOR),
            theme.rgb(Role.NEIGHBOURHOOD),
            (lit * ~self.is_followed)[:, None],
        )
        resting = draw.ANCHOR_SIZE * self.lesson_data.style().smallest / style.smallest
        followed = max(1.5, 13 / style.smallest)
        return Spots(
            places, colours, style, mix(resting, np.where(self.is_followed, followed, sizes), lit)
        )


class FrameChapter(Chapter):
    step_seconds = (3.2, 3.2, 3.2, 2.8)

    def __init__(self, near: Neighbourhood) -> None:
        super().__init__(near.lesson_data)
        self._near, fit, shape = near, near.fit, near.lesson_data.data.shape
        self._spreads, self._axes = fit.spectrum()
        self._distances = np.linalg.norm(fit.places - fit.point, axis=1) / (fit.reach or 1)
        self._truth = None if shape is None else samples.tangents(shape, fit.point[None])[0]
        self._angle = None
        if self._truth is not None and len(self._truth) == near.dim:
            self._angle = float(angles(fit.patch.axes[None], self._truth[None])[0])

    def shot(self, time: float, theme: Theme, inspecting: bool = False) -> Shot:
        near, transform = self._near, self.lesson_data.transform
        step, since = self._step_at(time)
        zoomed, gathered = ease(time, 0, 1.4), ease(time, 1.0, 2.3)
        grown, spread, dropped = (ease(seconds, 0.1, 1.5) for seconds in since[1:])
        places = mix(near.places, near.feet, dropped)
        lit = np.where(
            near.is_followed,
            zoomed,
            (1 + 8 * (gathered - self._distances)).clip(0, 1) * min(8 * gathered, 1),
        )

        mean = transform.place(near.fit.mean[None])[0]
        arms = transform.turn(2 * self._spreads[:3, None] * self._axes[:3] / transform.unit)
        arms = arms * grown * np.where(np.arange(len(arms)) < near.dim, 1, 1 - spread)[:, None]
        arms *= 1 - dropped
        frame = np.array(theme.rgb(Role.FRAME))
        surface, strokes = None, []
        legend = [
            draw.key(Role.ANCHOR, theme),
            draw.key(Role.NEIGHBOURHOOD, theme, "Neighbours N"),
        ]
        if spread > 0:
            surface, net = draw.patch_geometry(mix(mean, near.plane, spread), frame, theme)
            strokes.append(net)
        if step >= 1:
            strokes.append(Stroke(np.stack([mean - arms, mean + arms], axis=1), tuple(frame), 4))
            name = "Principal axes" if step == 1 else sentences.tangent(near.dim).capitalize()
            legend.append(draw.key(Role.FRAME, theme, name, line=True))
        if step >= 2 and self._truth is not None and dropped < 1:
            strokes.append(self._true_tangent(mean, spread * (1 - dropped), theme))
            legend.append(draw.key(Role.TRUTH, theme, "True tangent", line=True))
        if dropped > 0:
            trails = np.stack([near.places, places], axis=1)
            strokes.append(Stroke(trails, theme.rgb(Role.NEIGHBOURHOOD), 1.5))

        radius = gathered * near.fit.reach / transform.unit
        label = f"k = {len(places):,}"
        ball = Ball(
            self.lesson_data.positions[near.followed],
            radius,
            theme.roles[Role.NEIGHBOURHOOD],
            label,
            gathered * (1 - grown),
        )
        graphics = Graphics(
            near.backdrop(theme, VEIL * zoomed, hidden=True),
            surface,
            tuple(strokes),
            near.spots(places, lit, 1.0, theme),
            (ball,),
            (Pin(places[near.is_followed.argmax()], "x", theme.text, ease(time, 0, 0.4)),),
            tuple(legend),
        )
        with_ball = replace(near.pose, reach=near.pose.reach * (1.35 - 0.35 * grown))
        pose = fly(self.lesson_data.home, with_ball, zoomed)
        lines = ((1,), (2,), (2,), (3,))[step]
        return Shot(
            pose, graphics, self._caption(step), LISTING, lines, _FORMULA, self._plots(step, grown)
        )

    def _true_tangent(self, mean: Array, grown: float, theme: Theme) -> Stroke:
        assert self._truth is not None
        transform = self.lesson_data.transform
        arms = transform.turn(0.9 * grown * self._near.fit.reach / transform.unit * self._truth)
        turn = np.linspace(0, 2 * np.pi, 49)
        outline = (
            np.column_stack([np.cos(turn), np.sin(turn)])
            if len(arms) == 2
            else np.array([[-1], [1]])
        )
        return Stroke(draw.segments_of(mean + outline @ arms), theme.rgb(Role.TRUTH), 2)

    def _caption(self, step: int) -> str:
        near, spreads = self._near, self._spreads
        dim, k, tangent = near.dim, len(near.places), sentences.tangent(near.dim)
        if step == 0:
            return (
                f"Take one anchor x and its k = {k:,} nearest anchors, counting x itself. They "
                f"reach {number(near.fit.reach)} from it."
            )
        if step == 1:
            more = " and less" if len(spreads) > 3 else ""
            shown = ", ".join(number(spread, 2) for spread in spreads[:3])
            return (
                "Principal component analysis finds the directions in which they spread most. "
                f"Each axis grows with its spread √λ: {shown}{more}."
            )
        if step == 2:
            first = "The longest axis gives" if dim == 1 else f"The {dim} longest axes span"
            rest = "What is left over counts as noise and bending."
            if self._angle is not None:
                rest = f"It is {number(self._angle, 2)}° off the true one."
            elif self._truth is not None:
                rest = f"But the truth is {sentences.manifold(len(self._truth))}: d is wrong."
            return f"{first} the estimated {tangent}. {rest}"
        told = "one number tells" if dim == 1 else f"{dim} numbers tell"
        return (
            f"Each neighbour drops straight onto the {tangent}. Now {told} where it is: "
            f"its local coordinate{'s' if dim > 1 else ''} u."
        )

    def _plots(self, step: int, grown: float) -> tuple[Plot, ...]:
        dim, values = self._near.dim, self._spreads**2
        first = max(dim - 4, 0)
        rows = tuple(
            (
                f"λ{index + 1}".translate(_SUBSCRIPTS),
                float(values[index]),
                Role.FRAME if index < dim else Role.INPUT,
            )
            for index in range(first, min(first + 6, len(values)))
        )
        figures = []
        if step >= 1 and dim < len(values) and values[dim] > 0:
            figures.append(("Gap at d", f"{number(values[dim - 1] / values[dim], 2)} ×"))
        if step >= 2 and self._angle is not None:
            figures.append(("Angle to the truth", f"{number(self._angle, 2)}°"))
        return Ranking("Eigenvalues", rows, grown, dim - first if step >= 2 else None), Figures(
            tuple(figures)
        )
