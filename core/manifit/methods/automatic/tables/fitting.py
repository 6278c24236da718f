"""From a recognised table to its fitted rows, and to those of any other rows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manifit.methods.automatic.tables.ensemble import Ensemble, estimate, fit_ensemble, fit_regions
from manifit.methods.automatic.tables.mixtures import Rows
from manifit.methods.automatic.tables.recognition import Table, values
from manifit.methods.automatic.tables.subspace import Subspace, blocks, pooled
from manifit.methods.automatic.tables.tuning import TableTuning
from manifit.methods.automatic.tables.widening import widened
from manifit.methods.cloud import Cloud, Normalisation
from manifit.methods.result import Result
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.work import Work

_NOTICEABLE = 1.2
_MOST_ROWS = 20_000
"""The charts of a longer table are fitted to a sample, and applied to this many rows at a time."""


class Fitted(NamedTuple):
    """By row, in the cloud's local units."""

    scores: Floats
    squared_error: Floats
    dimension: Floats
    noise: Floats
    """As a multiple of the columns' σ."""
    outliers: Mask


@dataclass(frozen=True, eq=False)
class Model:
    units: Normalisation
    varying: Indices
    space: Subspace
    ensemble: Ensemble
    seen: Indices
    """The digests of the rows that the subspace was found from."""
    tuning: TableTuning

    def fitted(self, rows: Floats, seen: Mask | bool, work: Work) -> Fitted:
        """Of (m, varying) rows."""
        parts = []
        for start in range(0, len(rows), _MOST_ROWS):
            block = slice(start, start + _MOST_ROWS)
            part = work.part(start / len(rows), min(block.stop / len(rows), 1))
            known = seen if isinstance(seen, bool) else seen[block]
            parts.append(self._fitted(Rows(*self.space.scores(rows[block], known, part)), part))
        return Fitted(*map(np.concatenate, zip(*parts, strict=True)))

    def placed(self, points: Floats, scores: Floats, outliers: Mask, work: Work) -> Floats:
        """The (m, D) points at their fitted places, in the data's units. Outliers stay."""
        result, origin = points.copy(), self.units.origin[self.varying]
        columns = self.varying if len(self.varying) < points.shape[1] else slice(None)
        for block in blocks(points):
            work.check()
            result[block, columns] = self.space.rows(scores[block]) * self.units.unit + origin
        result[outliers] = points[outliers]
        return result

    def project(self, points: Floats, work: Work) -> Floats:
        if not len(points):
            return points
        rows = values(self.units.to_local(points), self.varying)
        seen = np.isin(_digests(rows), self.seen)
        fitted = self.fitted(rows, seen, work)
        return self.placed(points, fitted.scores, fitted.outliers, work)

    def _fitted(self, rows: Rows, work: Work) -> Fitted:
        """Directions beyond those of the charts are shrunk one by one."""
        space, lead = self.space, self.tuning.most_axes
        found = estimate(self.ensemble, Rows(rows.scores[:, :lead], rows.noise), self.tuning, work)
        gains = space.signal[lead:] / (space.signal[lead:] + found.noise[:, None])
        scores = np.hstack([found.scores, gains * rows.scores[:, lead:]])
        errors = found.squared_error + found.noise * gains.sum(axis=1)
        errors *= np.average(space.noise**2, weights=np.sum(space.axes**2, axis=0))
        errors += space.missed * np.mean(space.noise**2)
        outliers = found.outliers
        errors[outliers] = rows.noise[outliers] * np.sum(space.noise**2)
        return Fitted(scores, errors, found.dimension, np.sqrt(found.noise), outliers)


def fit_model(cloud: Cloud, table: Table, seed: int, tuning: TableTuning, work: Work) -> Model:
    random, space = np.random.default_rng(seed), table.space
    rows = values(cloud.columns, table.varying, table.distinct)
    seen = _digests(rows)
    if len(rows) > _MOST_ROWS:
        rows = rows[np.sort(random.permutation(len(rows))[:_MOST_ROWS])]
    if len(space.axes) < tuning.most_axes:
        scores, noise = space.scores(rows, True, work)
        found = Rows(scores, pooled(noise, space.spare))
        space = widened(space, rows, found, random, tuning, work.part(0, 0.1))
    scores, noise = space.scores(rows, True, work)
    found = Rows(np.ascontiguousarray(scores[:, : tuning.most_axes]), noise)
    regions = fit_regions(found, space.spare, random, tuning, work.part(0.1, 0.15))
    ensemble = fit_ensemble(found, regions, seed, tuning, work.part(0.15, 1))
    units = Normalisation(cloud.origin, cloud.unit)
    return Model(units, table.varying, space, ensemble, seen, tuning)


def result_of(cloud: Cloud, model: Model, given: float | None, work: Work) -> Result:
    fitted = model.fitted(values(cloud.columns, model.varying), True, work.part(0, 0.9))
    usable, kept = cloud.usable, ~fitted.outliers
    whole = len(usable) == len(cloud.points)
    points = cloud.points if whole else usable.take(cloud.points)
    points = model.placed(points, fitted.scores, fitted.outliers, work)
    noise = cloud.unit * np.sqrt(np.mean(model.space.noise**2) * np.mean(fitted.noise[kept] ** 2))
    dim = max(round(np.median(fitted.dimension[kept])), 1)
    low, high = np.quantile(fitted.dimension[kept], (0.15, 0.85)).round().astype(int)
    shape = f"in pieces of dimension {low}" + f" to {high}" * int(high > low)
    return Result(
        points if whole else usable.spread(points, cloud.points),
        {"dim": dim, "noise": given or float(noise)},
        outliers=usable.spread(fitted.outliers, False),
        on_manifold=usable.spread(kept, False),
        uncertainty=usable.spread(cloud.unit * np.sqrt(fitted.squared_error), np.inf),
        local_dimension=usable.spread(fitted.dimension, np.nan),
        project=model.project,
        warnings=(finding(cloud, model.space, shape, given or noise, fitted.noise[kept]),),
    )


def finding(cloud: Cloud, space: Subspace, shape: str, noise: float, by_row: Floats) -> str:
    """What the user is told."""
    unequal = [name for name, each in (("row", by_row), ("column", space.noise)) if differ(each)]
    differs = f", which differs by {' and by '.join(unequal)}" * bool(unequal)
    return (
        f"Table: the rows lie {shape}, within {len(space.axes):,} of {cloud.ambient:,} directions. "
        f"The rest is noise of σ = {noise:.2g}{differs}. Smoothed rows are no longer independent "
        "measurements for a statistical test."
    )


def differ(sigmas: Floats) -> bool:
    low, high = np.quantile(sigmas, (0.1, 0.9))
    return bool(high > _NOTICEABLE * low)


def _digests(rows: Floats) -> Indices:
    """Equal for equal rows. Sums of integers wrap around, and do not depend on their order."""
    factors = np.random.default_rng(0).integers(2**62, size=rows.shape[1]) * 2 + 1
    digests = np.empty(len(rows), np.int64)
    for block in blocks(rows):
        bits = (rows[block] + 0.0).view(np.int64)
        digests[block] = np.sum((bits ^ (bits >> 32)) * factors, axis=1)
    return digests
