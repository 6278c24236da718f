"""What is done to a method's result, whichever method it was."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from manifit.arrays import Floats
from manifit.methods import METHODS
from manifit.methods.automatic.estimates import NO_MANIFOLD
from manifit.methods.automatic.even import spaced_evenly
from manifit.methods.automatic.method import roughness_of
from manifit.methods.automatic.unchanged import NO_NOISE
from manifit.methods.cloud import Cloud
from manifit.methods.result import Fit
from manifit.work import Work

_ROUNDING = 1e-11  # of the cloud's radius
_OUTLIER_WARNING = "Outliers:"


def completed(cloud: Cloud, fit: Fit) -> Fit:
    """With its roughness, normals that face its viewpoint, and a reason if it moved nothing."""
    reason = fit.workings.unchanged or ("" if _moved(cloud, fit) else _why_unchanged(cloud, fit))
    settings = {**METHODS["auto"].validate({}), **fit.workings.settings}
    workings = replace(
        fit.workings, unchanged=reason, roughness=partial(roughness_of, cloud, settings)
    )
    workings.surface.viewpoint = fit.viewpoint
    unsaid = (reason,) if reason and reason not in fit.warnings else ()
    return replace(fit, workings=workings, warnings=fit.warnings + unsaid)


def evened(cloud: Cloud, fit: Fit, work: Work) -> Fit:
    """The same manifold, with its points spaced evenly. Points that are not on it stay."""
    started, points = time.perf_counter(), fit.points.copy()
    stage = work.part(0, 1, "Spacing the points evenly")
    uncertainty = fit.workings.uncertainty(stage.part(0, 0))
    rows = np.flatnonzero(fit.workings.surface.on_it & ~fit.outliers & np.isfinite(uncertainty))
    if fit.dim < cloud.ambient and len(rows):
        columns, uncertainty = cloud.to_local(points[rows]), uncertainty[rows] / cloud.unit
        points[rows] += cloud.unit * spaced_evenly(columns, uncertainty, fit.dim, stage).T
    return with_even_points(cloud, fit, points, fit.seconds + time.perf_counter() - started)


def with_even_points(cloud: Cloud, fit: Fit, points: Floats, seconds: float) -> Fit:
    workings = replace(fit.workings, settings={**fit.workings.settings, "even": True})
    spaced = replace(fit, points=points, seconds=seconds, workings=workings)
    if not (reason := workings.unchanged) or not _moved(cloud, spaced):
        return spaced
    said = f"The points were spaced evenly, but not smoothed. The fit itself reports: {reason}"
    warnings = tuple(said if each == reason else each for each in fit.warnings)
    return replace(spaced, warnings=warnings, workings=replace(workings, unchanged=""))


def without_outliers(fit: Fit) -> Fit:
    """The same manifold, with only the rows that were not flagged."""
    kept, whole = np.flatnonzero(~fit.outliers), fit.workings
    anchored = ~fit.outliers[whole.anchors]
    workings = replace(
        whole,
        anchors=np.searchsorted(kept, whole.anchors[anchored]),
        frames=whole.frames[anchored],
        scale=whole.scale[kept],
        uncertainty=lambda work: whole.uncertainty(work)[kept],
        surface=whole.surface.of_rows(kept),
        dropped=len(fit.rows) - len(kept),
    )
    note = f"{_OUTLIER_WARNING} {workings.dropped:,} of {len(fit.rows):,} points were dropped."
    note += " Only the automatic method flags any." * (fit.method != "auto")
    others = (each for each in fit.warnings if not each.startswith(_OUTLIER_WARNING))
    return replace(
        fit,
        points=fit.points[kept],
        rows=fit.rows[kept],
        outliers=fit.outliers[kept],
        warnings=(*others, note),
        workings=workings,
    )


def _moved(cloud: Cloud, fit: Fit) -> bool:
    slack = _ROUNDING * cloud.unit + 4 * np.spacing(np.abs(cloud.origin).max())
    with np.errstate(invalid="ignore", over="ignore"):
        return any(  # a sample nearly always settles it
            (np.abs(fit.points[::step] - cloud.points[fit.rows[::step]]) > slack).any()
            for step in (101, 1)
        )


def _why_unchanged(cloud: Cloud, fit: Fit) -> str:
    """For a method, or a project of format 1, that gives no reason of its own."""
    if fit.dim >= cloud.ambient:
        return NO_MANIFOLD
    if fit.method == "auto":
        return NO_NOISE
    return (
        "The points were left as they are, because each lies exactly on what this method fits "
        "through its neighbours. They have no noise, or k is too small to average it out."
    )
