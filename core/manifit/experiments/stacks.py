"""What the experiments on images share."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from manifit.images.atlas import distinct_poses, place_frames
from manifit.images.figure import as_bytes
from manifit.images.run import denoise_frames
from manifit.images.scores import score
from manifit.runtime.arrays import Array, Singles
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work
from manifit.samples.faces import astronaut

_SAMPLE_FRAMES, _QUICK_SIZE = 1000, (35, 25)


class Clean(NamedTuple):
    frames: Singles
    poses: list[int]
    about: str

    def psnr(self, frames: Singles, work: Work) -> float:
        return score(frames, self.frames, work).psnr()

    def strip(self, frames: Singles) -> Array:
        """The five poses side by side, as bytes."""
        return np.hstack([as_bytes(frames[pose]) for pose in self.poses])


def clean_frames(settings: Settings, work: Work) -> Clean:
    frames, count, source = settings["data"], settings["frames"], "your stack"
    if frames is None:
        size = _QUICK_SIZE if settings["quick"] else (70, 50)
        frames, source = (
            astronaut(work, count or _SAMPLE_FRAMES, size).frames,
            "the synthetic astronaut",
        )
    elif len(frames) < 30:
        raise InputError(
            f"The stack has {len(frames)} frames, and this experiment needs 30. Give more."
        )
    elif count and count < len(frames):
        frames = frames[np.linspace(0, len(frames) - 1, count).round().astype(int)]
    height, width = frames.shape[1:3]
    about = (
        f"The data is {source}: {len(frames):,} frames of {height}×{width}, where the paper had "
        "16,708 of 70×50."
    )
    return Clean(frames, distinct_poses(place_frames(frames, work), 5), about)


def denoised(method: str, frames: Singles, given: Settings, work: Work) -> Singles:
    return denoise_frames(method, frames, given, work).frames


def mosaic(
    axes: Any, strips: Mapping[str, Array], notes: Sequence[str], named: bool = True
) -> None:
    """Strips above one another, with their names on the left and notes on the right."""
    height = len(next(iter(strips.values())))
    middles = height * (np.arange(len(strips)) + 0.5)
    axes.imshow(np.vstack(list(strips.values())), interpolation="none")
    axes.set_xticks([])
    axes.set_yticks(middles, list(strips) if named else [""] * len(strips))
    right = axes.secondary_yaxis("right")
    right.set_yticks(middles, notes)
    for each in (axes, right):
        each.tick_params(length=0)
        each.spines[:].set_visible(False)
