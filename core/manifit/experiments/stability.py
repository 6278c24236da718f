"""S4.4: the Hausdorff error over many draws of the noise."""

from typing import Any

import numpy as np

from manifit import samples
from manifit.experiments import shapes
from manifit.experiments.figures import Palette
from manifit.experiments.findings import FAILED, Cell, Findings, span, verdict_of
from manifit.experiments.shapes import ISOMAP, RUNS, THREE, TUNED, UNTUNED
from manifit.runtime.arrays import Floats
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work
from manifit.samples import Shape

_STEADY, _NEAR = 0.5, 1.5


def quartiles(errors: Floats) -> list[float]:
    """The least, the three quartiles and the worst. A failed draw is the worst there is."""
    return np.quantile(errors, [0, 0.25, 0.5, 0.75, 1], method="nearest").tolist()


def run(settings: Settings, work: Work) -> Findings:
    def tune(job: tuple[Shape, str], work: Work) -> Settings:
        untuned = job[1] in UNTUNED
        return (
            {} if untuned else shapes.tuned(job[0], RUNS[job[1]], settings, shapes.hausdorff, work)
        )

    def one(job: tuple[Shape, str, int], work: Work) -> float:
        shape, title, draw = job
        points = samples.draw(
            shape, settings["count"], seed=(1000 * settings["seed"] + draw) % 2**31
        )
        return shapes.hausdorff(
            shape, shapes.attempt(shape, points, RUNS[title], given[shape, title], work), work
        )

    pairs = [(shape, title) for shape in THREE for title in RUNS]
    given = dict(
        zip(pairs, shapes.in_parallel(pairs, tune, work.part(0, 0.2, "Tuning")), strict=True)
    )
    jobs = [(*pair, draw) for pair in pairs for draw in range(settings["draws"])]
    results = np.reshape(shapes.in_parallel(jobs, one, work.part(0.2, 1)), (len(pairs), -1))
    rows: list[list[Cell]] = []
    plot: dict[str, Any] = {shape.name: {} for shape in THREE}
    medians, spreads, views = {}, [], {}
    for (shape, title), errors in zip(pairs, results, strict=True):
        figures, failed = quartiles(errors), int(np.isinf(errors).sum())
        cells = [FAILED if value == np.inf else value for value in figures[1:]]
        rows.append([shape.title, title, shapes.described(given[shape, title]), *cells, failed])
        plot[shape.name][title], medians[shape, title] = errors, figures[2]
        views[f"{shape.title}: {title}"] = shapes.view_of(
            shape, settings, RUNS[title], given[shape, title]
        )
        spreads += [(figures[3] - figures[1]) / figures[2]] * (title == "Paper")

    def over(title: str, *others: str) -> list[float]:
        return [
            medians[shape, title] / min(medians[shape, other] for other in others)
            for shape in THREE
        ]

    near, ahead = over("Paper", "LLD"), over("Paper", "Local PCA", "Isomap")
    reasons = [
        f"Over {settings['draws']} draws, the middle half of the paper's errors spans "
        f"{span(spreads, '.0%')} of their median; under {_STEADY:.0%} counts as steady.",
        f"Its median is {span(near, '.1f')} times LLD's, where {_NEAR} counts as near, and "
        f"{span(ahead, '.1f')} times that of the better of local PCA and Isomap. Tuned as they "
        f"are, these become {span(over(TUNED, 'LLD'), '.1f')} and "
        f"{span(over(TUNED, 'Local PCA', 'Isomap'), '.1f')}.",
        "The error is the worst distance in either direction, so gaps between anchors count. "
        f"{int(np.isinf(results).sum())} of {results.size:,} runs failed; a failure ranks as the "
        "worst error.",
        ISOMAP,
    ]
    verdict = verdict_of([max(spreads) < _STEADY, max(near) < _NEAR, max(ahead) < 1])
    header = [
        "shape",
        "method",
        "settings",
        "lower quartile",
        "median",
        "upper quartile",
        "worst",
        "failed draws",
    ]
    return Findings(verdict, reasons, header, rows, plot, views)


def draw(figure: Any, plot: dict[str, Any], palette: Palette) -> None:
    for shape, axes in zip(THREE, figure.subplots(1, 3), strict=True):
        found, boxes = plot[shape.name], []
        top = 1.15 * max(errors[np.isfinite(errors)].max(initial=1e-9) for errors in found.values())
        for place, (title, errors) in enumerate(found.items(), 1):
            figures = np.minimum(quartiles(errors), top)
            boxes.append(
                dict(zip(("whislo", "q1", "med", "q3", "whishi"), figures, strict=True))
                | {"label": title}
            )
            if failed := int(np.isinf(errors).sum()):
                axes.text(
                    place, top, f"{failed} {FAILED}", color=palette.bad, ha="center", va="bottom"
                )
        lines = {f"{part}props": {"color": palette.text} for part in ("whisker", "cap", "median")}
        box = {"facecolor": palette.fitted, "edgecolor": palette.text}
        axes.bxp(boxes, showfliers=False, patch_artist=True, boxprops=box, **lines)
        axes.set(title=shape.title, ylim=(0, 1.08 * top))
        axes.tick_params("x", rotation=45)
    figure.axes[0].set_ylabel("Hausdorff error; whiskers reach the extremes")
