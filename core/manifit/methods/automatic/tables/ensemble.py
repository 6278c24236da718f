"""Mixtures of more and more charts, blended in each region by how well they fit unseen rows.

The error of an estimate is known without the truth, from how far it moves a row and how much it
follows the row's noise (Stein, 1981). For a posterior mean the latter is the posterior variance.
"""

from typing import NamedTuple

import numpy as np

from manifit.methods.automatic.tables.mixtures import (
    Chart,
    Mixture,
    Posterior,
    Rows,
    chart_of,
    fit_mixture,
    memberships,
    posterior,
    shares_of,
)
from manifit.methods.automatic.tables.subspace import blocks, log_scatter, pooled
from manifit.methods.automatic.tables.tuning import TableTuning
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.parallel import in_turn
from manifit.runtime.work import Work

_MOST_MEMBERS = 400  # more rows for each chart would cost more than they tell


class Regions(NamedTuple):
    """Parts of the table whose rows are alike."""

    mixture: Mixture
    noise: Floats
    """(k,) the typical variance of a row's noise in each."""
    trust: Floats
    """(k,) how much a row's own residual counts against that, from 0 to 1."""


class Ensemble(NamedTuple):
    regions: Regions
    levels: list[list[Mixture]]
    weights: Floats
    """(regions, levels)"""
    plain: Floats
    """(regions, levels) 1 for the level whose charts are wide enough to show the dimension."""
    risk: float
    """The mean squared error of the blend on unseen rows, in units of their noise."""
    dimension: float
    """The median over those rows."""


class Estimate(NamedTuple):
    scores: Floats
    """(n, r)"""
    squared_error: Floats
    dimension: Floats
    noise: Floats
    """The variance of each row's noise."""
    outliers: Mask


def fit_ensemble(
    rows: Rows, regions: Regions, seed: int, tuning: TableTuning, work: Work
) -> Ensemble:
    shares, noise, outliers = _placed(regions, rows, tuning)
    shares, rows = shares[~outliers], Rows(rows.scores[~outliers], noise[~outliers])
    count, background = len(shares), regions.mixture[0]
    folds = np.random.default_rng(seed).permutation(count) % tuning.folds
    sizes = [1]
    while sizes[-1] * tuning.growth * tuning.fewest_members <= count:
        sizes.append(round(tuning.growth ** len(sizes)))

    levels, moves, variances, dimensions, risks, guide = [], [], [], [], [], rows.scores
    for level, size in enumerate(sizes):
        part = work.part(level / len(sizes), (level + 1) / len(sizes))
        mixtures, unseen = _level(rows, guide, folds, size, background, seed, tuning, part)
        levels.append(mixtures)
        moves.append(unseen.mean - rows.scores)
        variances.append(unseen.variance)
        dimensions.append(unseen.dimension)
        risks.append(_risk(rows, moves[-1], unseen.variance))
        guide = unseen.mean
        if level >= 2 and risks[-1] > risks[-2] > risks[-3]:
            break

    stacked, spread = np.stack(moves, axis=1), np.stack(variances, axis=1)
    products = stacked @ stacked.transpose(0, 2, 1)
    products, sums = np.einsum("nk,nab->kab", shares, products, optimize=True), shares.T @ spread
    weights, noise = _blend(products, sums), shares.T @ rows.noise
    errors = np.einsum("kaa->ka", products) + 2 * sums - guide.shape[1] * noise[:, None]
    least = errors.min(axis=1)
    good = errors <= (least + tuning.plain_excess * np.maximum(least, noise))[:, None]
    plain = np.eye(len(levels))[good.argmax(axis=1)]
    own = shares @ weights
    risk = _risk(rows, np.einsum("na,nar->nr", own, stacked), np.sum(own * spread, axis=1))
    dimension = np.median(np.sum(shares @ plain * np.stack(dimensions, axis=1), axis=1))
    return Ensemble(regions, levels, weights, plain, risk, float(dimension))


def estimate(ensemble: Ensemble, rows: Rows, tuning: TableTuning, work: Work) -> Estimate:
    """For the rows that it was fitted to, or for others."""
    shares, noise, outliers = _placed(ensemble.regions, rows, tuning)
    weights, rows = shares @ ensemble.weights / tuning.folds, Rows(rows.scores, noise)
    moves, (squares, dimension) = np.zeros(rows.scores.shape), np.zeros((2, len(noise)))
    plain = shares @ ensemble.plain / tuning.folds
    users = [np.flatnonzero(each > 0) for each in (weights + plain).T]

    def add(item: tuple[int, Mixture], found: Posterior) -> None:
        own = users[item[0]]
        weight, move = weights[own, item[0]], found.mean - rows.scores[own]
        moves[own] += weight[:, None] * move
        squares[own] += weight * (found.variance + np.einsum("ij,ij->i", move, move))
        dimension[own] += plain[own, item[0]] * found.dimension

    items = [(level, each) for level, mixtures in enumerate(ensemble.levels) for each in mixtures]
    items = [item for item in items if len(users[item[0]])]
    in_turn(items, lambda item: posterior(item[1], rows.take(users[item[0]]), tuning), add, work)
    squares -= np.einsum("ij,ij->i", moves, moves)
    return Estimate(rows.scores + moves, squares.clip(0), dimension, noise, outliers)


