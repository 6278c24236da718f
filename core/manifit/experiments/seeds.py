"""Section 2.3: the sphere, subsampled from three starting points."""

from typing import Any

import numpy as np

from manifit import samples
from manifit.analysis.measures import nearest_distances
from manifit.api import subsample
from manifit.experiments.figures import Palette, scatter
from manifit.experiments.findings import Cell, Findings, span, verdict_of
from manifit.experiments.shapes import view_of
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

_RULE = {"dim": 2, "radius": 0.2, "threshold": 0.5, "heat_time": 0.01}


def run(settings: Settings, work: Work) -> Findings:
    sphere = samples.SHAPES["sphere"]
    points = samples.draw(sphere, settings["count"], 0, settings["seed"])
    rule: dict[str, Any] = _RULE
    chosen = [subsample(points, **rule, seed=seed, cancel=work.cancel) for seed in range(3)]
    holes = [float(nearest_distances(points, points[rows], work).max()) for rows in chosen]
    shared = [100 * float(np.isin(rows, chosen[n - 1]).mean()) for n, rows in enumerate(chosen)]
    control = float(nearest_distances(points, points[: len(chosen[0])], work).max())
    table: list[list[Cell]] = [
        [f"start {n + 1}", len(rows), holes[n], shared[n]] for n, rows in enumerate(chosen)
    ]
    table.append(["random subset", len(chosen[0]), control, None])
    reasons = [
        f"The runs keep {span(map(len, chosen), ',')} anchors, and share {span(shared, '.0f')} % "
        "of them.",
        f"No point is further than {max(holes):.3f} from an anchor, with r = {_RULE['radius']}. A "
        f"random subset of that size leaves a hole of {control:.3f}.",
    ]
    views = {}
    for seed in range(3):
        view = views[f"Start {seed + 1}"] = view_of(
            sphere, settings, "paper", {**_RULE, "seed": seed}
        )
        view["sample"]["sigma"] = 0.0
    verdict = verdict_of([max(shared) < 100, max(holes) <= _RULE["radius"]])
    header = ["run", "anchors", "largest hole", "% shared with another run"]
    return Findings(verdict, reasons, header, table, {"points": points, "anchors": chosen}, views)


def draw(figure: Any, plot: dict[str, Any], palette: Palette) -> None:
    points, panels = plot["points"], figure.subplots(1, 4)
    sets = [
        ("Input", points),
        *((f"Start {n + 1}", points[rows]) for n, rows in enumerate(plot["anchors"])),
    ]
    for axes, (title, each) in zip(panels, sets, strict=True):
        scatter(axes, each[each[:, 2] > 0, :2], palette.input if each is points else palette.anchor)
        axes.set(title=title, xlabel=f"{len(each):,} points; the near half")
