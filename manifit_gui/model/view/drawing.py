"""The arrays that the Fit view draws, prepared off the GUI thread."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manifit.analysis.measures import rough_normals
from manifit.methods.baselines import rough
from manifit.runtime import compilation
from manifit.runtime.arrays import Array, Indices, Mask
from manifit.runtime.stages import stage
from manifit.runtime.work import Work
from manifit.samples import Shape
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.marks import Attached, Selection
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.view_options import Axes, ColourScale
from manifit_gui.model.view.colouring import Colours, colours_for
from manifit_gui.model.view.transform import ViewTransform, transform_for

MOST_FRAMES, MOST_DISPLACEMENTS = 400, 20_000


class PointDrawing(NamedTuple):
    """The usable rows, as they are before or after the fit."""

    positions: Array
    """(n, 3)"""
    normals: Array | None
    """(n, 3) for shading, where the points lie on a surface."""
    spacing: float


@dataclass(frozen=True, eq=False)
class Drawing:
    data: Data
    outcome: Outcome | None
    transform: ViewTransform
    before: PointDrawing
    after: PointDrawing
    kept: Mask
    """(n,) the points that the fit kept."""
    visible: Mask
    """(n,) those that the user has not hidden."""
    anchors: Indices
    framed: Indices
    """The anchors whose frames are drawn."""
    frames: Array
    """(framed, d, 3) their axes, at the length to draw."""
    truth: Array
    """(lines, 2, 3)"""
    colours: Colours | None
    rough: PointDrawing | None
    """A rough fit of a sample, where the real one has to wait for the compiler."""


class DrawingRequest(NamedTuple):
    """All that decides a `Drawing`."""

    data: Data
    outcome: Outcome | None
    axes: Axes
    colouring: str
    as_surface: bool
    """Whether to shade points that have no fit to tell their dimension."""
    attached: tuple[Attached, ...]
    hidden: Selection | None
    scale: ColourScale


def prepare(request: DrawingRequest, work: Work) -> Drawing:
    data, outcome = request.data, request.outcome
    usable, transform = data.cloud.usable, transform_for(data, request.axes)
    shaded = (outcome.fit.dim == 2 if outcome else request.as_surface) and not transform.flat
    before = after = _input_drawing(data, transform, shaded, work)
    kept = np.ones(len(usable), np.bool_)
    anchors = framed = np.empty(0, np.int64)
    frames = np.empty((0, 1, 3), np.float32)
    if outcome is not None:
        fit = outcome.fit
        after, kept = _fitted_drawing(outcome, transform, shaded, work.part(0.3, 0.7))
    if outcome is not None and (local := fit.details.frames) is not None:
        anchors = usable.find(fit.rows[local.anchors])
        some = evenly(len(anchors), MOST_FRAMES)
        reach = np.minimum(0.15 * fit.quantity("scale")[local.anchors[some]] / transform.unit, 0.12)
        framed = anchors[some]
        frames = transform.turn(local.axes[some, :3] * reach[:, None, None])
    truth = np.empty((0, 2, 3)) if data.shape is None else truth_lines(data.shape, transform)
    colours = colours_for(
        request.colouring, data, outcome, request.attached, work.part(0.7, 1), request.scale
    )
    return Drawing(
        data,
        outcome,
        transform,
        before,
        after,
        kept,
        np.ones_like(kept) if request.hidden is None else ~usable.take(request.hidden.mask),
        anchors,
        framed,
        frames,
        truth,
        colours,
        _rough_fit(data, transform) if outcome is None and not compilation.is_compiled() else None,
    )


def evenly(count: int, most: int) -> Indices:
    """At most `most` of `range(count)`. At random, as a stride would pick out a scan's columns."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False, shuffle=False))


def truth_lines(shape: Shape, transform: ViewTransform) -> Array:
    """A curve itself, or a surface's lines of constant parameter."""
    if shape.dim == 1:
        paths = np.linspace(0, 1, 1500)[None, :, None]
    else:
        grid = np.stack(np.meshgrid(np.linspace(0, 1, 200), np.linspace(0, 1, 25)), axis=-1)
        paths = np.concatenate([grid, grid[::2, :, ::-1]])
    points = transform.place(shape.place(paths.reshape(-1, shape.dim))).reshape(len(paths), -1, 3)
    return np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 3)


@stage
def _input_drawing(data: Data, transform: ViewTransform, shaded: bool, work: Work) -> PointDrawing:
    positions = transform.place(data.cloud.usable.take(data.cloud.points))
    return _point_drawing(positions, None, shaded, work)


@stage
def _fitted_drawing(
    outcome: Outcome, transform: ViewTransform, shaded: bool, work: Work
) -> tuple[PointDrawing, Mask]:
    """And the usable rows that are kept."""
    usable, before = (
        outcome.data.cloud.usable,
        _input_drawing(outcome.data, transform, shaded, work),
    )
    fitted = usable.find(outcome.fit.rows[outcome.usable])
    kept = np.isin(usable.rows, outcome.written.rows, kind="table")
    positions = before.positions.copy()
    positions[fitted] = transform.place(outcome.fit.points[outcome.usable])
    if outcome.where is not None:  # the other rows pass through
        passed = ~usable.take(outcome.where.mask)
        kept, fitted = kept | passed, np.concatenate([fitted, np.flatnonzero(passed)])
    after = _point_drawing(positions, fitted, shaded, work)
    if before.normals is not None and after.normals is not None:  # so that they can be mixed
        after.normals[np.einsum("ij,ij->i", before.normals, after.normals) < 0] *= -1
    return after, kept


def _rough_fit(data: Data, transform: ViewTransform) -> PointDrawing | None:
    if data.shape is None or len(data.cloud.usable) > rough.MOST_POINTS:
        return None
    feet, frames, spacing = rough.rough_fit(
        data.dataset.points[data.cloud.usable.rows], data.shape.dim
    )
    normals = None
    if data.shape.dim == 2:
        normals = np.cross(*transform.turn(frames.transpose(2, 0, 1)))
    return PointDrawing(transform.place(feet), normals, float(np.median(spacing)) / transform.unit)


def _point_drawing(
    positions: Array, rows: Indices | None, shaded: bool, work: Work
) -> PointDrawing:
    if not shaded:
        return PointDrawing(positions, None, 0.0)
    chosen = slice(None) if rows is None else rows
    normals = np.zeros_like(positions)
    normals[chosen], spacing = rough_normals(positions[chosen].astype(float), work)
    return PointDrawing(positions, normals, spacing)
