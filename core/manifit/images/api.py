"""The denoising function that users call."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from manifit.data.stack import stack_of
from manifit.images import IMAGE_METHODS
from manifit.images.run import denoise_frames
from manifit.runtime.arrays import Array
from manifit.runtime.parameters import Value
from manifit.runtime.registry import named
from manifit.runtime.work import Cancel, Progress, user_work


def denoise_images(
    frames: ArrayLike,
    method: str = "auto",
    noise: float | None = None,
    seed: int = 0,
    *,
    separate_channels: bool = False,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
    threads: int | None = None,
    **parameters: Value,
) -> Array:
    """Denoise (n, height, width) or (n, height, width, channels) images, given in any order.

    Returns a new array of the same shape and type; floats are never clipped. `noise` is σ: in the
    units of floats, or as a share of white for whole numbers. It is estimated unless given.
    Channels are denoised together, as colours. With `separate_channels` each is denoised by itself,
    at its own noise level, as suits a microscope's.
    The other methods take some of `dim`, `neighbours`, `degree` and `iterations`.
    `progress` and `cancel` are as in `fit`.

    >>> clean = np.linspace(0, 1, 60)[:, None, None] * np.eye(20)
    >>> noisy = np.random.default_rng(0).normal(clean, 0.1)
    >>> denoised = denoise_images(noisy)
    >>> denoised.shape, bool(np.std(denoised - clean) < 0.03)
    ((60, 20, 20), True)
    """
    chosen = named(IMAGE_METHODS, method, "method")
    settings = chosen.validate({"noise": noise, "seed": seed, **parameters})
    stack = stack_of(frames)
    settings = {**settings, "noise": stack.share_of_white(settings["noise"])}
    work = user_work(progress, cancel, threads)
    result = denoise_frames(method, stack.frames, settings, work, separate_channels)
    if result.frames is stack.frames:
        return np.array(frames)
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=2)
    return stack.as_stored(result.frames).reshape(np.shape(frames))
