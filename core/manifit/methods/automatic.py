"""The automatic method: every point is used, and each finds its own scale."""

import functools

import numpy as np

from manifit.arrays import Floats, Indices
from manifit.geometry.charts import Charts
from manifit.geometry.polynomials import term_count
from manifit.geometry.projection import project
from manifit.geometry.tree import Tree, build_tree
from manifit.methods.cloud import Cloud
from manifit.methods.estimates import (
    NO_MANIFOLD,
    resolve_dimension,
    resolve_noise,
    shuffled_positions,
)
from manifit.methods.levels import chart_degree, refine
from manifit.methods.result import Fit, Workings
from manifit.methods.snapshot import Snapshot
from manifit.parameters import Settings
from manifit.work import Work

NAME = "auto"


def fit(cloud: Cloud, settings: Settings, work: Work) -> Fit:
    dim = resolve_dimension(cloud, settings["dim"], work.part(0, 0.1))
    if dim is None:
        return _unmoved(cloud, {**settings, "dim": cloud.ambient, "noise": 0.0}, [NO_MANIFOLD])
    noise = resolve_noise(cloud, dim, settings["noise"], work.part(0.1, 0.3))
    resolved = {**settings, "dim": dim, "noise": noise}
    if dim >= len(cloud.core(work).tree.columns):
        return _unmoved(cloud, resolved, [])
    refined = functools.partial(_refined, cloud, resolved, work.part(0.3, 1))
    return refined() if work.preview else cloud.stage(NAME, tuple(resolved.items()), refined)


def _refined(cloud: Cloud, settings: Settings, work: Work) -> Fit:
    core, dim, seed = cloud.core(work), settings["dim"], settings["seed"]
    noise = min(settings["noise"] / cloud.unit, 1e6)
    shuffled = shuffled_positions(cloud, seed, work)
    log_scale, placed = np.zeros(len(shuffled)), list[_Placed]()
    for level in refine(core.tree, shuffled, dim, noise, seed, work):
        log_scale += (level.step if placed else 1) * (np.log(level.charts.scale) - log_scale)
        placed.append(_Placed(level.charts))
        if work.preview is not None:
            work.preview(Snapshot(cloud, core, level))

    points = cloud.points.copy()
    points[cloud.rows] = Snapshot(cloud, core, level).points()
    row_at = np.empty(len(shuffled), np.int64)
    row_at[core.position] = cloud.rows
    positions, frames = _deciding_anchors(placed, log_scale)
    uncertainty = cloud.spread(cloud.unit * np.sqrt(level.squared_error)[core.position], np.inf)
    workings = Workings(
        settings,
        row_at[positions],
        core.to_ambient(frames),
        cloud.spread(cloud.unit * np.exp(log_scale)[core.position], np.inf),
        functools.partial(_known, uncertainty),
        _Projector(cloud, points[row_at], dim),
    )
    rows = np.arange(len(points))
    return Fit(NAME, points, rows, dim, settings["noise"], tuple(cloud.warnings()), workings)


def _unmoved(cloud: Cloud, settings: Settings, warnings: list[str]) -> Fit:
    """For points that lie exactly in a flat, or on no manifold at all."""
    dim, flat = settings["dim"], not warnings
    unknown = cloud.spread(np.full(len(cloud.rows), np.inf), np.inf)
    workings = Workings(
        settings,
        np.empty(0, np.int64),
        np.empty((0, dim, cloud.ambient)),
        unknown,
        functools.partial(_known, cloud.spread(np.zeros(1), np.inf) if flat else unknown),
        functools.partial(_onto_span, cloud),
    )
    rows, notes = np.arange(len(cloud.points)), (*cloud.warnings(), *warnings)
    return Fit(NAME, cloud.points.copy(), rows, dim, settings["noise"], notes, workings)


def _known(values: Floats, work: Work) -> Floats:
    return values


def _onto_span(cloud: Cloud, points: Floats, work: Work) -> Floats:
    basis = cloud.core(work).basis
    if basis is None or len(basis) == cloud.ambient:
        return points
    inside = cloud.points[cloud.rows[0]]
    return inside + (points - inside) @ basis.T @ basis


class _Placed:
    """The little that the picture needs of a level's charts."""

    def __init__(self, charts: Charts) -> None:
        self.log_scale = np.log(charts.scale)
        self.positions, self.axes = charts.anchors.rows, charts.axes


def _deciding_anchors(placed: list[_Placed], log_scale: Floats) -> tuple[Indices, Floats]:
    """Of each level, the anchors in the regions that settled at that level."""
    log_scales = np.array([level.log_scale for level in placed])
    settled_at = np.searchsorted((log_scales[1:] + log_scales[:-1]) / 2, log_scale)
    settled_at = np.maximum(settled_at, 1)  # the first scale has two passes
    kept = [settled_at[level.positions] == index for index, level in enumerate(placed)]
    return (
        np.concatenate([level.positions[keep] for level, keep in zip(placed, kept, strict=True)]),
        np.concatenate([level.axes[keep] for level, keep in zip(placed, kept, strict=True)]),
    )


class _Projector:
    """The fitted points are a clean sample of the manifold: a small patch describes it."""

    def __init__(self, cloud: Cloud, fitted: Floats, dim: int) -> None:
        self._cloud, self._fitted, self._dim = cloud, fitted, dim
        self._tree: Tree | None = None

    def __call__(self, points: Floats, work: Work) -> Floats:
        if self._tree is None:
            self._tree = build_tree(self._cloud.to_local(self._fitted), work.part(0, 0.2))
        degree = chart_degree(self._dim, len(self._fitted))
        k = min(4 * term_count(self._dim, degree), len(self._fitted))
        columns = self._cloud.to_local(points)
        # A plane first: far from the patch, the curvature of a few points extrapolates badly.
        columns = project(self._tree, columns, self._dim, k, 1, work.part(0.2, 0.6)).columns
        columns = project(self._tree, columns, self._dim, k, degree, work.part(0.6, 1)).columns
        return self._cloud.to_world(columns)
