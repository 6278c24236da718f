"""An experiment's figure and files."""

import io
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from manifit.experiments import EXPERIMENTS, SPECTRUM
from manifit.experiments.findings import Findings
from manifit.images.figure import FIGURE_KINDS, ONE_FIGURE_AT_A_TIME
from manifit.io.files.atomic import replacing
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError

TABLE_KINDS = {"CSV table": (".csv",), "LaTeX table": (".tex",)}
_INCHES, _DOTS = (10.5, 5.6), 160


class Palette(NamedTuple):
    """One colour, one meaning, as in the app."""

    canvas: str = "#ffffff"
    text: str = "#1c2027"
    input: str = "#a4aab3"
    anchor: str = "#e69f00"
    fitted: str = "#3d9be0"
    control: str = "#c0569b"
    good: str = "#009e73"
    bad: str = "#c8401a"


def rendered(
    findings: Findings,
    kind: str,
    inches: tuple[float, float] = _INCHES,
    dots: float = _DOTS,
    palette: Palette | None = None,
) -> bytes:
    palette = palette or Palette()
    style: Any = {
        **dict.fromkeys(("figure.facecolor", "axes.facecolor"), palette.canvas),
        **dict.fromkeys(
            ("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), palette.text
        ),
        **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
        "axes.edgecolor": palette.input,
        "font.size": 8.5,
        "axes.titlesize": 9.5,
    }
    content = io.BytesIO()
    with ONE_FIGURE_AT_A_TIME, matplotlib.rc_context(style):
        figure = Figure(inches, layout="constrained")
        EXPERIMENTS.get(findings.name, SPECTRUM).function("draw")(figure, findings.plot, palette)
        figure.savefig(content, format=kind, dpi=dots)
    return content.getvalue()


def write_findings(path: Path, findings: Findings) -> None:
    """The figure or the table, as the extension says."""
    kind = path.suffix.lower()
    if kind in (".csv", ".tex"):
        content = (findings.as_csv() if kind == ".csv" else findings.as_latex()).encode()
    elif any(kind in each for each in FIGURE_KINDS.values()):
        content = rendered(findings, kind[1:])
    else:
        raise InputError(f"Cannot write {path.name}: use .png, .svg or .pdf, or .csv or .tex.")
    with replacing(path) as stream:
        stream.write(content)


def scatter(
    axes: Any, points: Floats, colour: str, truth: Floats | None = None, ink: str = ""
) -> None:
    """(n, 2) points without axes, and the true curve above them."""
    size = min(max(2500 / max(len(points), 1), 0.6), 7)
    axes.scatter(*points.T, s=size, c=colour, linewidths=0, rasterized=True)
    if truth is not None:
        axes.plot(*truth.T, color=ink, linewidth=0.45)
    axes.set(aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
