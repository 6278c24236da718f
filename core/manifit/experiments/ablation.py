"""Table 1: moving least squares with and without subsampling."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from manifit import samples
from manifit.analysis.measures import roughness
from manifit.experiments.figures import Palette, scatter
from manifit.experiments.findings import Cell, Findings, span, verdict_of
from manifit.experiments.shapes import THREE, attempt, flat_view, outline, view_of
from manifit.fitting.fit import Fit
from manifit.methods.parameters import printed_threshold
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work
from manifit.samples import Shape

WITH, WITHOUT, RANDOM = "subsampled", "all points", "random subset"
SAME_K, OTHER = "all points, same k", "subsampled, best of other r, t, ε"
_PAPER = {  # its errors and seconds
    "helix": {WITH: (4.0e-3, 23.4), WITHOUT: (5.4e-3, 72.3)},
    "six-fold": {WITH: (4.7e-5, 14.2), WITHOUT: (6.0e-5, 37.8)},
    "swiss-roll": {WITH: (2.8e-2, 14.9), WITHOUT: (3.1e-2, 52.7)},
}
_TIMINGS = 5
_HEADER = ["shape", "run", "points", "k", "noise kept", "error", "roughness", "seconds"]


class _Run(NamedTuple):
    fit: Fit
    given: Settings
    error: float
    noise: float
    """The mean squared noise of the points that it kept, over that of all."""
    roughness: float


def _runs(shape: Shape, settings: Settings, work: Work) -> dict[str, _Run]:
    points = samples.draw(shape, settings["count"], seed=settings["seed"])
    noise, idle = shape.distance(points) ** 2, replace(work, progress=None)

    def run(given: Settings, rows: Any = slice(None), timings: int = 1) -> _Run:
        # A single run of a few hundredths of a second would leave the verdict to chance.
        trials = (attempt(shape, points[rows], "paper", given, idle) for _ in range(timings))
        fit, error, problem = min(trials, key=lambda trial: trial.fit.seconds if trial.fit else 0)
        if fit is None:
            raise InputError(f"The {shape.title} could not be fitted. {problem}")
        kept = float(noise[rows][fit.rows].mean() / noise.mean())
        return _Run(fit, given, error, kept, roughness(fit.points, shape.dim, idle))

    work.report(0)
    runs = {WITH: run({}, timings=_TIMINGS), WITHOUT: run({"subsample": False}, timings=_TIMINGS)}
    work.report(0.3)
    used, count = runs[WITH].fit.details.settings, len(runs[WITH].fit.points)
    same_k = {"subsample": False, "neighbours": used["neighbours"]}
    runs[RANDOM], runs[SAME_K] = run(same_k, slice(count)), run(same_k)
    others = [
        {"radius": radius, "heat_time": radius**2 / shortness, "threshold": threshold}
        for radius in (used["radius"] / 2, used["radius"], 2 * used["radius"])
        for shortness in (4, 64)
        for threshold in (0.5, printed_threshold(shape.dim))
    ]
    work.report(0.5)
    trials = [attempt(shape, points, "paper", given, idle) for given in others]
    # Keeping nearly all points is no subsampling.
    errors = [
        each.error if each.fit and 2 * len(each.fit.points) <= len(points) else np.inf
        for each in trials
    ]
    runs[OTHER] = run(others[int(np.argmin(errors))])
    return runs


def run(settings: Settings, work: Work) -> Findings:
    found = [_runs(shape, settings, work.part(n / 3, (n + 1) / 3)) for n, shape in enumerate(THREE)]
    rows: list[list[Cell]] = []
    plot, views = {}, {}
    for shape, runs in zip(THREE, found, strict=True):
        for title, (fit, given, error, noise, bumps) in runs.items():
            own = (
                len(fit.points),
                fit.details.settings["neighbours"],
                noise,
                error,
                bumps,
                fit.seconds,
            )
            rows.append([shape.title, title, *own, *_PAPER[shape.name].get(title, (None, None))])
            if title != RANDOM:
                views[f"{shape.title}: {title}"] = view_of(shape, settings, "paper", given)
        plot[shape.name] = {
            title: {"points": flat_view(shape, runs[title].fit.points), "error": runs[title].error}
            for title in (WITH, WITHOUT, RANDOM, SAME_K)
        }

    def ratios(measure: str, one: str, other: str) -> list[float]:
        return [getattr(runs[one], measure) / getattr(runs[other], measure) for runs in found]

    speeds = [runs[WITHOUT].fit.seconds / runs[WITH].fit.seconds for runs in found]
    errors, rough = ratios("error", WITH, WITHOUT), ratios("roughness", WITH, WITHOUT)
    same_k = ratios("error", WITH, SAME_K)
    times = [runs[title].fit.seconds for runs in found for title in (WITH, WITHOUT)]
    reasons = [
        f"Subsampling is {span(speeds, '.1f')} times as fast. It multiplies the error by "
        f"{span(errors, '.1f')}, and the roughness by {span(rough, '.1f')}.",
        f"The anchors hold {span((runs[WITH].noise for runs in found), '.1f')} times the input's "
        f"squared noise, and their error is {span(ratios('error', WITH, RANDOM), '.1f')} times a "
        "random subset's of their size.",
        "Another reading gives both runs the same k, instead of the same share, so that the "
        f"anchors' patches reach further. Then the error is multiplied by {span(same_k)}, and "
        f"falls on {sum(ratio < 1 for ratio in same_k)} of the 3 shapes. With the best of twelve "
        "other settings of r, t and ε, it is multiplied by "
        f"{span(ratios('error', OTHER, WITHOUT), '.1f')}.",
        f"These runs take {span(times)} s, at best of {_TIMINGS}; the paper's took 14 to 72 s, on "
        "other data and another machine.",
    ]
    verdict = verdict_of([min(speeds) > 1, max(errors) < 1, max(rough) < 1])
    header = [*_HEADER, "paper's error (other data)", "paper's seconds (other data)"]
    return Findings(verdict, reasons, header, rows, plot, views)


def draw(figure: Any, plot: dict[str, Any], palette: Palette) -> None:
    colours = palette.anchor, palette.fitted, palette.control, palette.fitted
    for shape, row in zip(THREE, figure.subplots(3, 4), strict=True):
        row[0].set_ylabel(shape.title)
        for axes, colour, (title, found) in zip(
            row, colours, plot[shape.name].items(), strict=True
        ):
            scatter(axes, found["points"], colour, outline(shape), palette.text)
            axes.set_xlabel(f"error {found['error']:.1e}", labelpad=1)
            axes.set_title(title.capitalize() if shape is THREE[0] else "")
