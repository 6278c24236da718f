"""How sharply the manifold bends: one over the radius of its tightest bend at each point.

Second derivatives magnify whatever roughness a fit has left. So quadratics are fitted to ever
sparser samples, and each point takes the finest whose curvature stands clear of that roughness.
"""

import numpy as np
from scipy.spatial import KDTree

from manifit.fitting.fit import Fit
from manifit.fitting.quantities import HIGHEST_CURVED_DIM, QUANTITIES, uncertainty
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_NUMBERS = 200_000  # coordinates in the finest sample: 66,000 points in 3-D
_PER_TERM = 5  # neighbours for each term of the quadratic
_CLEAR = 8.0  # the patch's height over the uncertainty
_LEVELS, _FEWEST_PATCHES = 6, 8
_BLOCK = 2000


def values(fit: Fit, work: Work) -> Floats:
    """(n,) the largest principal curvature, without its sign; NaN for points off the manifold."""
    if not QUANTITIES["curvature"].applies(fit):
        raise InputError(
            f"A fit of dimension {fit.dim} in {fit.points.shape[1]} coordinates has no curvature "
            f"that can be measured. Set a lower dimension d, of at most {HIGHEST_CURVED_DIM}."
        )
    curvatures, on_it = np.full(len(fit.points), np.nan), fit.details.surface.on_it
    errors = np.nan_to_num(uncertainty.values(fit, work.part(0, 0.1))[on_it], posinf=fit.noise)
    points, k = fit.points[on_it], _PER_TERM * (fit.dim + 1) * (fit.dim + 2) // 2
    rows = np.random.default_rng(0).permutation(len(points))
    rows = rows[: max(_NUMBERS // points.shape[1], 5000)]
    rows = rows[np.sort(np.unique(points[rows], axis=0, return_index=True)[1])]
    some, errors = points[rows], errors[rows]
    if len(some) < k // 2:
        return curvatures
    found, pending, count = np.zeros(len(some)), np.arange(len(some)), len(some)
    for level in range(_LEVELS):
        tree, part = KDTree(some[:count]), work.part(0.8 - 0.7 / 2**level, 0.8 - 0.35 / 2**level)
        reaches = np.empty(len(pending))
        for start in range(0, len(pending), _BLOCK):
            part.report(start / len(pending))
            block = pending[start : start + _BLOCK]
            near = some[tree.query(some[block], min(k, count))[1]] - some[block, None]
            found[block], reaches[start : start + _BLOCK] = _bend(near, fit.dim)
        pending = pending[found[pending] * reaches**2 / 2 < _CLEAR * errors[pending]]
        count //= 2**fit.dim  # twice the radius
        if count < _FEWEST_PATCHES * k or not len(pending):
            break
    tree, nearest = KDTree(some), np.empty(len(points), np.int64)

    def look_up(start: int, stop: int, halt: object) -> None:
        nearest[start:stop] = tree.query(points[start:stop])[1]

    work.part(0.8, 1).map(look_up, len(points))
    curvatures[on_it] = found[nearest]
    return curvatures


def _bend(near: Floats, dim: int) -> tuple[Floats, Floats]:
    """For (m, k, D) neighbours, as seen from each point: the (m,) curvatures, and the radii."""
    reaches = np.linalg.norm(near, axis=2).max(axis=1)
    near = (near - near.mean(axis=1, keepdims=True)) / reaches[:, None, None]
    if near.shape[2] > near.shape[1]:  # the same shapes in fewer coordinates
        near = np.linalg.qr(near.mT)[1].mT
    turned = near @ np.linalg.eigh(near.mT @ near)[1]
    flat, heights = turned[:, :, -dim:], turned[:, :, :-dim]
    first, second = np.triu_indices(dim)
    basis = np.dstack([flat[:, :, first] * flat[:, :, second], flat, np.ones(flat.shape[:2])])
    # The small ridge settles patches whose points lie along a line.
    normal = basis.mT @ basis + 1e-9 * np.eye(basis.shape[2])
    terms = np.linalg.solve(normal, basis.mT @ heights)[:, : len(first)]
    hessians = np.zeros((len(near), dim, dim, heights.shape[2]))
    hessians[:, first, second] += terms
    hessians[:, second, first] += terms
    # The eigenvalues of the sum of the squared Hessians are the squared principal curvatures.
    stacked = hessians.reshape(len(near), dim, -1)
    return np.sqrt(np.linalg.eigvalsh(stacked @ stacked.mT)[:, -1].clip(0)) / reaches, reaches
