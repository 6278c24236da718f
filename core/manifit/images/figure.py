"""The grid as a labelled figure, and its scores as a table."""

import csv
import io
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from manifit.data.stack import as_colours
from manifit.images.scores import Scores
from manifit.io.files.atomic import replacing
from manifit.io.tables.text.formulas import guard
from manifit.runtime.arrays import Array, Singles
from manifit.runtime.errors import InputError

FIGURE_KINDS = {"PNG picture": (".png",), "SVG drawing": (".svg",), "PDF document": (".pdf",)}
REMOVED_GAIN = 3.0
ONE_FIGURE_AT_A_TIME = threading.RLock()  # Matplotlib's settings are global


class Row(NamedTuple):
    title: str
    frames: Singles
    scores: Scores | None = None
    seconds: float | None = None


def as_bytes(frame: Singles) -> Array:
    """(height, width, 3) for the screen."""
    return np.ascontiguousarray(np.rint(as_colours(frame.clip(0, 1)) * 255), np.uint8)


def shown(frame: Singles, before: Singles | None, gain: Singles) -> Singles:
    """The frame, or with `before` their amplified difference around mid-grey."""
    if before is None:
        return gain * frame
    return np.float32(0.5) + np.float32(REMOVED_GAIN) * gain * (before - frame)


def brightening(gain: Singles) -> str:
    factors = ", ".join(dict.fromkeys(f"{each:,.0f}" for each in gain))
    return f"Brightened × {factors} for display." if gain.max() > 1 else ""


def decibels(psnr: float) -> str:
    return f"{psnr:.1f}" if psnr < np.inf else "∞"


def write_figure(
    path: Path,
    title: str,
    rows: Sequence[Row],
    columns: Sequence[int],
    before: Singles | None,
    gain: Singles,
) -> None:
    """With `before`, each row that differs from it shows what is missing of it."""
    kind = path.suffix.lower()
    if not any(kind in each for each in FIGURE_KINDS.values()):
        raise InputError(f"Cannot write {path.name}: a figure's name ends in .png, .pdf or .svg.")
    with ONE_FIGURE_AT_A_TIME, replacing(path) as stream:
        _grid(title, rows, columns, before, gain).savefig(stream, format=kind[1:], dpi=250)


def _grid(
    title: str, rows: Sequence[Row], columns: Sequence[int], before: Singles | None, gain: Singles
) -> Any:
    from matplotlib.figure import Figure

    height, width = rows[0].frames.shape[1:3]
    across, down = (1.1 * side / (height * width) ** 0.5 for side in (width, height))
    scored = any(row.scores for row in rows)
    left, top, gap, below = 1.25, 0.62, 0.08, 0.26 if scored else 0.08
    size = left + len(columns) * (max(across, 1) + gap), top + len(rows) * (down + below) + 0.25
    figure = Figure(figsize=size)

    def write(x: float, y: float, text: str, points: float, align: str = "center") -> None:
        place = x / size[0], 1 - y / size[1]
        figure.text(*place, text, size=points, ha=align, va="center", parse_math=False)

    write(0.1, 0.18, title, 10, "left")
    notes = ["PSNR and SSIM; at the left, of all frames."] * scored
    notes += [f"What was removed, × {REMOVED_GAIN:g}."] * (before is not None)
    notes += [brightening(gain)]
    write(0.1, size[1] - 0.15, " ".join(notes), 7, "left")
    for index, row in enumerate(rows):
        y = top + index * (down + below)
        write(0.1, y + down / 2 - 0.09 * bool(row.scores), row.title, 10, "left")
        if row.scores:
            write(0.1, y + down / 2 + 0.1, _caption(row.scores, slice(None)), 7.5, "left")
        for place, frame in enumerate(columns):
            x = left + (place + 0.5) * (max(across, 1) + gap) - gap
            box = (x - across / 2) / size[0], 1 - (y + down) / size[1]
            axes = figure.add_axes((*box, across / size[0], down / size[1]))
            earlier = None if before is None or row.frames is before else before[frame]
            pixels = shown(row.frames[frame], earlier, gain)
            axes.imshow(as_bytes(pixels), interpolation="none")
            axes.set_axis_off()
            if index == 0:
                write(x, top - 0.12, f"Frame {frame + 1:,}", 8)
            if row.scores:
                write(x, y + down + 0.1, _caption(row.scores, frame), 7.5)
    return figure


def write_scores(path: Path, rows: Sequence[Row], names: Sequence[str]) -> None:
    """For each method, one line for all frames and one for each."""
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["method", "frame", "file", "psnr_db", "ssim", "seconds"])
    scored = [(row, row.scores) for row in rows if row.scores]
    for row, scores in scored:
        table.writerow([row.title, "all", "", scores.psnr(), scores.ssim(), row.seconds])
    for row, scores in scored:
        for frame in range(len(row.frames)):
            name = guard(names[frame]) if names else ""
            table.writerow([row.title, frame + 1, name, scores.psnr(frame), scores.ssim(frame), ""])
    with replacing(path) as stream:
        stream.write(text.getvalue().encode("utf-8", "backslashreplace"))


def _caption(scores: Scores, frames: int | slice) -> str:
    return f"{decibels(scores.psnr(frames))} dB, {scores.ssim(frames):.3f}"
