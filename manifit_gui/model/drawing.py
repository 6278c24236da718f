"""The arrays that the Fit view draws, prepared off the GUI thread."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manifit import compilation
from manifit.analysis import rough_normals
from manifit.arrays import Array, Indices, Mask
from manifit.methods import sketch
from manifit.samples import Shape
from manifit.work import Work
from manifit_gui.model.colouring import Colours, colours_for
from manifit_gui.model.data import Data, Outcome
from manifit_gui.model.viewpoint import Axes, Viewpoint, viewpoint_for

MOST_FRAMES, MOST_DISPLACEMENTS = 400, 20_000


class Cloudscape(NamedTuple):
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
    viewpoint: Viewpoint
    before: Cloudscape
    after: Cloudscape
    kept: Mask
    """(n,) the points that the fit kept."""
    anchors: Indices
    framed: Indices
    """The anchors whose frames are drawn."""
    frames: Array
    """(framed, d, 3) their axes, at the length to draw."""
    truth: Array
    """(lines, 2, 3)"""
    colours: Colours | None
    sketch: Cloudscape | None
    """A rough fit of a sample, where the real one has to wait for the compiler."""


def prepare(data: Data, outcome: Outcome | None, axes: Axes, colouring: str, work: Work) -> Drawing:
    cloud = data.cloud
    viewpoint = cloud.stage("viewpoint", axes, lambda: viewpoint_for(data, axes))
    shaded = outcome is not None and outcome.fit.dim == 2 and not viewpoint.flat
    before = after = cloud.stage(
        "input drawing",
        (axes, shaded),
        lambda: _cloudscape(viewpoint.place(cloud.points[cloud.rows]), None, shaded, work),
    )
    kept = np.ones(len(cloud.rows), np.bool_)
    anchors = framed = np.empty(0, np.int64)
    frames = np.empty((0, 1, 3), np.float32)
    if outcome is not None:
        fit, workings = outcome.fit, outcome.fit.workings
        fitted = np.searchsorted(cloud.rows, fit.rows[outcome.usable])
        kept = np.isin(cloud.rows, outcome.written.rows, kind="table")
        positions = before.positions.copy()
        positions[fitted] = viewpoint.place(fit.points[outcome.usable])
        after = _cloudscape(positions, fitted, shaded, work.part(0.3, 0.7))
        if before.normals is not None and after.normals is not None:  # so that they can be mixed
            after.normals[np.einsum("ij,ij->i", before.normals, after.normals) < 0] *= -1
        anchors = np.searchsorted(cloud.rows, fit.rows[workings.anchors])
        some = evenly(len(anchors), MOST_FRAMES)
        reach = np.minimum(0.15 * workings.scale[workings.anchors[some]] / viewpoint.unit, 0.12)
        framed = anchors[some]
        frames = viewpoint.turn(workings.frames[some, :3] * reach[:, None, None])
    truth = np.empty((0, 2, 3)) if data.shape is None else truth_lines(data.shape, viewpoint)
    colours = colours_for(colouring, data, outcome, work.part(0.7, 1))
    return Drawing(
        data,
        outcome,
        viewpoint,
        before,
        after,
        kept,
        anchors,
        framed,
        frames,
        truth,
        colours,
        _sketch(data, viewpoint) if outcome is None and not compilation.is_compiled() else None,
    )


def evenly(count: int, most: int) -> Indices:
    """At most `most` of `range(count)`. At random, as a stride would pick out a scan's columns."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False, shuffle=False))


def truth_lines(shape: Shape, viewpoint: Viewpoint) -> Array:
    """A curve itself, or a surface's lines of constant parameter."""
    if shape.dim == 1:
        paths = np.linspace(0, 1, 1500)[None, :, None]
    else:
        grid = np.stack(np.meshgrid(np.linspace(0, 1, 200), np.linspace(0, 1, 25)), axis=-1)
        paths = np.concatenate([grid, grid[::2, :, ::-1]])
    points = viewpoint.place(shape.place(paths.reshape(-1, shape.dim))).reshape(len(paths), -1, 3)
    return np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 3)


def _sketch(data: Data, viewpoint: Viewpoint) -> Cloudscape | None:
    if data.shape is None or len(data.cloud.rows) > sketch.MOST_POINTS:
        return None
    feet, frames, spacing = sketch.sketch(data.dataset.points[data.cloud.rows], data.shape.dim)
    normals = None
    if data.shape.dim == 2:
        normals = np.cross(*viewpoint.turn(frames.transpose(2, 0, 1)))
    return Cloudscape(viewpoint.place(feet), normals, float(np.median(spacing)) / viewpoint.unit)


def _cloudscape(positions: Array, rows: Indices | None, shaded: bool, work: Work) -> Cloudscape:
    if not shaded:
        return Cloudscape(positions, None, 0.0)
    chosen = slice(None) if rows is None else rows
    normals = np.zeros_like(positions)
    normals[chosen], spacing = rough_normals(positions[chosen].astype(float), work)
    return Cloudscape(positions, normals, spacing)
