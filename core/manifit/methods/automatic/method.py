"""The automatic method: every point is used, and each finds its own scale."""

import functools
from collections.abc import Callable

import numpy as np

from manifit.arrays import Floats
from manifit.methods.automatic import large
from manifit.methods.automatic.charts import Charts
from manifit.methods.automatic.estimates import NO_MANIFOLD, noise_field, resolve_dimension
from manifit.methods.automatic.noise import NoiseField
from manifit.methods.automatic.roughness import Roughness, measure_roughness
from manifit.methods.automatic.smoothing import Smoothed, Task, smooth
from manifit.methods.automatic.snapshot import Snapshot
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.cloud import Cloud
from manifit.methods.result import Fit, Workings
from manifit.methods.surface import Surface
from manifit.parameters import Settings
from manifit.work import Work

NAME = "auto"


def fit(cloud: Cloud, settings: Settings, work: Work, tuning: Tuning = Tuning()) -> Fit:
    dim = resolve_dimension(cloud, settings["dim"], work.part(0, 0.15), tuning)
    if dim is None:
        return _unmoved(cloud, {**settings, "dim": cloud.ambient, "noise": 0.0}, [NO_MANIFOLD])
    measured = noise_field(cloud, dim, work.part(0.15, 0.25), tuning)
    noise = cloud.unit * measured.typical if settings["noise"] is None else settings["noise"]
    resolved = {**settings, "dim": dim, "noise": noise}
    if dim >= len(cloud.core(work).tree.columns):
        return _unmoved(cloud, resolved, [])
    field = measured if settings["noise"] is None else NoiseField(min(noise / cloud.unit, 1e6))
    # Noise that is known to be there, but does not show between neighbours, is shared by them.
    white = measured.typical if measured.white is None else measured.white
    shared = tuning.shared_share * max(field.typical**2 - (tuning.shared_from * white) ** 2, 0)
    task = Task(
        dim, settings["seed"], shared, 1 + tuning.wall_thickness * field.close_walls, tuning=tuning
    )
    stage = work.part(0.25, 1)
    result = cloud.stage(
        NAME, (task, settings["noise"]), lambda: _smoothed(cloud, field, task, stage)
    )
    return _as_fit(cloud, resolved, result, stage)


def roughness_of(cloud: Cloud, settings: Settings, work: Work) -> Roughness:
    """The curve on which a fit with these resolved settings has its noise marked."""
    dim = settings["dim"]
    return cloud.stage("roughness", dim, lambda: measure_roughness(cloud, dim, work))


def _smoothed(cloud: Cloud, field: NoiseField, task: Task, work: Work) -> Smoothed:
    core = cloud.core(work)

    def watch(charts: Charts, estimate: Callable[[], Floats], steps: Callable[[], Floats]) -> None:
        if work.preview is not None:
            work.preview(Snapshot(cloud, core, charts, estimate, steps, task.tuning.blend_reach))

    noise_at = functools.partial(field.at, work=Work(cancel=work.cancel, threads=work.threads))
    if len(core.tree.rows) < large.FROM_POINTS:
        return smooth(core.tree, noise_at(core.tree.columns), task, work, watch)
    return large.smooth_large(core.tree, noise_at, task, work, watch)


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
    )
    warnings = cloud.warnings()
    if count := int(outliers.sum()):
        warnings.append(
            f"Outliers: {count:,} of {len(points):,} points. Points this far from the manifold are "
            "flagged, and left where they are."
        )
    rows = np.arange(len(points))
    return Fit(NAME, points, rows, dim, settings["noise"], outliers, tuple(warnings), workings)


def _unmoved(cloud: Cloud, settings: Settings, warnings: list[str]) -> Fit:
    """For points that lie exactly in a flat, or on no manifold at all."""
    dim, count = settings["dim"], len(cloud.points)
    workings = Workings(
        settings,
        np.empty(0, np.int64),
        np.empty((0, dim, cloud.ambient)),
        np.full(count, np.inf),
        functools.partial(
            _uncertainty, cloud, np.full(len(cloud.rows), np.inf if warnings else 0.0)
        ),
        functools.partial(_onto_span, cloud),
        Surface(cloud, cloud.points, cloud.spread(np.ones(1, np.bool_), False), dim),
    )
    notes, outliers = (*cloud.warnings(), *warnings), np.zeros(count, np.bool_)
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
