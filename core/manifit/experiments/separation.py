"""Observation 1: the distances from each anchor to the next, beside their bound."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from manifit import samples
from manifit.analysis.measures import nearest_distances
from manifit.experiments.figures import Palette
from manifit.experiments.findings import FAILS, HOLDS, PARTLY, Cell, Findings, span
from manifit.experiments.shapes import THREE, view_of
from manifit.methods import METHODS
from manifit.methods.cloud import Cloud
from manifit.methods.paper import method as paper
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

_HEADER = [
    "shape",
    "t",
    "anchors",
    "bound",
    "closest",
    "% too close",
    "% of input too close",
    "pairs too close",
    "of them in one ball",
]


def separation_bound(heat_time: float, threshold: float) -> float:
    """Beside a single anchor at this distance, the measure s equals ε."""
    return float(np.sqrt(-2 * heat_time * np.log1p(-threshold)))


def run(settings: Settings, work: Work) -> Findings:
    rows: list[list[Cell]] = []
    plot, usual, short, before, inside = {}, list[float](), list[float](), [], 0
    for index, shape in enumerate(THREE):
        stage = work.part(index / 3, index / 3)
        points = samples.draw(shape, settings["count"], seed=settings["seed"])
        cloud, spacings = Cloud(points), nearest_distances(points, None, stage)
        given = METHODS["paper"].validate({"dim": shape.dim})
        defaults = paper.resolve_subsampling(cloud, given, stage)
        for shortness, shares in ((16, usual), (256, short)):
            chosen = {**defaults, "heat_time": defaults["radius"] ** 2 / shortness}
            trace = paper.choose_anchors(cloud, chosen, stage).trace
            anchors, balls = points[trace.accepted], trace.ball[trace.accepted]
            bound, gaps = (
                separation_bound(chosen["heat_time"], chosen["threshold"]),
                nearest_distances(anchors, None, stage),
            )
            pairs = KDTree(anchors).query_pairs(bound * (1 - 1e-6), output_type="ndarray")
            together = int((balls[pairs[:, 0]] == balls[pairs[:, 1]]).sum())
            close = [100 * float((each < bound).mean()) for each in (gaps, spacings)]
            rows.append(
                [
                    shape.title,
                    f"r²/{shortness}",
                    len(anchors),
                    bound,
                    float(gaps.min()),
                    *close,
                    len(pairs),
                    together,
                ]
            )
            shares.append(close[0])
            inside += together
            if shares is usual:
                before.append(close[1])
                plot[shape.name] = {"input": spacings, "anchors": gaps, "bound": bound}
    reasons = [
        f"{span(usual, '.1f')} % of the anchors have another within the bound √(−2t·ln(1−ε)), "
        f"against {span(before, '.0f')} % of the input.",
        f"Pairs that are too close and were chosen in one ball: {inside}. A candidate is tested "
        "against the anchors within r of the ball's centre only, so one just outside can be near "
        "it.",
        f"With t = r²/256 the border matters less, and {span(short, '.1f')} % are too close.",
    ]
    verdict = HOLDS if max(usual) == 0 else PARTLY if inside == 0 else FAILS
    views = {shape.title: view_of(shape, settings, "paper", {}) for shape in THREE}
    return Findings(verdict, reasons, _HEADER, rows, plot, views)


def draw(figure: Any, plot: dict[str, Any], palette: Palette) -> None:
    for shape, column in zip(THREE, figure.subplots(2, 3, sharex="col").T, strict=True):
        found = plot[shape.name]
        edges = np.linspace(0, max(np.quantile(found["anchors"], 0.99), 1.5 * found["bound"]), 45)
        for axes, name, colour in zip(
            column, ("input", "anchors"), (palette.input, palette.anchor), strict=True
        ):
            axes.hist(found[name], edges, color=colour)
            axes.axvline(found["bound"], color=palette.bad, label="the bound")
            axes.set_ylabel(name.capitalize() if shape is THREE[0] else "")
        column[0].set_title(shape.title)
        column[1].set_xlabel("distance to the nearest other")
    figure.axes[0].legend()
