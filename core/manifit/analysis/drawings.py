"""A section as the text of an SVG or a DXF drawing, in pieces."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from manifit.analysis.checks import usable
from manifit.runtime.arrays import Floats

_PAGE, _MARGIN, _DOT = 250.0, 10.0, 0.15  # millimetres; the drawing fits the long side of A4
_GREY, _BLUE, _PALE_BLUE = "#777777", "#0072b2", "#bfe0f5"
_LAYERS = {"INPUT": 8, "FIT": 5, "FIT_LINES": 5, "UNCERTAINTY": 4}  # with AutoCAD's colour numbers
_BLOCK = 5000


class Drawing(NamedTuple):
    raw: Floats
    """(m, 2)"""
    fitted: Floats
    """(k, 2)"""
    discs: Floats
    """(j, 3) a fitted point, and its uncertainty as the radius."""
    lines: list[Floats]


def of(
    raw: Floats, fitted: Floats | None, uncertainty: Floats | None, lines: list[Floats]
) -> Drawing:
    """Without the rows that were not fitted, which are drawn as input only."""
    if fitted is None:
        return Drawing(raw, np.empty((0, 2)), np.empty((0, 3)), lines)
    discs = np.column_stack([fitted, np.zeros(len(fitted)) if uncertainty is None else uncertainty])
    discs = discs[usable(discs)]
    return Drawing(raw, discs[:, :2], discs[discs[:, 2] > 0], lines)


def svg(drawing: Drawing) -> Iterator[str]:
    """In millimetres on paper, at a round scale that its caption and a bar give."""
    everything = np.vstack([drawing.raw, drawing.fitted])
    low, high = everything.min(axis=0), everything.max(axis=0)
    scale = _round_below(_PAGE / (float((high - low).max()) or 1.0))
    width, height = np.maximum((high - low) * scale, [100, 0]) + 2 * _MARGIN

    def placed(points: Floats) -> Floats:
        return (points - [low[0], high[1]]) * [scale, -scale] + _MARGIN

    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.3f}mm" '
        f'height="{height + _MARGIN:.3f}mm" viewBox="0 0 {width:.3f} {height + _MARGIN:.3f}">\n'
    )
    discs = np.column_stack([placed(drawing.discs[:, :2]), scale * drawing.discs[:, 2]])
    for name, colour, circles, radius in (
        ("uncertainty", _PALE_BLUE, discs, "{:.4f}"),
        ("input", _GREY, placed(drawing.raw), _DOT),
        ("fit", _BLUE, placed(drawing.fitted), _DOT),
    ):
        yield f'<g id="{name}" fill="{colour}">\n'
        yield from _each(f'<circle cx="{{:.4f}}" cy="{{:.4f}}" r="{radius}"/>\n', circles)
        yield "</g>\n"
    yield f'<g id="lines" fill="none" stroke="{_BLUE}" stroke-width="{_DOT}">\n'
    for line in drawing.lines:
        yield f'<polyline points="{"".join(_each("{:.4f},{:.4f} ", placed(line)))}"/>\n'
    bar = _round_below(40 / scale)
    yield (
        f'</g>\n<g id="scale"><path d="M{_MARGIN} {height:.3f}h{bar * scale:g}" stroke="black" '
        f'stroke-width="0.5"/>\n<text x="{_MARGIN}" y="{height + 5:.3f}" font-size="3.5" '
        f'font-family="sans-serif">{bar:g} units (1 unit is {scale:g} mm on paper)</text></g>\n'
        "</svg>\n"
    )


def dxf(drawing: Drawing) -> Iterator[str]:
    """Release 12, which every CAD program reads, in the points' own unit."""
    yield _tags("0 SECTION 2 HEADER 9 $ACADVER 1 AC1009 0 ENDSEC 0 SECTION 2 TABLES")
    yield _tags("0 TABLE 2 LTYPE 70 1 0 LTYPE 2 CONTINUOUS 70 0 3 Solid 72 65 73 0 40 0 0 ENDTAB")
    yield _tags(f"0 TABLE 2 LAYER 70 {len(_LAYERS)}")
    for name, colour in _LAYERS.items():
        yield _tags(f"0 LAYER 2 {name} 70 0 62 {colour} 6 CONTINUOUS")
    yield _tags("0 ENDTAB 0 ENDSEC 0 SECTION 2 ENTITIES")
    place = "10 {!r} 20 {!r} 30 0"
    yield from _each(_tags(f"0 POINT 8 INPUT {place}"), drawing.raw)
    yield from _each(_tags(f"0 POINT 8 FIT {place}"), drawing.fitted)
    yield from _each(_tags(f"0 CIRCLE 8 UNCERTAINTY {place} 40 {{!r}}"), drawing.discs)
    for line in drawing.lines:
        closed = int((line[0] == line[-1]).all())
        yield _tags(f"0 POLYLINE 8 FIT_LINES 66 1 10 0 20 0 30 0 70 {closed}")
        yield from _each(_tags(f"0 VERTEX 8 FIT_LINES {place}"), line[: len(line) - closed])
        yield _tags("0 SEQEND 8 FIT_LINES")
    yield _tags("0 ENDSEC 0 EOF")


def _tags(words: str) -> str:
    """DXF has each group code and each value on a line of its own."""
    return words.replace(" ", "\n") + "\n"


def _each(pattern: str, rows: Floats) -> Iterator[str]:
    for start in range(0, len(rows), _BLOCK):
        yield "".join(pattern.format(*row) for row in rows[start : start + _BLOCK].tolist())


def _round_below(value: float) -> float:
    """The nearest of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** np.floor(np.log10(value))
    return float(power * max(step for step in (1, 2, 5) if step == 1 or step * power <= value))
