"""The automatic method: every point is used, and each finds its own scale."""

import functools
from collections.abc import Callable

import numpy as np

from manifit.arrays import Floats
from manifit.methods.automatic import general, unchanged
from manifit.methods.automatic.charts import Charts
from manifit.methods.automatic.estimates import resolve_dimension
from manifit.methods.automatic.roughness import Roughness, measure_roughness
from manifit.methods.automatic.scans import fitting as scans
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.methods.automatic.smoothing import Smoothed
from manifit.methods.automatic.snapshot import Snapshot
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.cloud import Cloud
from manifit.methods.result import Fit, Workings
from manifit.methods.surface import Surface
from manifit.parameters import Settings
from manifit.work import Work

NAME = "auto"


def fit(
    cloud: Cloud,
    settings: Settings,
    work: Work,
    tuning: Tuning = Tuning(),
    scan_tuning: ScanTuning = ScanTuning(),
) -> Fit:
    """A range scan is fitted along its rays, and any other cloud by the general path."""
    if scan := scans.scan_of(cloud, settings, scan_tuning, work.part(0, 0.08)):
        stage, choices = work.part(0.08, 1), (settings["noise"], settings["seed"], scan_tuning)
        result = cloud.stage(
            NAME,
            (settings.get("viewpoint"), *choices),
            lambda: scans.smoothed(cloud, scan, *choices, stage),
        )
        return _as_fit(cloud, scans.resolved(cloud, scan, settings), result, stage)

    dim = resolve_dimension(cloud, settings["dim"], work.part(0.08, 0.15), tuning)
    if dim is None:
        return _unmoved(
            cloud, {**settings, "dim": cloud.ambient, "noise": 0.0}, unchanged.NO_MANIFOLD
        )
    core, stage = cloud.core(work), work.part(0.15, 1)
    if dim >= len(core.tree.columns):
        resolved = {**settings, "dim": dim, "noise": settings["noise"] or 0.0}
        return _unmoved(cloud, resolved, unchanged.FLAT)

    def watch(charts: Charts, estimate: Callable[[], Floats], steps: Callable[[], Floats]) -> None:
        if work.preview is not None:
            work.preview(Snapshot(cloud, core, charts, estimate, steps, tuning.blend_reach))

    request = general.Request(
        dim, settings["noise"], settings["seed"], settings.get("sheets"), tuning
    )
    result, noise = cloud.stage(
        NAME, request, lambda: general.smooth_cloud(cloud, request, stage, watch)
    )
    return _as_fit(cloud, {**settings, "dim": dim, "noise": noise}, result, stage)


def roughness_of(cloud: Cloud, settings: Settings, work: Work) -> Roughness:
    """The curve on which a fit with these resolved settings has its noise marked."""
    dim = settings["dim"]
    if scan := scans.scan_of(cloud, {**settings, "noise": None}, ScanTuning(), work):
        return Roughness(cloud.unit * scan.noise.radii, cloud.unit * scan.noise.roughness)
    return cloud.stage("roughness", dim, lambda: measure_roughness(cloud, dim, work))


def _as_fit(cloud: Cloud, settings: Settings, result: Smoothed, work: Work) -> Fit:
    work.check()
    core, dim = cloud.core(work), settings["dim"]
    points = cloud.moved(core, result.estimate)
    outliers = cloud.spread(result.outliers[core.position], False)
    scale = cloud.spread(cloud.unit * result.scale[core.position], np.inf)
    on_it = np.isfinite(scale) & ~outliers
    if on_it.sum() < 0.1 * len(cloud.rows):  # clean data, which no chart had reason to touch
        on_it = cloud.spread(~result.outliers[core.position], False)
    surface = Surface(cloud, points, on_it, dim)
    workings = Workings(
        settings,
        cloud.rows[core.first[core.tree.rows[result.anchors]]],
        core.to_ambient(result.frames),
        scale,
        functools.partial(_uncertainty, cloud, result.squared_error),
        surface.project,
        surface,
        unchanged=result.unchanged,
    )
    warnings = [*cloud.warnings(), *result.notes]
    if count := int(outliers.sum()):
        warnings.append(
            f"Outliers: {count:,} of {len(points):,} points. Points this far from the manifold are "
            "flagged, and left where they are."
        )
    if result.unchanged:
        warnings.append(result.unchanged)
    rows = np.arange(len(points))
    return Fit(NAME, points, rows, dim, settings["noise"], outliers, tuple(warnings), workings)


def _unmoved(cloud: Cloud, settings: Settings, reason: str) -> Fit:
    """For points that lie exactly in a flat, or on no manifold at all."""
    dim, count = settings["dim"], len(cloud.points)
    workings = Workings(
        settings,
        np.empty(0, np.int64),
        np.empty((0, dim, cloud.ambient)),
        np.full(count, np.inf),
        functools.partial(
            _uncertainty,
            cloud,
            np.full(len(cloud.rows), 0.0 if reason == unchanged.FLAT else np.inf),
        ),
        functools.partial(_onto_span, cloud),
        Surface(cloud, cloud.points, cloud.spread(np.ones(1, np.bool_), False), dim),
        unchanged=reason,
    )
    notes, outliers = (*cloud.warnings(), reason), np.zeros(count, np.bool_)
    return Fit(
        NAME,
        cloud.points.copy(),
        np.arange(count),
        dim,
        settings["noise"],
        outliers,
        notes,
        workings,
    )


def _uncertainty(cloud: Cloud, squared_error: Floats, work: Work) -> Floats:
    return cloud.spread(cloud.unit * np.sqrt(squared_error)[cloud.core(work).position], np.inf)


def _onto_span(cloud: Cloud, points: Floats, work: Work) -> Floats:
    basis = cloud.core(work).basis
    if basis is None or len(basis) == cloud.ambient:
        return points
    inside = cloud.points[cloud.rows[0]]
    return inside + (points - inside) @ basis.T @ basis
