"""A mixture of flat charts, each a Gaussian that keeps the directions above its own noise floor.

A row belongs to a chart by its likelihood, noise included. Choosing the nearest rows instead would
cut the noise off on one side, and the chart would follow it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from manifit.methods.automatic.tables.spectrum import spikes
from manifit.methods.automatic.tables.tuning import TableTuning
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_NEGLIGIBLE = 0.002  # beside a row's likeliest chart
_BLOCK = 2000
_FEWEST = 3


class Rows(NamedTuple):
    scores: Floats
    """(n, r)"""
    noise: Floats
    """(n,) the variance of each in every direction."""

    def take(self, which: Indices | slice) -> "Rows":
        return Rows(self.scores[which], self.noise[which])


class Chart(NamedTuple):
    members: float
    centre: Floats
    """(r,)"""
    axes: Floats
    """(r, q)"""
    signal: Floats
    """(q,) the variance of the true rows along each."""


Mixture = list[Chart]
"""The first chart is the background, against which every row is held."""


class Posterior(NamedTuple):
    """What a mixture says of the truth behind each row."""

    mean: Floats
    """(n, r)"""
    variance: Floats
    """(n,) summed over the directions."""
    dimension: Floats
    """(n,) of its charts."""


def fit_mixture(
    rows: Rows,
    guide: Floats,
    count: int,
    background: Chart,
    random: np.random.Generator,
    tuning: TableTuning,
    work: Work,
) -> Mixture:
    """Of about `count` charts, which start as cells of the `guide`: the rows as known so far."""
    centres = guide[random.choice(len(guide), count, replace=False)]
    for _ in range(2):
        cells = [
            each
            for each in _by_chart(_distances(guide, centres).argmin(axis=1), count)
            if len(each)
        ]
        centres = np.array([guide[each].mean(axis=0) for each in cells])
    shares = [(each, np.ones(len(each))) for each in cells]
    background = background._replace(members=tuning.background * len(guide))
    for step in range(tuning.steps):
        work.check()
        mixture = [background] + [
            chart_of(rows.take(members), weights)
            for members, weights in shares
            if weights.sum() >= _FEWEST
        ]
        if count == 1:
            break
        if step + 1 < tuning.steps:
            shares = list(memberships(mixture, rows, tuning))[1:]
    return mixture


def chart_of(rows: Rows, weights: Floats) -> Chart:
    members, precisions = float(weights.sum()), weights / rows.noise
    centre = precisions @ rows.scores / precisions.sum()
    white = (rows.scores - centre) * np.sqrt(precisions / (members - 1))[:, None]
    variances, axes = np.linalg.eigh(white.T @ white)
    aspect = len(centre) / (members - 1)
    above = variances > (1 + aspect**0.5) ** 2
    signal, share = spikes(variances[above], aspect)
    return Chart(members, centre, axes[:, above], signal * share * members / precisions.sum())


def memberships(
    mixture: Mixture, rows: Rows, tuning: TableTuning
) -> Iterator[tuple[Indices, Floats]]:
    """For each chart, its rows and the probability that each came from it."""
    row_of, chart_of_pair = _candidates(mixture, rows, tuning)
    pairs, logs = _by_chart(chart_of_pair, len(mixture)), np.empty(len(row_of))
    for chart, own in zip(mixture, pairs, strict=True):
        scores, noise = rows.take(row_of[own])
        scores -= chart.centre
        along, totals = scores @ chart.axes, chart.signal + noise[:, None]
        explained = (along * along / totals) @ chart.signal
        distances = (np.einsum("ij,ij->i", scores, scores) - explained) / noise
        volumes = np.log(totals).sum(axis=1) - len(chart.signal) * np.log(noise)
        logs[own] = np.log(chart.members) - (distances + volumes) / 2
    weights = np.exp(logs - np.maximum.reduceat(logs, pairs[0])[row_of])
    weights[weights < _NEGLIGIBLE] = 0
    weights /= np.bincount(row_of, weights)[row_of]
    for own in pairs:
        held = own[weights[own] > 0]
        yield row_of[held], weights[held]


def shares_of(mixture: Mixture, rows: Rows, tuning: TableTuning) -> Floats:
    """(n, k) the memberships as one array."""
    shares = np.zeros((len(rows.noise), len(mixture)))
    for chart, (members, weights) in enumerate(memberships(mixture, rows, tuning)):
        shares[members, chart] = weights
    return shares


def posterior(mixture: Mixture, rows: Rows, tuning: TableTuning) -> Posterior:
    moves, (variance, dimension) = np.zeros(rows.scores.shape), np.zeros((2, len(rows.noise)))
    for chart, (members, weights) in zip(mixture, memberships(mixture, rows, tuning), strict=True):
        scores, noise = rows.take(members)
        scores -= chart.centre
        gains = chart.signal / (chart.signal + noise[:, None])
        move = (scores @ chart.axes * gains) @ chart.axes.T - scores
        moves[members] += weights[:, None] * move
        variance[members] += weights * (
            noise * gains.sum(axis=1) + np.einsum("ij,ij->i", move, move)
        )
        wide = chart.signal > tuning.bend_share * chart.signal.max(initial=0)
        dimension[members] += weights * np.sum((gains > 0.5) & wide, axis=1)
    variance -= np.einsum("ij,ij->i", moves, moves)
    return Posterior(rows.scores + moves, variance.clip(0), dimension)


def _candidates(mixture: Mixture, rows: Rows, tuning: TableTuning) -> tuple[Indices, Indices]:
    """Pairs of a row and a chart, in order: the background, the nearest, and all in the noise."""
    centres = np.array([chart.centre for chart in mixture])
    last, found = min(tuning.candidates, len(mixture)) - 1, []
    for start in range(0, len(rows.noise), _BLOCK):
        scores, noise = rows.take(slice(start, start + _BLOCK))
        distances = _distances(scores, centres)
        reach = np.partition(distances, last, axis=1)[:, last]
        reach = np.maximum(reach, distances.min(axis=1) - 2 * np.log(_NEGLIGIBLE) * noise)
        distances[:, 0] = -np.inf
        found.append(np.flatnonzero(distances <= reach[:, None]) + start * len(mixture))
    return np.divmod(np.concatenate(found), len(mixture))


def _distances(points: Floats, centres: Floats) -> Floats:
    """(n, k) squared, less the square of each point."""
    distances = points @ (-2 * centres.T)
    distances += np.sum(centres**2, axis=1)
    return distances


def _by_chart(charts: Indices, count: int) -> list[Indices]:
    """For each chart, the places that name it."""
    order = np.argsort(charts.astype(np.uint16), kind="stable")  # short keys sort by radix
    return np.split(order, np.bincount(charts, minlength=count).cumsum()[:-1])
