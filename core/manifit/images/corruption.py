"""The two kinds of noise that the paper adds to clean frames."""

from collections.abc import Sequence

import numpy as np

from manifit.images.atlas import nearest_frames
from manifit.runtime.arrays import Singles
from manifit.runtime.parallel import by_rows
from manifit.runtime.work import Work

_BAND = 0.15  # of the height; the paper says only that it is narrow


def with_noise(frames: Singles, sigma: float, seed: int, work: Work) -> Singles:
    """Gaussian noise in every pixel, not clipped."""
    noisy = np.empty_like(frames)

    def add(part: slice) -> None:
        noise = np.random.default_rng([seed, part.start]).standard_normal(
            frames[part].shape, np.float32
        )
        noisy[part] = frames[part] + np.float32(sigma) * noise

    by_rows(add, frames.shape, work.part(0, 1, "Adding noise"))
    return noisy


def with_band(frames: Singles, chosen: Sequence[int], sigma: float, seed: int) -> Singles:
    """A band of noise across the middle of the chosen frames, and of the two nearest to each."""
    hit = np.unique(nearest_frames(frames, chosen, 3))
    height = frames.shape[1]
    top = round(height * (1 - _BAND) / 2)
    band = np.s_[hit, top : max(height - top, top + 1)]
    noisy = frames.copy()
    noisy[band] += sigma * np.random.default_rng(seed).standard_normal(noisy[band].shape)
    return noisy
