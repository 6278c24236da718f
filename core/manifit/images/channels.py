"""Any method, run on each channel of a stack by itself."""

from collections.abc import Callable

import numpy as np

from manifit.arrays import Singles
from manifit.images import Denoised
from manifit.parameters import Settings
from manifit.work import Work


def each_channel(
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
