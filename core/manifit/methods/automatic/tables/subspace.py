"""The noise of each row and column of a table, and the directions that stand above it."""

from typing import NamedTuple

import numpy as np

from manifit.methods.automatic.tables.spectrum import edge, find_floor, rough_floor, spikes
from manifit.methods.automatic.tables.tuning import TableTuning
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.parallel import in_turn
from manifit.runtime.work import Work

_EMPTY = 1e-12  # of the largest eigenvalue: what rounding leaves in a direction without extent
_BLOCK_VALUES = 500_000
_SAMPLE_VALUES, _SAMPLE_ROWS = 1_000_000, 600
_NORMAL_MAD = 0.6745


class Subspace(NamedTuple):
    """Its coordinates, the *scores*, are in units in which a usual row has noise of variance 1."""

    mean: Floats
    """(D,)"""
    noise: Floats
    """(D,) σ of each column."""
    axes: Floats
    """(r, D) orthonormal in those units."""
    signal: Floats
    """(r,) the variance of the true rows along them."""
    pull: Floats
    """(r,) the factor by which a row raised its own scores, in turning the axes toward itself."""
    missed: float
    """The variance of the signal that lies outside, because noise has turned the axes."""
    span: int
    """D, less the directions in which the table has no extent."""
    equal_rows: bool
    equal_columns: bool

    @property
    def spare(self) -> int:
        """The degrees of freedom of a row's residual."""
        return max(self.span - len(self.axes), 1)

    def scores(self, rows: Floats, seen: Mask | bool, work: Work) -> tuple[Floats, Floats]:
        """(m, r), and (m,) the variance of each row's noise, going by its residual alone.

        `seen` are the rows that the subspace was found from.
        """
        scores, variances = np.empty((len(rows), len(self.axes))), np.ones(len(rows))
        for block in blocks(rows):
            work.check()
            white = rows[block] - self.mean
            white /= self.noise
            scores[block] = inside = white @ self.axes.T
            if not self.equal_rows:
                squares = np.einsum("ij,ij->i", white, white) - np.sum(inside**2, axis=1)
                variances[block] = squares / self.spare
        scores /= np.where(np.reshape(seen, (-1, 1)), self.pull, 1)
        return scores, variances.clip(1e-3)

    def rows(self, scores: Floats) -> Floats:
        rows = scores @ (self.axes * self.noise)
        rows += self.mean
        return rows


class _Scales(NamedTuple):
    """σ of an entry is the product of its row's and its column's, up to one factor for all."""

    rows: Floats
    columns: Floats
    equal_columns: bool


class _Found(NamedTuple):
    space: Subspace
    scales: _Scales
    variances: Floats
    """(r,) of the scaled table along the axes."""
    floor: int
    """How many directions hold only noise."""


