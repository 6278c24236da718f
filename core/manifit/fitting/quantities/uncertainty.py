"""The expected RMS distance of each point from the true manifold."""

import numpy as np

from manifit.fitting.fit import Fit
from manifit.fitting.run import automatic_reference
from manifit.runtime.arrays import Floats
from manifit.runtime.work import Work


def values(fit: Fit, work: Work) -> Floats:
    """The method's own, or else the distance from the automatic fit with that fit's uncertainty.

    A patch's residuals would say little: most of the error comes from choosing neighbours around a
    noisy point, which shifts them all alike.
    """
    if (own := fit.details.uncertainty) is not None:
        return own
    reference, surface = automatic_reference(fit.details.cloud, fit.dim, work.part(0, 0.8))
    assert reference.uncertainty is not None
    on_it, uncertainty = fit.details.surface.on_it, reference.uncertainty[fit.rows]
    points = fit.details.points[on_it]
    offsets = points - (reference.project or surface.project)(points, work.part(0.8, 1))
    uncertainty[on_it] = np.hypot(uncertainty[on_it], np.linalg.norm(offsets, axis=1))
    return uncertainty
