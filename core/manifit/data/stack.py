"""Images of one size, with what is needed to write them as they came."""

import bisect
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from manifit.runtime.arrays import Array, Singles
from manifit.runtime.errors import InputError

if TYPE_CHECKING:
    from manifit.data.stack_metadata import Metadata

SINGLE_IMAGE = (
    "There is only one image, and Manifit learns what is noise by comparing many. Give a video, "
    "a folder or a stack of similar images."
)
USUAL_RATE = Fraction(25)
_BRIGHTEST_UNIT_FLOAT = 16  # no noise takes a 0–1 image this far
_DIM = 0.25  # of white: what 14 bits reach in 16
_HUES = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, 1], [1, 0, 1], [1, 1, 0]], np.float32)


@dataclass(frozen=True, eq=False)
class Stack:
    frames: Singles
    """(n, height, width, channels), where 1 is white. Never clipped."""
    stored: "np.dtype[Any]" = field(default=np.dtype(np.float32))
    white: float = 1.0
    """What 1 is in the stored values."""
    names: tuple[str, ...] = ()
    """Of each frame's file, where each had one."""
    rate: Fraction | None = None
    """Frames a second, for a video."""
    alpha: Singles | None = None
    """(n, height, width, 1) transparency, which is carried along untouched."""
    from_array: bool = False
    warnings: tuple[str, ...] = ()
    metadata: "Metadata | None" = None

    @property
    def has_channels(self) -> bool:
        """Separate measurements, such as a microscope's, rather than red, green and blue."""
        return self.metadata is not None and self.metadata.channels

    @property
    def whole_numbers(self) -> bool:
        return self.stored.kind in "iub"

    @property
    def noise_unit(self) -> float:
        """Users give σ as a share of white for whole numbers, and in a float's own units."""
        return 1.0 if self.whole_numbers else self.white

    @cached_property
    def gain(self) -> Singles:
        """By which to show each channel."""
        return display_gain(self.frames, self.has_channels)

    def frame_after(self, first: int, seconds: float) -> int:
        """The one on show so long after `first` came up, when they are played in a loop."""
        if self.metadata is not None and (times := self.metadata.times):
            return bisect.bisect(times, (times[first] + Fraction(seconds)) % times[-1]) - 1
        return (first + int(seconds * (self.rate or USUAL_RATE))) % len(self.frames)

    def share_of_white(self, noise: float | None) -> float | None:
        """A σ that the user gave."""
        if noise is not None and noise > 1 and self.whole_numbers:
            raise InputError(
                f"σ is a share of white, from 0 to 1. For {noise:g} levels of {self.white:g}, give "
                f"{noise / self.white:.3g}.",
                "noise",
            )
        return None if noise is None else noise / self.noise_unit

    def as_stored(self, frames: Singles) -> Array:
        """Frames in the type and on the scale that they came in."""
        if not self.whole_numbers:
            return frames.astype(self.stored) * self.stored.type(self.white)
        if self.stored.kind == "b":
            return frames > 0.5
        limits = np.iinfo(self.stored)
        return np.rint(frames * self.white).clip(limits.min, limits.max).astype(self.stored)


def display_gain(frames: Singles, separate: bool) -> Singles:
    """For each channel 1, or what makes it visible: cameras fill only 12 of their 16 bits, or less.

    Colours share one factor unless they are `separate`.
    """
    some = frames[:: len(frames) // 16 + 1]
    step = int((some[..., 0].size / 250_000) ** 0.5) + 1
    bright = np.quantile(some[:, ::step, ::step], 0.999, axis=(0, 1, 2))  # not a hot pixel
    bright = bright if separate else np.full_like(bright, bright.max())
    return np.asarray(1 / np.where((bright > 1e-30) & (bright < _DIM), bright, 1), np.float32)


def as_colours(frames: Singles) -> Singles:
    """Any number of channels, along the last axis, as RGB. Two are magenta and green."""
    count = frames.shape[-1]
    if count in (1, 3):
        return np.broadcast_to(frames, (*frames.shape[:-1], 3))
    hues = np.resize(_HUES if count > 2 else _HUES[[4, 1]], (count, 3))
    return frames @ (hues / hues.sum(axis=0))


def white_of(values: Array) -> float:
    """The full scale of a type, or the usual scale that holds the values of a wider one."""
    if values.dtype.kind == "b":
        return 1.0
    if values.dtype.kind == "u" and values.dtype.itemsize <= 2:
        return float(np.iinfo(values.dtype).max)
    largest = max(abs(float(values.max())), abs(float(values.min())))
    if not np.isfinite(largest):
        raise InputError(
            "Some pixels are missing or infinite. Fill them in, or leave out their frames."
        )
    if values.dtype.kind == "f" and largest < _BRIGHTEST_UNIT_FLOAT:
        return 1.0
    slack = 2 if values.dtype.kind == "f" else 1
    return next((white for white in (255.0, 65535.0) if largest <= slack * white), largest)


def stack_of(values: ArrayLike) -> Stack:
    """From (n, height, width) or (n, height, width, channels) numbers."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("The images differ in size. Resize them to one size first.") from None
    if array.ndim not in (3, 4) or array.dtype.kind not in "fiub" or array.size == 0:
        raise InputError(
            f"The images are {array.dtype.name} values in the shape {array.shape}. Give real "
            "numbers in the shape (frames, height, width), or with colour channels after that."
        )
    white = white_of(array)
    frames = np.empty((*array.shape[:3], array.size // np.prod(array.shape[:3])), np.float32)
    np.divide(array.reshape(frames.shape), np.float64(white), out=frames)
    return Stack(frames, array.dtype, white, from_array=True)
