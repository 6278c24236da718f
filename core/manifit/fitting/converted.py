"""A fit in its file's own coordinates, with the rows that took no part put back."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from manifit.data.conversion import Conversion
from manifit.data.dataset import as_points
from manifit.data.rows import RowMap
from manifit.fitting.fit import Fit
from manifit.fitting.quantities import QUANTITIES
from manifit.runtime.arrays import Array, Floats, Indices, Mask
from manifit.runtime.parameters import Position


def with_unselected(fit: Fit, only: Mask | None) -> tuple[Indices, RowMap]:
    """The fit's input rows with all those outside the selection; and a map from them to fit rows.

    A method that subsamples keeps none of the rows that it was not given.
    """
    if only is None:
        return fit.rows, RowMap(np.arange(len(fit.rows)), len(fit.rows))
    kept = ~only
    kept[fit.rows] = True
    rows = np.flatnonzero(kept)
    return rows, RowMap(np.searchsorted(rows, fit.rows), len(rows))


@dataclass(frozen=True, eq=False, kw_only=True)
class ConvertedFit(Fit):
    """Places are as the file has them; lengths and directions are those of the `local` fit."""

    local: Fit = field(repr=False)
    to_local: RowMap = field(repr=False)
    """From its rows to the local fit's, which may lack those outside a selection."""
    conversion: Conversion = field(repr=False)

    @property
    def viewpoint(self) -> Position | None:
        return self.conversion.place_from_fit(self.local.viewpoint)

    def quantity(self, name: str) -> Array:
        return self.to_local.spread(self.local.quantity(name), QUANTITIES[name].unfitted)

    def project(self, points: ArrayLike) -> Floats:
        points = as_points(points)
        if points.shape[1] != self.points.shape[1]:
            return self.local.project(points)  # which refuses them
        return self.conversion.put_back(self.local.project(self.conversion.to_fit(points)), points)
