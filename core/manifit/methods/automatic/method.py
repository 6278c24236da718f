"""The automatic method: every point is used, and each finds its own scale."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from manifit.methods.automatic import general, unchanged
from manifit.methods.automatic.estimates import noise_field, resolve_dimension
from manifit.methods.automatic.estimates.roughness import Roughness, measure_roughness
from manifit.methods.automatic.levels.charts import Charts
from manifit.methods.automatic.levels.snapshot import Snapshot
from manifit.methods.automatic.scans import fitting as scans
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.methods.automatic.smoothing import Smoothed
from manifit.methods.automatic.tables import fitting as tables
from manifit.methods.automatic.tables import one_manifold
from manifit.methods.automatic.tables.recognition import Table, with_floor, with_given_noise
from manifit.methods.automatic.tables.tuning import TableTuning
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.cloud import Cloud
from manifit.methods.result import Frames, Result
from manifit.runtime.arrays import Array, Floats
from manifit.runtime.parallel import serial_algebra
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work


def fit(
    cloud: Cloud,
    settings: Settings,
    work: Work,
    tuning: Tuning = Tuning(),
    scan_tuning: ScanTuning = ScanTuning(),
    table_tuning: TableTuning = TableTuning(),
) -> Result:
    """A range scan and a table each have a path of their own; other clouds take the general one."""
    noise, seed = settings["noise"], settings["seed"]
    if scan := scans.scan_of(cloud, settings, scan_tuning, work.part(0, 0.08)):
        smoothed = scans.smoothed(cloud, scan, noise, seed, scan_tuning, work.part(0.08, 1))
        return _result(cloud, scans.resolved(cloud, scan, settings), smoothed, work, is_scan=True)

    if cloud.ambient <= table_tuning.least_floor or noise == 0:
        return _general(cloud, settings, tuning, work)
    with serial_algebra():
        return _many_columns(cloud, settings, tuning, table_tuning, work)


def _many_columns(
    cloud: Cloud, settings: Settings, tuning: Tuning, table_tuning: TableTuning, work: Work
) -> Result:
    """A table is what has a noise floor, or else shows no manifold but has a given σ."""
    noise, given = settings["noise"], settings["dim"] is not None
    measuring, work = work.part(0, 0.3, "Estimating the noise"), work.part(0.3, 1)
    table = with_floor(cloud, None, table_tuning, measuring)
    if table is None and not given:
        reason = _why_no_manifold(cloud, noise, tuning, table_tuning, work.part(0, 0.1))
        if not reason:
            return _general(cloud, settings, tuning, work.part(0.1, 1))
        if noise is None:
            result = _unmoved(cloud, cloud.ambient, 0.0, reason, work)
            return replace(result, project=partial(_onto_flat, cloud.origin, None))
    elif table is None or not len(table.space.axes):
        return _general(cloud, settings, tuning, work)
    if noise is not None:
        table = with_given_noise(cloud, noise, table_tuning, work.part(0, 0.1))
    if table is None or not len(table.space.axes):
        return _general(cloud, settings, tuning, work.part(0.1, 1))
    return _table(cloud, table, settings, tuning, table_tuning, work.part(0.1, 1))


def _why_no_manifold(
    cloud: Cloud, noise: float | None, tuning: Tuning, table_tuning: TableTuning, work: Work
) -> str:
    """Empty where the general path applies to many columns without a floor."""
    dim = resolve_dimension(cloud, None, tuning, work.part(0, 0.5))
    if dim is None:
        return unchanged.NO_FLOOR
    columns = cloud.distinct(work).tree.columns
    # With under two points along each of its directions, a manifold cannot be followed.
    if dim > np.log2(len(cloud.usable)):
        return unchanged.NO_FLOOR
    if noise is not None:
        return ""
    # Noise of one σ would show in every direction.
    quiet = columns.std(axis=1) < noise_field(cloud, dim, tuning, work.part(0.5, 1)).typical / 2
    return unchanged.NO_UNIT * bool(quiet.sum() > max(len(quiet) / 2, table_tuning.least_floor))


def _table(
    cloud: Cloud,
    table: Table,
    settings: Settings,
    tuning: Tuning,
    table_tuning: TableTuning,
    work: Work,
) -> Result:
    """By charts of any dimension, unless one smooth manifold in its subspace does as well."""
    charting, given = work.part(0, 0.5, "Fitting charts"), settings["dim"]
    model = tables.fit_model(cloud, table, settings["seed"], table_tuning, charting)
    wanted = given or one_manifold.worth_trying(model)
    if wanted and (flat := one_manifold.flattened(cloud, model, given, work.part(0.5, 0.52))):
        dim = resolve_dimension(flat.cloud, given, tuning, work.part(0.52, 0.55))
        if dim := given or one_manifold.dimension(model, dim):
            levels: list[object] = []  # shown only if they lead to the result
            held = replace(work.part(0.55, 0.9), preview=work.preview and levels.append)
            known = {**settings, "dim": dim, "noise": settings["noise"] or flat.noise}
            result = _general(flat.cloud, known, tuning, held)
            if given or one_manifold.wins(flat, result, model):
                for level in levels:
                    assert work.preview is not None
                    work.preview(level)
                return one_manifold.completed(cloud, flat, result, model, settings["noise"])
    if given:
        return _general(cloud, settings, tuning, work.part(0.55, 1))
    return tables.result_of(cloud, model, settings["noise"], work.part(0.9, 1, "Moving the rows"))


def _general(cloud: Cloud, settings: Settings, tuning: Tuning, work: Work) -> Result:
    noise, seed = settings["noise"], settings["seed"]
    dim = resolve_dimension(cloud, settings["dim"], tuning, work.part(0.08, 0.15))
    if dim is None:
        return _unmoved(cloud, cloud.ambient, 0.0, unchanged.NO_MANIFOLD, work)
    distinct = cloud.distinct(work)
    if dim >= len(distinct.tree.columns):
        return _unmoved(cloud, dim, noise or 0.0, unchanged.FLAT, work)

    def relay(charts: Charts, estimate: Callable[[], Floats], steps: Callable[[], Floats]) -> None:
        if work.preview is not None:
            work.preview(Snapshot(cloud, distinct, charts, estimate, steps, tuning.blend_reach))

    request = general.Request(dim, noise, seed, settings.get("sheets"), tuning)
    smoothed, noise = general.smooth_cloud(cloud, request, work.part(0.15, 1), relay)
    return _result(cloud, {"dim": dim, "noise": noise}, smoothed, work)


def roughness_of(cloud: Cloud, settings: Settings, work: Work) -> Roughness:
    """The curve on which a fit with these resolved settings has its noise marked."""
    if scan := scans.scan_of(cloud, {**settings, "noise": None}, ScanTuning(), work):
        return Roughness(cloud.unit * scan.noise.radii, cloud.unit * scan.noise.roughness)
    return measure_roughness(cloud, settings["dim"], work)


def _result(
    cloud: Cloud, settings: Settings, smoothed: Smoothed, work: Work, is_scan: bool = False
) -> Result:
    """From tree positions and local units, to input rows and the data's units."""
    work.check()
    distinct = cloud.distinct(work)

    def by_input_row(values: Array, unusable: float) -> Array:
        values = distinct.to_usable.take(values)
        return values if len(values) == len(cloud.points) else cloud.usable.spread(values, unusable)

    outliers = by_input_row(smoothed.outliers, False)
    scale = by_input_row(cloud.unit * smoothed.scale, np.inf)
    on_manifold = np.isfinite(scale) & ~outliers
    # In clean data, and at a scan's fine detail, most points keep an infinite scale, though they
    # lie on the manifold.
    if is_scan or on_manifold.sum() < 0.1 * len(cloud.usable):
        on_manifold = by_input_row(~smoothed.outliers, False)
    anchors = cloud.usable.rows[distinct.from_usable.rows[smoothed.anchors]]
    return Result(
        cloud.moved(distinct, smoothed.estimate),
        settings,
        outliers=outliers,
        on_manifold=on_manifold,
        scale=scale,
        uncertainty=by_input_row(cloud.unit * np.sqrt(smoothed.squared_error), np.inf),
        frames=Frames(anchors, distinct.to_ambient(smoothed.frames)),
        warnings=smoothed.notes,
        unchanged=smoothed.unchanged,
    )


def _unmoved(cloud: Cloud, dim: int, noise: float, reason: str, work: Work) -> Result:
    """For points that lie exactly in a flat, or on no manifold at all."""
    uncertainty = np.full(len(cloud.usable), 0.0 if reason == unchanged.FLAT else np.inf)
    return Result(
        cloud.points.copy(),
        {"dim": dim, "noise": noise},
        outliers=np.zeros(len(cloud.points), np.bool_),
        scale=np.full(len(cloud.points), np.inf),
        uncertainty=cloud.usable.spread(uncertainty, np.inf),
        project=partial(_onto_flat, cloud.points[cloud.usable.rows[0]], cloud.distinct(work).basis),
        unchanged=reason,
    )


def _onto_flat(through: Floats, basis: Floats | None, points: Floats, work: Work) -> Floats:
    if basis is None or len(basis) == len(through):
        return points
    return through + (points - through) @ basis.T @ basis
