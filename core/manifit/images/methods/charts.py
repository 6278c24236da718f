"""Overlapping charts on a set of points, each of which shrinks its members toward its mean.

The points are tiles of images, in units of the noise's σ.
"""

import numpy as np

from manifit.images.components import partition, smallest, squared_distances
from manifit.runtime.arrays import Array, Indices, Singles

_FEATURES = 16
_BLOCK = 2048  # neighbours are sought among this many, which keeps the cost linear
_CAUTION = 1.2  # a guide still holds some noise


def denoise_points(
    noisy: Singles, guide: Singles | None, members: int, cover: float, random: np.random.Generator
) -> tuple[Singles, float]:
    """The (n, D) points blended from their charts, and how many directions a chart keeps.

    A chart has `members` points, and a point lies in about `cover` charts. Without a guide, a chart
    shrinks its singular values. With one, it is the Wiener filter of the guide's covariance.
    """
    places = noisy if guide is None else guide
    some = places[:: len(places) // _BLOCK + 1]
    mean = some.mean(axis=0)
    axes = np.linalg.eigh((some - mean).T @ (some - mean))[1][:, -_FEATURES:]
    places = (places - mean) @ axes
    result, kept = np.empty_like(noisy), []
    for block in partition(places, _BLOCK):
        charts = _charts(places[block], min(members, len(block)), cover, random)
        offsets = noisy[block[charts]]
        centres = offsets.mean(axis=1, keepdims=True)
        offsets -= centres
        fitted, ranks = (
            _shrink(offsets) if guide is None else _wiener(offsets, guide[block[charts]])
        )
        # A chart counts for more where it is simple, and for the points that are typical of it.
        oddness = np.einsum("ckd,ckd->ck", offsets, offsets - fitted) / (2 * noisy.shape[1] ** 0.5)
        oddness -= oddness.mean(axis=1, keepdims=True)
        weights = np.exp(-oddness.clip(-20, 20)) / (1 + ranks[:, None])
        fitted += centres
        result[block] = _blend(charts.ravel(), weights.ravel(), fitted.reshape(charts.size, -1))
        kept.append(ranks.mean())
    return result, float(np.mean(kept))


def _charts(places: Singles, members: int, cover: float, random: np.random.Generator) -> Indices:
    """(charts, members) around the centres of clusters, with every point in at least one."""
    count = len(places)
    if members == count:
        return np.arange(count)[None]
    places = places - places.mean(axis=0)
    centres = places[random.permutation(count)[: round(cover * count / members)]]
    owned = squared_distances(centres, places).argmin(axis=0) == np.arange(len(centres))[:, None]
    owned = owned[owned.any(axis=1)].astype(np.float32)
    centres = owned @ places / owned.sum(axis=1, keepdims=True)
    charts, left = [], np.arange(count)
    while len(left):
        squares = squared_distances(centres, places)
        squares[squares.argmin(axis=0)[left], left] = -np.inf
        charts.append(smallest(squares, members))
        left = np.setdiff1d(left, charts[-1])
        centres = places[random.permutation(left)[: 2 * len(left) // members + 1]]
    return np.concatenate(charts)


def _shrink(offsets: Singles) -> tuple[Singles, Singles]:
    """Gavish and Donoho's shrinker of singular values, which is optimal for the squared error."""
    members, size = offsets.shape[1:]
    variances, axes = np.linalg.eigh(offsets.mT @ offsets / members)
    aspect = size / members
    above = np.maximum(variances, (1 + aspect**0.5) ** 2)
    gains = np.sqrt(np.maximum((above - aspect - 1) ** 2 - 4 * aspect, 0)) / above
    return offsets @ ((axes * gains[:, None]) @ axes.mT), gains.sum(axis=1)


def _wiener(offsets: Singles, guide: Singles) -> tuple[Singles, Singles]:
    members, size = offsets.shape[1:]
    guide -= guide.mean(axis=1, keepdims=True)
    # Solved among the members or among the pixels, whichever are fewer.
    gram = guide @ guide.mT if members < size else guide.mT @ guide
    order = len(gram[0])
    # The second term is above the rounding of a float32 product.
    ridge = (_CAUTION * members + 1e-7 * np.trace(gram, axis1=1, axis2=2))[:, None, None]
    inverse = np.linalg.inv(gram + ridge * np.eye(order, dtype=np.float32))
    ranks = (order - ridge[:, 0, 0] * np.trace(inverse, axis1=1, axis2=2)).clip(0, order)
    if members < size:
        return offsets @ guide.mT @ inverse @ guide, ranks
    return offsets - offsets @ (ridge * inverse), ranks


def _blend(points: Indices, weights: Array, values: Singles) -> Singles:
    from scipy.sparse import csc_array

    shares = (weights / np.bincount(points, weights)[points]).astype(np.float32)
    return csc_array((shares, points, np.arange(len(points) + 1))) @ values
