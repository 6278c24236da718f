"""How close frames are to their originals, where white is 1."""

from typing import NamedTuple

import numpy as np

from manifit.runtime.arrays import Array, Floats, Singles
from manifit.runtime.parallel import by_rows
from manifit.runtime.work import Work

_WINDOW = 7


class Scores(NamedTuple):
    errors: Floats
    """(n,) mean squared errors."""
    similarities: Floats
    """(n,) SSIM."""

    def psnr(self, frames: int | slice = slice(None)) -> float:
        """In dB. For several frames, of their pooled error."""
        error = float(np.mean(self.errors[frames]))
        return float(-10 * np.log10(error)) if error else np.inf

    def ssim(self, frames: int | slice = slice(None)) -> float:
        return float(np.mean(self.similarities[frames]))


def score(frames: Singles, originals: Singles, work: Work) -> Scores:
    scores = Scores(np.empty(len(frames)), np.empty(len(frames)))

    def measure(part: slice) -> None:
        differences = (frames[part] - originals[part]) ** 2
        scores.errors[part] = differences.mean(axis=(1, 2, 3), dtype=np.float64)
        scores.similarities[part] = _similarity(frames[part], originals[part], differences)

    by_rows(measure, (len(frames), 4 * frames[0].size), work.part(0, 1, "Scoring"))
    return scores


def _similarity(x: Singles, y: Singles, differences: Singles) -> Array:
    """Wang et al.'s SSIM with scikit-image's defaults, but for many frames at once."""
    height, width = (min(_WINDOW, length) for length in x.shape[1:3])

    def mean(values: Singles) -> Array:
        rows = sum(values[:, i : values.shape[1] - height + 1 + i] for i in range(height))
        assert isinstance(rows, np.ndarray)
        total = sum(rows[:, :, j : values.shape[2] - width + 1 + j] for j in range(width))
        return np.asarray(total) / (height * width)

    unbiased = height * width / max(height * width - 1, 1)
    mean_x, mean_y = mean(x), mean(y)
    shift = (mean_x - mean_y) ** 2
    covariance = unbiased * (mean(x * y) - mean_x * mean_y)
    brightness, structure = 2 * mean_x * mean_y + 0.01**2, 2 * covariance + 0.03**2
    spread = structure + unbiased * (mean(differences) - shift)
    return (brightness / (brightness + shift) * structure / spread).mean(axis=(1, 2, 3))
