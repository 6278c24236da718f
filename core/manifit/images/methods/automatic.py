"""The automatic method for images: charts on overlapping tiles, in three passes."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from manifit.images.methods.charts import denoise_points
from manifit.images.noise import estimate_noise, is_grey
from manifit.images.result import Denoised
from manifit.runtime.arrays import Indices, Singles
from manifit.runtime.parallel import in_turn
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

NO_NOISE = (
    "No noise could be told from the images' own detail, so they were left as they are. To smooth "
    "them all the same, give the noise σ."
)
_POOL = 4000  # with fewer frames, tiles from neighbouring places make up the number

Region = tuple[Indices, Indices]
"""The tops and the lefts of tiles that are denoised together."""


class Pass(NamedTuple):
    side: int
    """Of the square tiles, in pixels."""
    stride: int
    members: int
    """The tiles in a chart."""
    cover: float
    """About how many charts a tile lies in."""


_GREY = (Pass(6, 3, 100, 1.5), Pass(12, 4, 50, 1.7), Pass(7, 3, 30, 1.7))
_COLOUR = (Pass(4, 3, 120, 1.5), Pass(8, 4, 50, 1.7), Pass(5, 3, 30, 1.7))


def denoise(frames: Singles, settings: Settings, work: Work) -> Denoised:
    noise = settings["noise"]
    if noise is None:
        noise = estimate_noise(frames, work.part(0, 0.03))
    span = float(frames.max() - frames.min())
    if noise <= 1e-6 * span or span == 0:
        return Denoised(frames, 0, noise, (NO_NOISE,) if settings["noise"] is None else ())
    channels = frames.shape[3]
    noisy = frames[..., :1] if is_grey(frames) else frames
    passes, guide, dims = _GREY if noisy.shape[3] == 1 else _COLOUR, None, []
    for index, each in enumerate(passes):
        stage = work.part(0.03, 1).part(index / len(passes), (index + 1) / len(passes))
        guide, dim = _one_pass(noisy, guide, min(noise, 1e3 * span), each, settings["seed"], stage)
        dims.append(dim)
    assert guide is not None
    result = guide if guide.shape[3] == channels else guide.repeat(channels, axis=3)
    return Denoised(result, max(round(dims[0]), 1), noise)


def _one_pass(
    noisy: Singles, guide: Singles | None, noise: float, plan: Pass, seed: int, work: Work
) -> tuple[Singles, float]:
    count, *lengths, channels = noisy.shape
    height, width = (min(plan.side, length) for length in lengths)
    together = math.ceil((_POOL / count) ** 0.5)
    tops, lefts = (_corners(length, plan, together) for length in lengths)
    taper = np.outer(np.kaiser(height, 2), np.kaiser(width, 2)).astype(np.float32)[..., None]
    total, weight, dims = np.zeros_like(noisy), np.zeros((*lengths, 1), np.float32), []

    def cut(frames: Singles, region: Region) -> Singles:
        tiles = sliding_window_view(frames, (height, width, channels), axis=(1, 2, 3))
        return tiles[:, region[0][:, None], region[1]].reshape(-1, taper.size * channels) / noise

    def compute(region: Region) -> tuple[Singles, Singles, float]:
        down, across = (corners - corners[0] for corners in region)
        random = np.random.default_rng([seed, plan.side, region[0][0], region[1][0]])
        steering = None if guide is None else cut(guide, region)
        tiles, dim = denoise_points(cut(noisy, region), steering, plan.members, plan.cover, random)
        share = taper / np.float32(1 + dim)
        tiles = tiles.reshape(count, len(down), len(across), height, width, channels)
        tiles *= share * np.float32(noise)
        sums = np.zeros((count, down[-1] + height, across[-1] + width, channels), np.float32)
        shares = np.zeros((*sums.shape[1:3], 1), np.float32)
        for i, top in enumerate(down):
            for j, left in enumerate(across):
                sums[:, top : top + height, left : left + width] += tiles[:, i, j]
                shares[top : top + height, left : left + width] += share
        return sums, shares, dim

    def commit(region: Region, result: tuple[Singles, Singles, float]) -> None:
        sums, shares, dim = result
        area = np.s_[region[0][0] : region[0][-1] + height, region[1][0] : region[1][-1] + width]
        total[:, *area] += sums
        weight[area] += shares
        dims.append(dim)

    in_turn([(down, across) for down in tops for across in lefts], compute, commit, work)
    total /= weight
    return total, float(np.median(dims))


def _corners(length: int, plan: Pass, together: int) -> list[Indices]:
    """Evenly spaced starts of tiles along one axis, in groups of about `together`."""
    room = max(length - plan.side, 0)
    starts = np.linspace(0, room, math.ceil(room / plan.stride) + 1).round().astype(np.int64)
    return np.array_split(starts, max(round(len(starts) / together), 1))
