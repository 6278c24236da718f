"""Section 5.2: the methods side by side on the three shapes."""

from typing import Any

import numpy as np

from manifit import samples
from manifit.experiments import shapes
from manifit.experiments.figures import Palette, scatter
from manifit.experiments.findings import FAILED, Cell, Findings, span, verdict_of
from manifit.experiments.shapes import ISOMAP, RIVALS, RUNS, THREE, TUNED, UNTUNED, Trial
from manifit.methods import METHODS
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work
from manifit.samples import Shape


def run(settings: Settings, work: Work) -> Findings:
    def one(job: tuple[Shape, str], work: Work) -> tuple[Settings, Trial, float]:
        (shape, title), given = job, dict[str, Any]()
        if title not in UNTUNED:
            given |= shapes.tuned(
                shape, RUNS[title], settings, lambda _, trial, __: trial.error, work
            )
        points = samples.draw(shape, settings["count"], seed=settings["seed"])
        trial = shapes.attempt(shape, points, RUNS[title], given, work)
        return given, trial, shapes.hausdorff(shape, trial, work)

    jobs = [(shape, title) for shape in THREE for title in RUNS]
    rows: list[list[Cell]] = []
    plot: dict[str, Any] = {shape.name: {} for shape in THREE}
    errors, views = {}, {}
    for (shape, title), (given, trial, worst) in zip(
        jobs, shapes.in_parallel(jobs, one, work), strict=True
    ):
        errors[shape, title], fit = trial.error, trial.fit
        figures: list[Cell] = [trial.error, worst] if fit else [FAILED, FAILED]
        rows.append([shape.title, title, trial.problem or shapes.described(given), *figures])
        points = shapes.flat_view(shape, fit.points if fit else np.empty((0, 3)))
        plot[shape.name][title] = {"points": points, "error": trial.error}
        views[f"{shape.title}: {title}"] = shapes.view_of(shape, settings, RUNS[title], given)
    best = {shape: min(errors[shape, METHODS[name].title] for name in RIVALS) for shape in THREE}
    plain, tuned, automatic = (
        [errors[shape, title] / best[shape] for shape in THREE]
        for title in ("Paper", TUNED, "Automatic")
    )
    roll = THREE[2]
    gains = [roll.noise**2 / errors[roll, title] for title in ("Paper", "LLD", "Local PCA")]
    reasons = [
        f"On the two curves, the paper's method at its defaults has {span(plain[:2], '.1f')} "
        "times the error of the best tuned rival. Tuned as they are, and free to skip "
        f"subsampling, it has {span(tuned[:2], '.2f')} times.",
        f"On the Swiss roll it, LLD and local PCA divide the error by {span(gains, '.1f')}.",
        f"The automatic method, with no tuning, has {span(automatic, '.2f')} times the best "
        "rival's error.",
        ISOMAP,
    ]
    verdict = verdict_of([max(plain[:2]) < 1, min(gains) > 1])
    header = ["shape", "method", "settings", "error", "Hausdorff error"]
    return Findings(verdict, reasons, header, rows, plot, views)


def draw(figure: Any, plot: dict[str, Any], palette: Palette) -> None:
    for shape, row in zip(THREE, figure.subplots(3, len(RUNS)), strict=True):
        row[0].set_ylabel(shape.title)
        for axes, (title, found) in zip(row, plot[shape.name].items(), strict=True):
            scatter(axes, found["points"], palette.fitted, shapes.outline(shape), palette.text)
            axes.set_xlabel(
                f"error {found['error']:.1e}" if len(found["points"]) else FAILED, labelpad=1
            )
            axes.set_title(title if shape is THREE[0] else "")
