"""How well a least-squares fit is known, also where neighbouring points share their noise.

A depth camera's errors come in patches, so its 100,000 points may be worth a few dozen independent
ones. Where the residuals show such patches, whole blocks of points are left out in turn (a block
jackknife), and the fit's changes give its covariance.
"""

import numpy as np
from scipy import special

from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_HALVINGS = 3  # 8 blocks for the jackknife
_PROBE_HALVINGS = 7  # 128 blocks to look for patches
_FEWEST_IN_BLOCK = 4
_FALSE_ALARMS = 0.01  # the share of fits to independent noise that take the jackknife


def covariance(points: Floats, slopes: Floats, residuals: Floats, work: Work) -> Floats:
    """(p, p) of the parameters, from (n, 3) points, their (n, p) derivatives and (n,) residuals."""
    count, free = slopes.shape
    normal = slopes.T @ slopes
    inverse = np.linalg.pinv(normal, rtol=0, hermitian=True)
    independent = inverse * (residuals @ residuals) / max(count - free, 1)
    halvings = min(_PROBE_HALVINGS, (count // _FEWEST_IN_BLOCK).bit_length() - 1)
    if halvings <= _HALVINGS:
        return independent
    blocks = _blocks(points, halvings, work)
    if not _patchy(residuals, blocks, free):
        # Each point with its own variance, as noise grows with a sensor's range.
        influences = slopes @ inverse
        leverages = np.einsum("ij,ij->i", influences, slopes).clip(0, 0.99)
        influences *= (residuals / (1 - leverages))[:, None]  # as if that point were left out
        return influences.T @ influences
    blocks >>= halvings - _HALVINGS
    changes = []
    for block in np.unique(blocks):
        work.check()
        own, pulls = slopes[blocks == block], residuals[blocks == block]
        changes.append(np.linalg.lstsq(normal - own.T @ own, own.T @ pulls)[0])
    jackknife = np.transpose(changes) @ changes * (1 - 1 / len(changes))
    jackknife *= (len(changes) - 1) / (len(changes) - 3)  # the variance of Student's t
    # So few blocks can agree by chance, but shared noise is never better than independent noise.
    return jackknife + np.diag((independent - jackknife).diagonal().clip(0))


def _blocks(points: Floats, halvings: int, work: Work) -> Indices:
    """(n,) each point's block, by halving along the principal axis; a prefix is a larger block."""
    parts = [np.arange(len(points))]
    for level in range(halvings):
        work.report(level / halvings)
        halves = []
        for rows in parts:
            some = points[rows[:: len(rows) // 1000 + 1]]
            axis = np.linalg.eigh(np.cov(some.T))[1][:, -1]
            order = np.argpartition(points[rows] @ axis, len(rows) // 2)
            halves += np.split(rows[order], [len(rows) // 2])
        parts = halves
    blocks = np.empty(len(points), np.int64)
    for number, rows in enumerate(parts):
        blocks[rows] = number
    return blocks


def _patchy(residuals: Floats, blocks: Indices, free: int) -> bool:
    """Whether the blocks' sums are larger than independent residuals would make them."""
    sums, squares = np.bincount(blocks, residuals), np.bincount(blocks, residuals**2)
    scores = sums**2 / squares.clip(1e-300)
    return bool(scores.sum() > special.chdtri(len(sums) - free, _FALSE_ALARMS))
