"""Patches of a hypersurface as a mixture of two parallel Gaussian layers, fitted by EM."""

from typing import NamedTuple

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.polynomials import term_table
from manifit.geometry.tree import Tree
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.work import Work

_TRIAL_ROUNDS, _ROUNDS = 6, 8
_BLOCK = 256
_OUTER_SHARE = 0.3
"""EM starts with this share of the points as a layer: the lowest, and then the highest."""
_NOT_GAUSSIAN = 4.6
"""Nine in ten Gaussian patches have a lower Jarque–Bera statistic, and are spared the EM."""
_WITNESSES, _BESIDE = 64, 4


class Mixtures(NamedTuple):
    """Of m patches. The thinner layer is a quadratic, and the other lies `gap` above it."""

    centre: Floats
    """(m, D)"""
    axes: Floats
    """(m, D, D) the normal, then the tangents."""
    reach: Floats
    aspect: Floats
    """The ratio of the patch's least tangent spread to its thickness."""
    coefficients: Floats
    """(m, terms)"""
    gap: Floats
    share: Floats
    """Of the points, in the thicker layer."""
    thin: Floats
    """The standard deviation of the thinner layer."""
    thick: Floats
    gain: Floats
    """In log-likelihood for each point, over one Gaussian layer."""
    overlap: Floats
    """1 where the layers lie over each other; 0 where beside, as at an edge or in fine relief."""

    def take(self, chosen: Indices) -> "Mixtures":
        return Mixtures(*(each[chosen] for each in self))

    def heights(self, points: Floats) -> Floats:
        """Of (m, D) points, each above the thinner layer of its own patch."""
        local = np.einsum("mai,mi->ma", self.axes, points - self.centre)
        basis = _basis(local[:, 1:] / self.reach[:, None])
        return local[:, 0] - (basis * self.coefficients).sum(axis=1)

    def log_odds(self, heights: Floats) -> Floats:
        """That points at these (m,) heights belong to the thicker layer."""
        thinner, thicker = _log_densities(heights, self.gap, self.share, self.thin, self.thick)
        return thicker - thinner


def fit_mixtures(tree: Tree, probes: Floats, k: int, work: Work) -> Mixtures:
    """Through the k nearest points of each of the (D, m) probes."""
    blocks, count = [], probes.shape[1]
    for start in range(0, count, _BLOCK):
        stage = work.part(start / count, start / count)
        members, reach = k_nearest(tree, probes[:, start : start + _BLOCK], k, stage)
        blocks.append(_fit_block(tree.columns.T[members], reach + 1e-150, stage))
    return Mixtures(*(np.concatenate(each) for each in zip(*blocks, strict=True)))


def _fit_block(near: Floats, reach: Floats, work: Work) -> Mixtures:
    count, k, _ = near.shape
    centre = near.mean(axis=1)
    near = (near - centre[:, None]) / reach[:, None, None]
    variances, axes = np.linalg.eigh(near.mT @ near / k)
    local = near @ axes
    heights, basis = local[..., 0], _basis(local[..., 1:])
    coefficients = _regress(basis, heights, np.ones_like(heights))
    residuals = heights - (basis @ coefficients[..., None])[..., 0]
    spread = np.sqrt((residuals**2).mean(axis=1)) + 1e-12
    standard = residuals / spread[:, None]
    squares = standard**2
    skew, kurtosis = (squares * standard).mean(axis=1), (squares**2).mean(axis=1)

    gap, gain, overlap = np.zeros((3, count))
    share, thin, thick = np.full(count, 0.5), spread.copy(), spread.copy()
    statistic = k / 6 * (skew**2 + (kurtosis - 3) ** 2 / 4)
    if len(odd := np.flatnonzero((statistic > _NOT_GAUSSIAN) & (spread > 1e-5))):
        best = _two_layers(basis[odd], residuals[odd], work)
        coefficients[odd] += best.coefficients
        gap[odd], share[odd], thin[odd], thick[odd] = best.gap, best.share, best.first, best.second
        gain[odd] = best.likelihood + np.log(spread[odd]) + 0.5
        overlap[odd] = _overlap(local[odd, :, 1:], best.membership > 0.5)
        swap = thin > thick
        coefficients[:, 0] += swap * gap
        gap, share = np.where(swap, -gap, gap), np.where(swap, 1 - share, share)
        thin, thick = np.minimum(thin, thick), np.maximum(thin, thick)
    aspect = np.sqrt(variances[:, 1].clip(0)) / spread
    coefficients, gap, thin, thick = (
        (each.T * reach).T for each in (coefficients, gap, thin, thick)
    )
    return Mixtures(
        centre, axes.mT, reach, aspect, coefficients, gap, share, thin, thick, gain, overlap
    )


