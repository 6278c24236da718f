"""Six ways to make the method fail, each with the slider that cures it and a measured result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manifit import samples
from manifit.analysis.measures import angles, nearest_distances
from manifit.methods.paper import method as paper
from manifit.methods.paper.replay import Projecting
from manifit.runtime.arrays import Floats
from manifit.runtime.work import Work
from manifit_gui.lesson.draw import LessonData
from manifit_gui.lesson.scenes import Scene
from manifit_gui.wording import number


class Finding(NamedTuple):
    harm: float
    """The measured size of the failure."""
    sentence: str
    spot: tuple[Floats, float] | None = None
    """The centre and radius of a place to point out."""


@dataclass(frozen=True)
class WhatIf(Scene):
    question: str
    parameter: str
    cure: float
    moment: tuple[int, int]
    """The chapter, and the step at whose end the failure shows."""
    examine: Callable[[LessonData, Projecting, int, Work], Finding]
    suspects: Callable[[LessonData, Projecting], Floats] | None = None
    """How badly each anchor fails; the lesson follows one of the worst."""
    from_above: bool = False


def _errors(lesson_data: LessonData, run: Projecting) -> Floats:
    assert lesson_data.data.shape is not None
    return lesson_data.data.shape.distance(run.after(len(run.trees))) ** 2


def _tilts(lesson_data: LessonData, run: Projecting) -> Floats:
    assert lesson_data.data.shape is not None
    return angles(run.last.axes, samples.tangents(lesson_data.data.shape, run.after(0)))


def _other_layer(lesson_data: LessonData, run: Projecting, followed: int, work: Work) -> Finding:
    fit = run.local_fit(followed)
    # On the roll, the radius grows by 2π with each turn: less the angle, it numbers the layer.
    flat = fit.places[:, 0] + 1j * fit.places[:, 1]
    own = complex(*fit.point[:2])
    turns = (np.abs(flat) - abs(own) - np.angle(flat / own)) / (2 * np.pi)
    strays = int((np.abs(turns) > 0.5).sum())
    if strays == 0:
        return Finding(0, f"All {len(flat):,} neighbours of x lie on its own layer.")
    return Finding(strays, f"{strays:,} of the {len(flat):,} neighbours of x lie on another layer.")


def _frames(lesson_data: LessonData, run: Projecting, followed: int, work: Work) -> Finding:
    tilt = float(np.mean(_tilts(lesson_data, run)))
    return Finding(tilt, f"On average, the frames are {number(tilt, 2)}° off the true tangent.")


def _error(lesson_data: LessonData, run: Projecting, followed: int, work: Work) -> Finding:
    assert lesson_data.data.errors is not None
    ratio = float(
        np.mean(_errors(lesson_data, run)) / np.mean(lesson_data.data.errors[run.anchors] ** 2)
    )
    change = f"{number(max(ratio, 1 / ratio), 2)} times {'larger' if ratio > 1 else 'smaller'}"
    return Finding(ratio, f"The fit makes the error {change}.")


def _hole(lesson_data: LessonData, run: Projecting, followed: int, work: Work) -> Finding:
    gaps = nearest_distances(lesson_data.points, run.after(0), work)
    widest = float(gaps.max())
    sentence = f"The widest hole: no anchor within {number(widest, 2)} of its middle."
    return Finding(widest, sentence, (lesson_data.points[gaps.argmax()], widest))


def _other_seed(lesson_data: LessonData, run: Projecting, followed: int, work: Work) -> Finding:
    seed = run.settings["seed"]
    other = {**run.settings, "seed": int(seed == 0)}
    chosen = paper.choose_anchors(run.cloud, other, work)
    twin = paper.project_anchors(run.cloud, other, chosen, work)
    shared = float(np.mean(chosen.trace.accepted[run.anchors]))
    errors = [number(float(np.mean(_errors(lesson_data, each))), 2) for each in (run, twin)]
    sentence = (
        f"Seeds {seed} and {other['seed']} share {shared:.0%} of their anchors; "
        f"errors {errors[0]} and {errors[1]}."
    )
    return Finding(shared, sentence)


WHAT_IFS = {
    scene.name: scene
    for scene in (
        WhatIf(
            "layers",
            "k is too large?",
            "swiss-roll",
            4000,
            0.3,
            {"dim": 2, "radius": 2.4, "neighbours": 300},
            "With k this large, a neighbourhood reaches across the gap of the roll, and one patch "
            "tries to fit several layers. Lower k.",
            "neighbours",
            36,
            (1, 0),
            _other_layer,
            _errors,
            from_above=True,
        ),
        WhatIf(
            "few",
            "k is too small?",
            "flat-curve",
            700,
            0.05,
            {"dim": 1, "radius": 0.12, "neighbours": 4},
            "So few neighbours spread as far across the curve as along it, and the frame follows "
            "the noise. Raise k.",
            "neighbours",
            26,
            (1, 2),
            _frames,
            _tilts,
        ),
        WhatIf(
            "corners",
            "the patch is flat?",
            "six-fold",
            1500,
            0.015,
            {"dim": 1, "radius": 0.12, "neighbours": 15, "degree": 1},
            "A patch of degree 1 cannot bend, so it cuts every corner and pulls the curve inward. "
            "Raise q.",
            "degree",
            2,
            (2, 2),
            _error,
            _errors,
        ),
        WhatIf(
            "dimension",
            "d is wrong?",
            "torus",
            3000,
            0.025,
            {"dim": 1, "radius": 0.1, "neighbours": 40, "iterations": 6},
            "Told that the torus is a curve, the method squeezes each neighbourhood onto a line, "
            "and the surface breaks into threads. Set d to 2.",
            "dim",
            2,
            (2, 3),
            _error,
        ),
        WhatIf(
            "holes",
            "ε is too high?",
            "flat-curve",
            800,
            0.02,
            {"dim": 1, "radius": 0.55, "heat_time": 0.008, "threshold": 0.99, "neighbours": 6},
            "Hardly any candidate passes so high a threshold, and holes open between the anchors. "
            "Lower ε.",
            "threshold",
            0.02,
            (0, 2),
            _hole,
        ),
        WhatIf(
            "seed",
            "the seed changes?",
            "flat-curve",
            1500,
            0.03,
            {"dim": 1, "radius": 0.2, "neighbours": 15, "seed": 0},
            "The order of the tests is random, so another seed picks other anchors. Change it, "
            "and watch the shape stay.",
            "seed",
            7,
            (2, 3),
            _other_seed,
        ),
    )
}