def fit_regions(
    rows: Rows, spare: int, random: np.random.Generator, tuning: TableTuning, work: Work
) -> Regions:
    """`spare` is the number of degrees of freedom behind each row's noise."""
    rough = Rows(rows.scores, pooled(rows.noise, spare))
    background = chart_of(rough, np.ones(len(rows.noise)))
    count = max(len(rows.noise) // tuning.region_members, 1)
    mixture = fit_mixture(rough, rows.scores, count, background, random, tuning, work)
    logs, chance = np.log(rows.noise), log_scatter(spare)
    noise, trust = np.empty((2, len(mixture)))
    for region, (members, weights) in enumerate(memberships(mixture, rough, tuning)):
        if not region or len(own := members[weights > 0.5]) < tuning.fewest_members:
            own = np.arange(len(logs))
        noise[region] = np.median(pooled(rows.noise[own], spare))
        trust[region] = 1 - chance / max(float(np.var(logs[own])), chance)
    return Regions(mixture, noise, trust)


def noise_of(regions: Regions, rows: Rows, tuning: TableTuning) -> tuple[Floats, Mask]:
    """The variance of each row's noise, and whether the row is an outlier."""
    found = [_placed(regions, rows.take(block), tuning)[1:] for block in blocks(rows.scores)]
    noise, outliers = map(np.concatenate, zip(*found, strict=True))
    return noise, outliers


def _placed(regions: Regions, rows: Rows, tuning: TableTuning) -> tuple[Floats, Floats, Mask]:
    """(n, k) each row's share in each region, and then as `noise_of`."""
    rough = regions.noise[0] * (rows.noise / regions.noise[0]) ** regions.trust[0]
    shares = shares_of(regions.mixture, Rows(rows.scores, rough), tuning)
    usual = np.exp(shares @ np.log(regions.noise))
    outliers = rows.noise > tuning.outlier_noise**2 * usual
    trust = np.where(outliers, 1, shares @ regions.trust)
    return shares, usual * (rows.noise / usual) ** trust, outliers


def _level(
    rows: Rows,
    guide: Floats,
    folds: Indices,
    size: int,
    background: Chart,
    seed: int,
    tuning: TableTuning,
    work: Work,
) -> tuple[list[Mixture], Posterior]:
    """A mixture without each fold, and what it makes of that fold."""
    mixtures: list[Mixture] = []
    unseen = Posterior(np.empty(guide.shape), *np.empty((2, len(guide))))

    def without(fold: int) -> tuple[Mixture, Posterior]:
        random = np.random.default_rng([seed, size, fold])
        seen = random.permutation(np.flatnonzero(folds != fold))[: _MOST_MEMBERS * max(size, 10)]
        quiet = Work(cancel=work.cancel)
        mixture = fit_mixture(rows.take(seen), guide[seen], size, background, random, tuning, quiet)
        return mixture, posterior(mixture, rows.take(np.flatnonzero(folds == fold)), tuning)

    def keep(fold: int, found: tuple[Mixture, Posterior]) -> None:
        mixtures.append(found[0])
        for whole, part in zip(unseen, found[1], strict=True):
            whole[folds == fold] = part

    in_turn(range(tuning.folds), without, keep, work)
    return mixtures, unseen


def _risk(rows: Rows, moves: Floats, variance: Floats) -> float:
    """In units of each row's own noise."""
    return float(np.mean((np.sum(moves**2, axis=1) + 2 * variance) / rows.noise)) - moves.shape[1]


def _blend(products: Floats, variances: Floats) -> Floats:
    """For each region, the weights w ≥ 0 with sum 1 that minimise wᵀ·products·w + 2·variances·w.

    Frank and Wolfe's steps, which leave most levels at exactly zero.
    """
    weights, each = np.zeros(variances.shape), np.arange(len(variances))
    slopes = np.einsum("kaa->ka", products) / 2 + variances
    for step in range(1, 21):
        weights *= 1 - 1 / step
        weights[each, slopes.argmin(axis=1)] += 1 / step
        slopes = np.einsum("kab,kb->ka", products, weights) + variances
    return weights