class _State(NamedTuple):
    coefficients: Floats
    gap: Floats
    share: Floats
    first: Floats
    second: Floats
    """The layers' standard deviations."""
    likelihood: Floats
    membership: Floats
    """(m, k) the probability of the second layer."""
    above: Floats
    """(m, k) the heights above the first."""


def _two_layers(basis: Floats, heights: Floats, work: Work) -> _State:
    trials = []
    for sign in (1, -1):
        rest = sign * heights > np.quantile(sign * heights, _OUTER_SHARE, axis=1, keepdims=True)
        membership = rest.clip(0.01, 0.99)
        level = np.average(heights, axis=1, weights=1 - membership, keepdims=True)
        trials.append(_em(basis, heights, membership, heights - level, _TRIAL_ROUNDS, work))
    low, high = trials
    better = (low.likelihood > high.likelihood)[:, None]
    membership = np.where(better, low.membership, high.membership)
    return _em(basis, heights, membership, np.where(better, low.above, high.above), _ROUNDS, work)


def _em(
    basis: Floats, heights: Floats, membership: Floats, above: Floats, rounds: int, work: Work
) -> _State:
    least = 0.01 * heights.std(axis=1)  # or a layer could collapse onto a few points
    for _ in range(rounds):
        work.check()
        share = membership.mean(axis=1)
        gap = (membership * above).mean(axis=1) / share
        first = np.sqrt(((1 - membership) * above**2).mean(axis=1) / (1 - share)) + least
        second = np.sqrt((membership * (above - gap[:, None]) ** 2).mean(axis=1) / share) + least
        pull = membership / second[:, None] ** 2
        weights = pull + (1 - membership) / first[:, None] ** 2
        coefficients = _regress(basis, heights - gap[:, None] * pull / weights, weights)
        above = heights - (basis @ coefficients[..., None])[..., 0]
        own, other = _log_densities(above.T, gap, share, first, second)
        membership = 1 / (1 + np.exp((own - other).T.clip(-20, 20)))
    likelihood = np.logaddexp(own, other).mean(axis=0)
    return _State(coefficients, gap, share, first, second, likelihood, membership, above)


def _overlap(places: Floats, labels: Mask) -> Floats:
    """How often points beside each other are in different layers, over what chance gives."""
    count, k = labels.shape
    some = slice(None, None, max(k // _WITNESSES, 1))
    squares = (places**2).sum(axis=2)[:, None] - 2 * places[:, some] @ places.mT
    beside = np.argpartition(squares, _BESIDE, axis=2)[..., : _BESIDE + 1]  # and the point itself
    differing = labels[np.arange(count)[:, None, None], beside] != labels[:, some, None]
    share = labels.mean(axis=1)
    return differing.sum(axis=2).mean(axis=1) / _BESIDE / (2 * share * (1 - share) + 1e-9)


def _log_densities(
    heights: Floats, gap: Floats, share: Floats, thin: Floats, thick: Floats
) -> tuple[Floats, Floats]:
    return (
        np.log((1 - share) / thin) - (heights / thin) ** 2 / 2,
        np.log(share / thick) - ((heights - gap) / thick) ** 2 / 2,
    )


def _regress(basis: Floats, heights: Floats, weights: Floats) -> Floats:
    weighted = basis.mT * (weights / weights.mean(axis=1, keepdims=True))[:, None]
    normal = weighted @ basis + 1e-6 * np.eye(basis.shape[2])
    return np.linalg.solve(normal, weighted @ heights[..., None])[..., 0]


def _basis(coordinates: Floats) -> Floats:
    terms = [np.ones(coordinates.shape[:-1])]
    for parent, variable in term_table(coordinates.shape[-1], 2)[1:]:
        terms.append(terms[parent] * coordinates[..., variable])
    return np.stack(terms, axis=-1)
