"""Run an image method on a stack."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from manifit.data.stack import SINGLE_IMAGE
from manifit.images import IMAGE_METHODS
from manifit.images.result import Denoised
from manifit.runtime.arrays import Singles
from manifit.runtime.errors import InputError
from manifit.runtime.parallel import serial_algebra
from manifit.runtime.parameters import Settings
from manifit.runtime.registry import loaded, named
from manifit.runtime.work import Work


def denoise_frames(
    name: str, frames: Singles, given: Settings, work: Work, by_channel: bool = False
) -> Denoised:
    """Of (n, height, width, channels) frames, in which white is 1.

    `by_channel` suits a microscope, whose channels each have their own noise and must not mix.
    """
    method = named(IMAGE_METHODS, name, "method")
    if len(frames) < 2:
        raise InputError(SINGLE_IMAGE)
    denoise, started = loaded(method.function), time.perf_counter()
    if by_channel:
        denoise = partial(_each_channel, denoise)
    with serial_algebra():
        result = denoise(frames, method.validate(given), work.part(0, 1, method.title))
    work.report(1)
    return replace(result, seconds=time.perf_counter() - started)


def _each_channel(
    denoise: Callable[[Singles, Settings, Work], Denoised],
    frames: Singles,
    settings: Settings,
    work: Work,
) -> Denoised:
    """Its `noise` is the root mean square of the channels', and its `dim` their largest."""
    count, results = frames.shape[3], []
    for channel in range(count):
        stage = work.part(channel / count, (channel + 1) / count)
        results.append(denoise(frames[..., channel : channel + 1].copy(), settings, stage))
    warnings = dict.fromkeys(
        text if all(text in each.warnings for each in results) else f"Channel {number}: {text}"
        for number, result in enumerate(results, 1)
        for text in result.warnings
    )
    noises = [each.noise for each in results if each.noise is not None]
    return Denoised(
        np.concatenate([each.frames for each in results], axis=3),
        max(each.dim for each in results),
        float(np.sqrt(np.mean(np.square(noises)))) if noises else None,
        tuple(warnings),
        results[0].neighbours,
    )