def find_subspace(
    rows: Floats, given: float | None, tuning: TableTuning, work: Work
) -> Subspace | None:
    """Of (n, D) distinct rows without a constant column; None where they show no floor.

    A given σ holds everywhere, and needs no floor.
    """
    if given is not None:
        scales = _Scales(_tamed(rows), np.full(rows.shape[1], given), True)
        return _decomposed(rows, scales, tuning, work, 1.0).space._replace(equal_rows=True)
    size, sample = max(_SAMPLE_VALUES // rows.shape[1], _SAMPLE_ROWS), rows
    if len(rows) > size:
        sample = rows[np.sort(np.random.default_rng(0).permutation(len(rows))[:size])]
    equal = _settled(sample, True, tuning, work.part(0, 0.1))
    if not _has_floor(equal, tuning):  # the columns have no common unit, so none is loud
        tuning = tuning._replace(loud_column=np.inf)
    found = _simpler(equal, _settled(sample, False, tuning, work.part(0.1, 0.4)), tuning)
    if found is not None and sample is not rows:
        scales = _measured(rows, found, tuning, work.part(0.4, 0.5))
        found = _decomposed(rows, scales, tuning, work.part(0.5, 1))
    return found.space if found is not None and _has_floor(found, tuning) else None


def pooled(variances: Floats, freedom: int) -> Floats:
    """Estimates of a variance, drawn together as far as chance explains their differences."""
    logs, chance = np.log(variances), log_scatter(freedom)
    real = max(float(np.var(logs)) - chance, 0.0)
    drawn = np.exp((logs - logs.mean()) * real / (real + chance))
    return drawn * np.mean(variances / drawn)


def log_scatter(freedom: int) -> float:
    """The variance of the logarithm of an estimated variance."""
    return 2 / freedom + 2 / freedom**2 + 4 / 3 / freedom**3


def blocks(rows: Floats, least: int = 1) -> list[slice]:
    size = max(_BLOCK_VALUES // rows.shape[1], least)
    return [slice(start, start + size) for start in range(0, len(rows), size)]


def _has_floor(found: _Found, tuning: TableTuning) -> bool:
    signal = min(found.space.span, len(found.scales.rows) - 1) - found.floor
    if found.floor < max(tuning.least_floor, signal / 3):
        return False
    # With a σ for each column, enough directions explain any covariance (Ledermann's bound).
    span = found.space.span
    identified = found.floor >= signal and (span - signal) ** 2 >= 2 * (span + signal)
    return found.scales.equal_columns or identified


def _simpler(equal: _Found, unequal: _Found, tuning: TableTuning) -> _Found | None:
    """One σ for all columns is the safer guess: it takes less of their own signal for noise."""
    if not _has_floor(unequal, tuning):
        return equal if _has_floor(equal, tuning) else None
    fewer = len(unequal.space.axes) < tuning.fewer_axes * len(equal.space.axes)
    return unequal if fewer or not _has_floor(equal, tuning) else equal


def _tamed(rows: Floats) -> Floats:
    """(n,) scales that keep a few wild rows from deciding the spectrum. Zero is a usual place."""
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    return (lengths / (5 * np.quantile(lengths, 0.9))).clip(1) ** 2


def _settled(rows: Floats, equal: bool, tuning: TableTuning, work: Work) -> _Found:
    tamed = _tamed(rows)
    columns = np.ones(rows.shape[1]) if equal else (rows / tamed[:, None]).std(axis=0)
    scales = _Scales(tamed, np.where(columns > 0, columns, columns.max()), equal)
    rounds = min(tuning.rounds, 2) if equal else tuning.rounds  # rows settle sooner
    for step in range(rounds):
        part = work.part(step / (rounds + 1), (step + 1) / (rounds + 1))
        found = _decomposed(rows, scales, tuning, part.part(0, 0.8), rough=True)
        scales = _measured(rows, found, tuning, part.part(0.8, 1))
    return _decomposed(rows, scales, tuning, work.part(rounds / (rounds + 1), 1))


def _decomposed(
    rows: Floats,
    scales: _Scales,
    tuning: TableTuning,
    work: Work,
    variance: float | None = None,
    rough: bool = False,
) -> _Found:
    """`variance` is that of the scaled noise, if known. `rough` says that it is not yet even."""
    (count, width), weights = rows.shape, scales.rows**-2.0
    mean = weights @ rows / weights.sum()

    def white(block: slice) -> Floats:
        values = rows[block] - mean
        values /= scales.columns
        values /= scales.rows[block, None]
        return values

    def products(block: slice) -> Floats:
        values = white(block)
        return values.T @ values

    if count > width:
        gram, parts = np.zeros((width, width)), blocks(rows, least=2000)
        in_turn(parts, products, lambda _, each: np.add(gram, each, out=gram), work.part(0, 0.7))
    else:
        whole = white(slice(None))
        gram = whole @ whole.T
    squares, vectors = np.linalg.eigh(gram)
    work.report(1)
    squares = squares[squares > _EMPTY * squares[-1]][::-1]
    span = width if len(squares) >= count - 1 else len(squares)
    longer = max(count - 1, span)
    floor = (rough_floor if rough else find_floor)(squares, longer, tuning)
    variance = variance or floor.variance
    top = edge(len(squares) - floor.rank, longer - floor.rank, tuning.edge_margin)
    # Faint directions count only beside a clear one.
    clear = squares[0] > tuning.floor_slack * variance * top
    rank = min(int(np.sum(squares > variance * top)), len(squares) - 1) * bool(clear)
    rank = floor.rank if rough else rank
    axes = vectors[:, ::-1][:, :rank].T.copy()
    if count <= width:
        axes = axes @ whole / np.sqrt(squares[:rank, None])
    variances, aspect = squares[:rank] / (variance * count), span / count
    signal, kept = spikes(variances, aspect)
    space = Subspace(
        mean,
        scales.columns * variance**0.5,
        axes,
        signal=signal * kept,
        pull=1 + aspect / signal,
        missed=float(signal @ (1 - kept)),
        span=span,
        equal_rows=False,
        equal_columns=scales.equal_columns,
    )
    return _Found(space, scales, variances, len(squares) - floor.rank)


def _measured(rows: Floats, found: _Found, tuning: TableTuning, work: Work) -> _Scales:
    """From the residuals of the rows that it was found from, or of more."""
    space, known = found.space, found.scales.rows
    scores, variances = space.scores(rows, False, work)
    if len(known) == len(rows):  # a row that has an axis to itself leaves no residual
        leverage = (scores / known[:, None]) ** 2 @ (1 / (len(rows) * found.variances))
        variances /= (1 - leverage).clip(1e-6) ** 2
    variances = pooled(variances, space.spare)
    variances /= np.exp(np.mean(np.log(variances)))
    if space.equal_columns:
        return _Scales(np.sqrt(variances), space.noise, True)

    sums = np.zeros(rows.shape[1])
    for block in blocks(rows):
        work.check()
        residuals = rows[block] - space.rows(scores[block])
        sums += (1 / variances[block]) @ np.square(residuals, out=residuals)
    free = (1 - np.sum(space.axes**2, axis=0)).clip(1e-6)
    logs = np.log((sums / free / len(rows)).clip(1e-4 * space.noise**2))
    # What no other column predicts may still be signal: the height of a helix, say.
    middle, spread = np.median(logs), max(_spread(logs), (2 / len(rows)) ** 0.5)
    logs[logs > middle + tuning.loud_column * spread] = middle
    columns = pooled(np.exp(logs), max(len(rows) - len(space.axes), 1))
    return _Scales(np.sqrt(variances), np.sqrt(columns), False)


def _spread(values: Floats) -> float:
    """A standard deviation that a few wild values do not raise."""
    return float(np.median(np.abs(values - np.median(values)))) / _NORMAL_MAD
