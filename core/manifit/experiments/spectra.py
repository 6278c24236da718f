"""The spectrum of all points beside that of their anchors and of a random subset."""

from typing import Any

import numpy as np

from manifit.analysis.spectrum import eigenvalues
from manifit.api import subsample
from manifit.experiments.figures import Palette
from manifit.experiments.findings import Cell, Findings, verdict_of
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

COUNT = 150
_SMALL = 0.25


def quarter_of(points: Floats, seed: int, work: Work) -> Indices:
    """Algorithm 1's anchors, at the radius that keeps about the paper's 624 of 2,526."""
    wanted, best = len(points) * 624 / 2526, np.arange(len(points))
    radius = 8 * float(np.linalg.norm(points.std(axis=0))) / len(points) ** 0.5
    for _ in range(8):
        rows = subsample(points, 2, radius, 0.5, radius**2 / 4, seed, cancel=work.cancel)
        best = min(best, rows, key=lambda each: abs(len(each) - wanted))
        radius *= (len(rows) / wanted) ** 0.5
    return best


def compare(
    points: Floats, anchors: Floats, exact: Floats | None, seed: int, work: Work
) -> Findings:
    control = np.random.default_rng(seed).permutation(points)[: len(anchors)]
    sets = {"all points": points, "anchors": anchors, "random subset": control}
    spectra = {
        title: eigenvalues(each, COUNT, work.part(index / 3, (index + 1) / 3))
        for index, (title, each) in enumerate(sets.items())
    }
    count = min(map(len, spectra.values()))
    spectra = {title: values[:count] for title, values in spectra.items()}
    whole = spectra["all points"]
    scale = whole if exact is None else exact[:count]
    first = int((scale < 1e-6 * scale[-1]).sum())  # each piece has an eigenvalue 0
    gaps = {
        title: np.abs(spectra[title] - whole)[first:] / scale[first:] for title in list(sets)[1:]
    }
    rows: list[list[Cell]] = [
        [
            n + 1,
            *([] if exact is None else [int(exact[n])]),
            *(float(each[n]) for each in spectra.values()),
        ]
        for n in range(count)
    ]
    worst, mean = gaps["anchors"].max(), {title: each.mean() for title, each in gaps.items()}
    reasons = [
        f"The first {count} eigenvalues of {len(anchors):,} anchors differ from those of all "
        f"{len(points):,} points by {mean['anchors']:.1%} on average, and {worst:.1%} at most; "
        f"under {_SMALL:.0%} counts as kept.",
        f"A random subset of that size differs by {mean['random subset']:.1%} on average, and "
        f"{gaps['random subset'].max():.1%} at most.",
    ]
    if exact is not None:
        own = (np.abs(whole - scale)[first:] / scale[first:]).max()
        reasons.append(f"All points are themselves within {own:.1%} of l(l+1).")
    plot = {
        "spectra": spectra,
        "exact": None if exact is None else scale,
        "gaps": gaps,
        "first": first,
    }
    header = ["number", *([] if exact is None else ["l(l+1)"]), *spectra]
    return Findings(
        verdict_of([mean["anchors"] < _SMALL, worst < _SMALL]), reasons, header, rows, plot
    )


def draw(figure: Any, plot: dict[str, Any], palette: Palette) -> None:
    values, gaps = figure.subplots(1, 2)
    colours = dict(
        zip(plot["spectra"], (palette.fitted, palette.anchor, palette.control), strict=True)
    )
    for title, each in plot["spectra"].items():
        values.plot(np.arange(len(each)) + 1, each, color=colours[title], label=title)
    if (exact := plot["exact"]) is not None:
        values.step(
            np.arange(len(exact)) + 1,
            exact,
            where="mid",
            color=palette.text,
            linewidth=0.8,
            label="l(l+1)",
        )
    for title, each in plot["gaps"].items():
        gaps.plot(
            np.arange(len(each)) + plot["first"] + 1, 100 * each, color=colours[title], label=title
        )
    values.set(xlabel="number", ylabel="eigenvalue", title="Laplace–Beltrami spectrum")
    gaps.set(xlabel="number", ylabel="%", title="Difference from all points")
    values.legend()
