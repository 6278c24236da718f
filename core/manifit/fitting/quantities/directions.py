"""Tangents and normals, from patches of the fitted points. They are zero for unusable rows."""

from collections.abc import Callable

import numpy as np

from manifit.data.rows import RowMap
from manifit.fitting.fit import Fit
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work


def tangents(fit: Fit, work: Work) -> Floats:
    return _at_points(fit, fit.details.surface.tangents, work)


def normals(fit: Fit, work: Work) -> Floats:
    ambient = fit.points.shape[1]
    if fit.dim != ambient - 1:
        raise InputError(
            f"A manifold of dimension {fit.dim} in {ambient} coordinates has no single normal. Ask "
            "for its tangents instead."
        )
    return _at_points(fit, fit.details.surface.normals, work)


def _at_points(fit: Fit, measure: Callable[[Floats, Work], Floats], work: Work) -> Floats:
    finite = RowMap(np.flatnonzero(np.isfinite(fit.points).all(axis=1)), len(fit.points))
    return finite.spread(measure(finite.take(fit.points), work), 0.0)
