"""A table that is one smooth manifold: the general path's curved charts then follow it better.

That path is given the rows within their subspace, where it meets only a small part of the noise.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from manifit.methods.automatic.tables.ensemble import noise_of
from manifit.methods.automatic.tables.fitting import Model, differ, finding
from manifit.methods.automatic.tables.mixtures import Rows
from manifit.methods.automatic.tables.recognition import values
from manifit.methods.cloud import Cloud
from manifit.methods.result import Result
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.work import Work


class Flattened(NamedTuple):
    cloud: Cloud
    """The same input rows, within the subspace. Outliers are not usable."""
    outliers: Mask
    """By input row."""
    variance: Floats
    """By input row: of the noise, in the data's units."""

    @property
    def noise(self) -> float | None:
        """σ, if all rows have the same. The floor tells it better than any neighbourhood."""
        variance = self.variance[self.cloud.usable.rows]
        return None if differ(np.sqrt(variance)) else float(np.sqrt(variance.mean()))


def worth_trying(model: Model) -> bool:
    """The general path is slow in many directions. There it is tried only if the charts leave
    clearly more than the noise along their pieces."""
    tuning, ensemble = model.tuning, model.ensemble
    room = ensemble.risk > tuning.manifold_slack**2 * max(round(ensemble.dimension), 1)
    return room or len(model.space.axes) <= tuning.few_axes


def flattened(cloud: Cloud, model: Model, dim: int | None, work: Work) -> Flattened | None:
    """None where the subspace is no wider than the manifold, or its noise is not one σ."""
    space, usable, tuning = model.space, cloud.usable, model.tuning
    if not space.equal_columns or not (dim or 1) < len(space.axes) <= tuning.most_axes:
        return None
    rows = Rows(*space.scores(values(cloud.columns, model.varying), True, work))
    noise, outliers = noise_of(model.ensemble.regions, rows, tuning)
    points = model.placed(usable.take(cloud.points), rows.scores, outliers, work)
    points[outliers] = np.nan
    flat = Cloud(usable.spread(points, np.nan))
    flat.flat = np.zeros((len(space.axes), cloud.ambient))
    flat.flat[:, model.varying] = space.axes
    variance = noise * (cloud.unit * space.noise[0]) ** 2
    return Flattened(flat, usable.spread(outliers, False), usable.spread(variance, np.nan))


def dimension(model: Model, found: int | None) -> int | None:
    """The d to try, if any. `found` is where the flattened rows show a gap."""
    rank, charted = len(model.space.axes), round(model.ensemble.dimension)
    if found is not None and found < rank:
        return found if found <= min(np.log2(len(model.seen)), charted + 1) else None
    # A shape that nearly fills its subspace loses its gap at high noise, but the charts see it.
    return min(max(charted, 1), rank - 1) if charted >= rank - 2 else None


def wins(flat: Flattened, result: Result, model: Model) -> bool:
    """Whether it leaves little more than the noise along it and than the charts, or far less.

    Its error is the greater of its own account and what its moves show. Moves beyond the noise
    across it are bias, and shorter ones have left some of that noise.
    """
    assert result.uncertainty is not None
    assert result.outliers is not None
    rows = flat.cloud.usable.rows[~result.outliers[flat.cloud.usable.rows]]
    rank, dim, variance = len(model.space.axes), result.settings["dim"], flat.variance[rows]
    moves = np.sum((result.points[rows] - flat.cloud.points[rows]) ** 2, axis=1) / variance
    claimed = np.minimum(dim + result.uncertainty[rows] ** 2 / variance, rank)
    error = max(claimed.mean(), dim + abs(moves.mean() - (rank - dim)))
    slack, risk = model.tuning.manifold_slack, model.ensemble.risk
    return bool(error < max(slack * min(dim, risk), risk / slack))


def completed(
    cloud: Cloud, flat: Flattened, result: Result, model: Model, given: float | None
) -> Result:
    """From the general path's result for the flattened cloud, to one for the table."""
    assert result.uncertainty is not None
    assert result.outliers is not None
    outliers = flat.outliers | result.outliers
    stay = outliers | np.isnan(flat.variance)
    result.points[stay] = cloud.points[stay]
    unit = cloud.unit * model.space.noise[0]
    uncertainty = np.hypot(result.uncertainty, unit * model.space.missed**0.5)
    uncertainty[outliers] = np.sqrt(flat.variance[outliers] * cloud.ambient).clip(
        np.nan_to_num(uncertainty[outliers], posinf=0)
    )
    sigmas, dim = np.sqrt(flat.variance[~stay]), result.settings["dim"]
    noise = given or float(np.sqrt(np.mean(sigmas**2)))
    said = finding(cloud, model.space, f"on one manifold of dimension {dim}", noise, sigmas)
    return replace(
        result,
        settings={**result.settings, "noise": noise},
        outliers=outliers,
        uncertainty=uncertainty,
        warnings=(said, *result.warnings),
        unchanged="",
    )
