"""A rough fit in SciPy and NumPy alone, to show while the kernels are being compiled."""

import numpy as np

from manifit.runtime.arrays import Floats

MOST_POINTS = 20_000


def rough_fit(points: Floats, dim: int) -> tuple[Floats, Floats, Floats]:
    """Local PCA of (n, D) points: their feet, their (n, D, dim) frames, and the (n,) spacing."""
    from scipy.spatial import KDTree

    k = min(int(np.clip(len(points) / (50 * dim**2), 8, 200)), len(points))
    distances, members = map(np.asarray, KDTree(points).query(points, range(1, k + 1)))
    near = points[members]
    means = near.mean(axis=1)
    near -= means[:, None]
    frames = np.linalg.eigh(near.mT @ near)[1][..., -dim:]
    feet = means + (frames @ (frames.mT @ (points - means)[..., None]))[..., 0]
    return feet, frames, distances[:, -1] * np.sqrt(np.pi / k)
