"""What can be done to a finished fit: spacing its points evenly, and dropping its outliers."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from manifit.data.rows import RowMap
from manifit.fitting.even import spaced_evenly
from manifit.fitting.fit import Fit
from manifit.fitting.quantities import QUANTITIES
from manifit.methods.cloud import Cloud
from manifit.methods.result import Frames
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.work import Work

_ROUNDING = 1e-11  # of the cloud's radius


def evened(fit: Fit, work: Work) -> Fit:
    """The same manifold, with its points spaced evenly. Points that are not on it stay."""
    started, cloud, points = time.perf_counter(), fit.details.cloud, fit.points.copy()
    work = work.part(0, 1, "Spacing the points evenly")
    uncertainty = QUANTITIES["uncertainty"].values(fit, work.part(0, 0))
    rows = np.flatnonzero(fit.details.surface.on_it & ~fit.outliers & np.isfinite(uncertainty))
    if fit.dim < cloud.ambient and len(rows):
        columns, uncertainty = cloud.to_local(points[rows]), uncertainty[rows] / cloud.unit
        points[rows] += cloud.unit * spaced_evenly(columns, uncertainty, fit.dim, work).T
    return with_even_points(fit, points, fit.seconds + time.perf_counter() - started)


def with_even_points(fit: Fit, points: Floats, seconds: float) -> Fit:
    details = replace(fit.details, settings={**fit.details.settings, "even": True})
    spaced = replace(fit, points=points, seconds=seconds, details=details)
    if not (reason := details.unchanged) or not any_moved(details.cloud, points, fit.rows):
        return spaced
    said = f"The points were spaced evenly, but not smoothed. The fit itself reports: {reason}"
    warnings = tuple(said if each == reason else each for each in fit.warnings)
    return replace(spaced, warnings=warnings, details=replace(details, unchanged=""))


def without_outliers(fit: Fit) -> Fit:
    """The same manifold, with only the rows that were not flagged."""
    whole, kept = fit.details, RowMap(np.flatnonzero(~fit.outliers), len(fit.rows))
    arrays: dict[str, Any] = {
        name: kept.take(values)
        for name, values in vars(whole).items()
        if isinstance(values, np.ndarray)
    }
    if (frames := whole.frames) is not None:
        anchors = kept.find(frames.anchors)
        frames = Frames(anchors[anchors >= 0], frames.axes[anchors >= 0])
    dropped, surface = len(fit.rows) - len(kept), whole.surface.of_rows(kept.rows)
    note = f"Outliers: {dropped:,} of {len(fit.rows):,} points were dropped."
    note += " Only the automatic method flags any." * (whole.outliers is None)
    flagged = outlier_warning(fit.outliers)
    return replace(
        fit,
        points=arrays["points"] if fit.points is whole.points else kept.take(fit.points),
        rows=kept.take(fit.rows),
        outliers=kept.take(fit.outliers),
        warnings=(*(each for each in fit.warnings if each != flagged), note),
        details=replace(whole, **arrays, frames=frames, surface=surface, dropped=dropped),
    )


def outlier_warning(outliers: Mask) -> str:
    """Empty where there are none."""
    return (
        f"Outliers: {outliers.sum():,} of {len(outliers):,} points. Points this far from the "
        "manifold are flagged, and left where they are."
    ) * bool(outliers.any())


def any_moved(cloud: Cloud, points: Floats, rows: Indices) -> bool:
    """Whether the (m, D) points differ from these input rows by more than rounding."""
    slack = _ROUNDING * cloud.unit + 4 * np.spacing(np.abs(cloud.origin).max())
    with np.errstate(invalid="ignore", over="ignore"):
        return any(  # a sample nearly always settles it
            (np.abs(points[::step] - cloud.points[rows[::step]]) > slack).any() for step in (101, 1)
        )
