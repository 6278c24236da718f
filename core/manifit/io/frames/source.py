"""What every kind of image input offers, and the choices that are made when importing it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from manifit.data.stack_metadata import Metadata
from manifit.runtime.arrays import Array

ORIENTATION = 274
"""The tag, in EXIF and TIFF."""


class Layout(NamedTuple):
    """How a table of numbers folds into images."""

    height: int
    width: int
    in_columns: bool = False
    """Each column of the table is an image, instead of each row."""
    by_columns: bool = False
    """An image's pixels run down its columns, as in MATLAB."""


@dataclass(frozen=True)
class Preparation:
    crop: tuple[int, int, int, int] | None = None
    """Left, top, width and height, in pixels of the usual size."""
    size: tuple[int, int] | None = None
    """Height and width."""
    grey: bool = False
    frames: range | None = None
    """Counted from 0; it may reach past the end."""
    layout: Layout | None = None


class Frame(NamedTuple):
    pixels: Array
    """(height, width, channels) as stored: grey or RGB and perhaps alpha, or separate channels."""
    white: float
    name: str = ""
    number: int = 0
    """In its source."""
    start: Fraction | None = None
    """In seconds, for a video or an animation."""
    lasts: Fraction = Fraction(0)


class Source:
    title: str
    paths: tuple[Path, ...]
    rate: Fraction | None = None
    tick = Fraction(0)
    """To which the frames' times were rounded."""
    metadata = Metadata()
    from_array = False
    warnings: tuple[str, ...] = ()
    odd_sizes: tuple[str, ...] = ()
    """The pictures that are not of the usual size, each with its own."""

    def layouts(self) -> list[Layout]:
        """The likeliest first; none where the images have a shape already."""
        return []

    def shape(self, layout: Layout | None) -> tuple[int, int, int, int]:
        """Frames, height, width and colours. A video may be wrong about its length."""
        raise NotImplementedError

    def frames(self, wanted: range, layout: Layout | None) -> Iterator[Frame | str]:
        """Each wanted frame that there is, or a sentence on why it was left out."""
        raise NotImplementedError

    def frame_near(self, index: int, layout: Layout | None) -> Frame | None:
        """That frame or one near it, quickly."""
        found = self.frames(range(index, index + 10), layout)
        return next((each for each in found if isinstance(each, Frame)), None)


class Outline(NamedTuple):
    """A frame as its header describes it."""

    size: tuple[int, int]
    colours: int
    channels: bool = False
    """The `colours` are separate measurements."""


class PictureFile:
    """One of the files of a stack of pictures."""

    path: Path
    outlines: list[Outline]
    metadata: Metadata
    warnings: tuple[str, ...] = ()

    def decode(self, numbers: Sequence[int]) -> Iterator[Frame | Exception]:
        """Each of these frames, or why it is lost. A failure that costs all the rest is raised."""
        raise NotImplementedError


def upright(pixels: Array, orientation: int) -> Array:
    """By EXIF's numbering."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    down = -1 if orientation in (3, 4, 7, 8) else 1
    return pixels[::down, :: -1 if orientation in (2, 3, 6, 7) else 1]
