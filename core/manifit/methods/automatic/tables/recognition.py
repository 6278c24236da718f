"""A table is recognised by its noise floor: many directions with one variance and no shape."""

from typing import NamedTuple

import numpy as np

from manifit.geometry.extent import distinct
from manifit.methods.automatic.tables.subspace import Subspace, find_subspace, pooled
from manifit.methods.automatic.tables.tuning import TableTuning
from manifit.methods.cloud import Cloud
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.stages import stage
from manifit.runtime.work import Work

_FEWEST_ROWS = 20
_PROBES, _OTHERS, _MOST_VALUES = 200, 4000, 1_000_000


class Table(NamedTuple):
    """In the cloud's local units."""

    varying: Indices
    """The columns that are not constant."""
    distinct: Indices
    """The first usable row of each set of equal ones."""
    space: Subspace


def _recognised(cloud: Cloud, noise: float | None, tuning: TableTuning, work: Work) -> Table | None:
    """None where there is no floor. A given σ, in the data's units, stands in for one."""
    varying = np.flatnonzero(np.ptp(cloud.columns, axis=1) > 0)
    if len(varying) <= tuning.least_floor:
        return None
    first = distinct(cloud.columns, work)[0]
    if len(first) < _FEWEST_ROWS:
        return None
    rows = values(cloud.columns, varying, first)
    given = None if noise is None else float(np.clip(noise / cloud.unit, 1e-12, 1e6))
    space = find_subspace(rows, given, tuning, work.part(0, 0.95))
    if space is None or (given is None and _has_shape(rows, space, tuning, work)):
        return None
    return Table(varying, first, space)


# Two stages, so that a moved σ slider does not displace the search for a floor.
with_floor, with_given_noise = stage(_recognised), stage(_recognised)


def values(columns: Floats, varying: Indices, rows: Indices | None = None) -> Floats:
    """(m, varying) from (D, n) columns; a view where nothing is left out."""
    if len(varying) < len(columns):
        columns = columns[varying]
    return (columns if rows is None or len(rows) == columns.shape[1] else columns[:, rows]).T


def _has_shape(rows: Floats, space: Subspace, tuning: TableTuning, work: Work) -> bool:
    """A curve that winds evenly through many directions also gives them one variance. But its
    rows lie far closer to their neighbours than they would with true noise in those directions."""
    random = np.random.default_rng(0)
    count = min(_OTHERS, max(_MOST_VALUES // rows.shape[1], _PROBES))
    rows = rows[random.permutation(len(rows))[:count]]
    scores, variances = space.scores(rows, False, work)
    noise = random.normal(size=(len(rows), space.spare))
    noise *= np.sqrt(pooled(variances, space.spare))[:, None]
    actual, expected = (rows - space.mean) / space.noise, np.hstack([scores, noise])
    return _spacing(actual) < tuning.shape_spacing * _spacing(expected)


def _spacing(rows: Floats) -> float:
    """The typical squared distance to the nearest other row."""
    squares = np.sum(rows**2, axis=1)
    distances = squares[:_PROBES, None] + squares - 2 * rows[:_PROBES] @ rows.T
    np.fill_diagonal(distances, np.inf)
    return float(np.median(distances.min(axis=1)))
