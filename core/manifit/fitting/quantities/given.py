"""The quantities that a method's result holds already."""

import numpy as np

from manifit.fitting.fit import Fit
from manifit.runtime.arrays import Array, Floats, lengths
from manifit.runtime.work import Work


def moved(fit: Fit, work: Work) -> Floats:
    """Zero for unusable rows."""
    with np.errstate(invalid="ignore"):
        moves = fit.points - fit.details.cloud.points[fit.rows]
    return lengths(np.nan_to_num(moves, copy=False))


def scale(fit: Fit, work: Work) -> Floats:
    """Infinite where no neighbourhood settled the point."""
    known = fit.details.scale
    return np.full(len(fit.rows), np.inf) if known is None else known


def local_dimension(fit: Fit, work: Work) -> Floats:
    """d everywhere, unless the method found pieces of several dimensions."""
    known = fit.details.local_dimension
    return np.full(len(fit.rows), float(fit.dim)) if known is None else known


def outlier(fit: Fit, work: Work) -> Array:
    return fit.outliers.astype(np.uint8)
