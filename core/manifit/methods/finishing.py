"""What is done to a method's result, whichever method it was."""

from dataclasses import replace

import numpy as np

from manifit.methods.cloud import Cloud
from manifit.methods.result import Fit

_ROUNDING = 1e-11  # of the cloud's radius
_OUTLIER_WARNING = "Outliers:"


def completed(cloud: Cloud, fit: Fit) -> Fit:
    """With a reason if it moved nothing."""
    if fit.workings.unchanged or _moved(cloud, fit):
        return fit
    reason = (
        f"The points were left as they are: at a noise σ of {fit.noise:.3g}, they lie on a "
        f"manifold of dimension {fit.dim} already. Raise σ to smooth them all the same."
        if fit.method == "auto"
        else "The points were left as they are: each lies on the method's patch through its "
        "neighbours already."
    )
    workings = replace(fit.workings, unchanged=reason)
    return replace(fit, workings=workings, warnings=(*fit.warnings, reason))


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
    )
    count = len(fit.rows) - len(kept)
    note = f"{_OUTLIER_WARNING} {count:,} of {len(fit.rows):,} points were dropped."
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
