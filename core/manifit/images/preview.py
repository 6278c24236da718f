"""A quick answer for a few frames, from their own surroundings alone."""

from collections.abc import Sequence

import numpy as np

from manifit.images.atlas import nearest_frames
from manifit.images.noise import estimate_noise
from manifit.images.parameters import NEIGHBOURS, NOISE, PAPER_NEIGHBOURS
from manifit.images.run import denoise_frames
from manifit.runtime.arrays import Singles
from manifit.runtime.parameters import Settings
from manifit.runtime.registry import Method
from manifit.runtime.work import Work

_AROUND = 40
_WORTHWHILE = 2  # the whole stack must be this many times larger


def preview_frames(
    method: Method, frames: Singles, chosen: Sequence[int], settings: Settings, work: Work
) -> Singles | None:
    """The chosen frames, nearly as the whole run will give them; None where that is as quick."""
    around = _AROUND
    if NEIGHBOURS in method.parameters:
        around = settings.get(NEIGHBOURS.name) or PAPER_NEIGHBOURS
    some = np.unique(nearest_frames(frames, chosen, around))
    if _WORTHWHILE * len(some) > len(frames):
        return None
    if NOISE in method.parameters and settings.get(NOISE.name) is None:
        settings = {**settings, NOISE.name: estimate_noise(frames, work.part(0, 0))}
    return denoise_frames(method.name, frames[some], settings, work).frames[
        np.searchsorted(some, chosen)
    ]
