"""What a file says about its frames, and how that follows a range, a crop or a new size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from manifit.data import ome
from manifit.runtime.arrays import Array

OUTLINES = ("ROI", "Overlays")
"""ImageJ's, which are drawn on certain pixels of certain frames."""
_STEPS = ("finterval", "spacing")
_ORDINARY_COLOURS = {"color_primaries": (1, 2, 4, 5, 6, 7), "color_trc": (1, 2, 4, 5, 6, 7, 13)}


@dataclass(frozen=True, eq=False)
class Metadata:
    axes: str = ""
    """Of a TIFF's array, in tifffile's letters."""
    lengths: tuple[int, ...] = ()
    """Of the axes along which the frames run: all but Y, X and the `colour_axis`."""
    colour_axis: int | None = None
    channels: bool = False
    """That axis holds separate measurements, rather than red, green and blue."""
    resolution: tuple[float, float] | None = None
    """Pixels in a unit, across and down."""
    resolution_unit: int = 1
    lookup: Array | None = None
    """The (3, 256) colours in which grey values are shown."""
    inverted: bool = False
    """Zero is shown as white."""
    imagej: Mapping[str, Any] | None = None
    ome: str = ""
    described: Mapping[str, Any] = field(default_factory=dict)
    """What tifffile's own description holds besides the shape and the axes."""
    times: tuple[Fraction, ...] = ()
    """Where frames come unevenly: the second at which each starts, and the last one ends."""
    colour: Mapping[str, int] = field(default_factory=dict)
    """A video's matrix, range, primaries and transfer, by FFmpeg's names and numbers."""
    aspect: Fraction | None = None
    """A video pixel's width over its height."""
    tags: Mapping[str, str] = field(default_factory=dict)
    plays: int = 0
    """How often an animation runs; 0 for ever."""

    @property
    def frame_axes(self) -> str:
        return "".join(
            axis for at, axis in enumerate(self.axes) if axis not in "YX" and at != self.colour_axis
        )

    @property
    def unusual_colours(self) -> bool:
        """HDR or a wide gamut, which look wrong without their tags."""
        return any(self.colour.get(name, 2) not in ok for name, ok in _ORDINARY_COLOURS.items())

    def only_in_tiff(self) -> list[str]:
        imagej = self.imagej or {}
        has = {
            "axes": len(self.lengths) > 1,
            "scale": "unit" in imagej or "PhysicalSize" in self.ome,
            "timing": "finterval" in imagej or "TimeIncrement" in self.ome or "DeltaT" in self.ome,
            "look-up table": self.lookup is not None or self.inverted or "LUTs" in imagej,
        }
        return [name for name, present in has.items() if present]

    def of_frames(self, numbers: Sequence[int]) -> "Metadata":
        """For these of the frames. Any but a block of the array are a plain series."""
        total, count = math.prod(self.lengths), len(numbers)
        if not self.axes or count == total:
            return self
        imagej = self._imagej_without(*OUTLINES)
        if imagej and isinstance(labels := imagej.pop("Labels", None), list):
            each = len(labels) // total
            imagej["Labels"] = [x for n in numbers for x in labels[n * each : (n + 1) * each]]
        kept, step = replace(self, imagej=imagej), math.prod(self.lengths[1:])
        if numbers[0] % step or count % step or numbers[-1] - numbers[0] >= count:
            return kept.as_series(count)
        block = range(numbers[0] // step, (numbers[0] + count) // step)
        xml = self.ome and ome.cut(self.ome, self.frame_axes[0], block)
        return replace(kept, lengths=(len(block), *self.lengths[1:]), ome=xml)

    def as_series(self, count: int) -> "Metadata":
        """One frame after another, at no known distance."""
        colour = "" if self.colour_axis is None else "C" if self.channels else "S"
        axes = "TCYX" if self.channels else f"TYX{colour}"
        return replace(
            self,
            axes=axes,
            lengths=(count,),
            colour_axis=axes.index(colour) if colour else None,
            imagej=self._imagej_without(*_STEPS, *OUTLINES),
            ome=self.ome and ome.as_series(self.ome),
        )

    def of_pixels(self, left: int, top: int, across: Fraction, down: Fraction) -> "Metadata":
        """After a crop from this corner, and an enlargement by these factors."""
        if left == top == 0 and across == down == 1:
            return self
        imagej = self._imagej_without(*OUTLINES)
        for name, shift, factor in (("xorigin", left, across), ("yorigin", top, down)):
            if imagej and isinstance(origin := imagej.get(name), int | float):
                imagej[name] = float((origin - shift) * factor)
        resolution = self.resolution and (self.resolution[0] * across, self.resolution[1] * down)
        return replace(
            self,
            imagej=imagej,
            resolution=resolution,
            aspect=self.aspect and self.aspect * down / across,
            ome=self.ome and ome.enlarged(self.ome, float(across), float(down)),
        )

    def as_grey(self) -> "Metadata":
        if (at := self.colour_axis) is None:
            return self
        return replace(
            self,
            axes=self.axes[:at] + self.axes[at + 1 :],
            colour_axis=None,
            channels=False,
            imagej=self._imagej_without("LUTs", "Ranges", "Labels", "mode"),
        )

    def without(self, *names: str) -> "Metadata":
        """These entries of ImageJ's."""
        return replace(self, imagej=self._imagej_without(*names))

    def _imagej_without(self, *names: str) -> dict[str, Any] | None:
        if self.imagej is None:
            return None
        return {name: value for name, value in self.imagej.items() if name not in names}


def timing(
    starts: Sequence[Fraction], last: Fraction, rate: Fraction | None, tick: Fraction
) -> tuple[Fraction | None, tuple[Fraction, ...]]:
    """The rate of frames with these times, and the `Metadata.times` if that does not say it all.

    `last` is how long the last frame lasts, `rate` what the file claims, and `tick` its precision.
    """
    times = sorted(start - min(starts) for start in starts)  # AVI has them in the order of decoding
    if len(set(times)) < len(times):
        return rate, ()
    end = times[-1] + (last or times[-1] - times[-2])
    for guess in filter(None, (rate, (len(times) - 1) / times[-1])):
        slack = tick if tick * guess < Fraction(1, 8) else 0
        steady = all(abs(time - number / guess) <= slack for number, time in enumerate(times))
        if steady and abs(end * guess - len(times)) < Fraction(1, 2):
            return guess, ()
    return len(times) / end, (*times, end)
