"""One flat subspace for all frames."""

import numpy as np

from manifit.images.noise import estimate_noise
from manifit.images.result import Denoised
from manifit.runtime.arrays import Singles
from manifit.runtime.parallel import by_rows, in_turn
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

MOST_COMPONENTS = 600
_ROWS = 512


def denoise(frames: Singles, settings: Settings, work: Work) -> Denoised:
    rows, dim, noise = frames.reshape(len(frames), -1), settings["dim"], settings["noise"]
    if dim is None and noise is None:
        noise = estimate_noise(frames, work.part(0, 0.1))
    short, long = sorted(rows.shape)
    if dim is None and noise == 0:
        return Denoised(frames, short, noise)
    mean = rows.mean(axis=0, dtype=np.float64).astype(np.float32)
    width = min(MOST_COMPONENTS if dim is None else dim + 10, short)
    axes = np.random.default_rng(settings["seed"]).standard_normal((len(mean), width), np.float32)
    for index in range(3):
        stage = work.part(0.1 + 0.25 * index, 0.35 + 0.25 * index)
        span = np.linalg.qr(axes)[0]
        axes = _scatter_times(rows, mean, span, stage)
    squares, turn = np.linalg.eigh(span.T @ axes)
    if dim is None:  # Gavish and Donoho's optimal hard threshold
        aspect = short / long
        factor = 2 * (aspect + 1) + 8 * aspect / (aspect + 1 + (aspect**2 + 14 * aspect + 1) ** 0.5)
        dim = max(int((squares > factor * long * noise**2).sum()), 1)
    axes, result = span @ turn[:, -dim:], np.empty_like(rows)

    def project(part: slice) -> None:
        result[part] = (rows[part] - mean) @ axes @ axes.T + mean

    by_rows(project, rows.shape, work.part(0.85, 1))
    return Denoised(result.reshape(frames.shape), axes.shape[1], noise)


def _scatter_times(rows: Singles, mean: Singles, axes: Singles, work: Work) -> Singles:
    total = np.zeros_like(axes)

    def compute(start: int) -> Singles:
        centred = rows[start : start + _ROWS] - mean
        return centred.T @ (centred @ axes)

    in_turn(range(0, len(rows), _ROWS), compute, lambda _, part: total.__iadd__(part), work)
    return total
