"""PNG, JPEG, WebP and the like, through Pillow. An animation has many frames."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from manifit.data.stack import white_of
from manifit.data.stack_metadata import Metadata
from manifit.io.frames.source import ORIENTATION, Frame, Outline, PictureFile, upright
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes

_LEAST_FRAME_BYTES = 24


class Bitmaps(PictureFile):
    def __init__(self, path: Path) -> None:
        self.path = path
        with self._opened() as image:
            self._orientation = _orientation(image)
            size = image.size[:: 1 if self._orientation > 4 else -1]
            count = image.n_frames if image.format in ("PNG", "WEBP") else 1
            # An animated PNG may start with a picture for viewers that cannot play it.
            self._skipped = int(bool(image.info.get("default_image")))
            count = min(count - self._skipped, 1 + path.stat().st_size // _LEAST_FRAME_BYTES)
            self.outlines = [Outline(size, 1 if image.mode[0] in "1LIF" else 3)] * count
            self.metadata = Metadata(plays=int(image.info.get("loop", 0)))

    def decode(self, numbers: Sequence[int]) -> Iterator[Frame | Exception]:
        with self._opened() as image:
            deep = self._deep_frames(image)
            if len(self.outlines) == 1 and not self._skipped:
                yield self._frame(_pixels(image) if deep is None else deep[0])
                return
            start, wanted = Fraction(0), set(numbers)
            for number in range(max(wanted) + 1):  # each frame is drawn on the one before
                image.seek(number + self._skipped)
                image.load()
                lasts = Fraction(image.info.get("duration", 0) / 1000).limit_denominator(1 << 16)
                if number in wanted:
                    pixels = _pixels(image) if deep is None else deep[number - len(self.outlines)]
                    yield self._frame(pixels)._replace(start=start, lasts=lasts)
                start += lasts

    def _frame(self, pixels: Array) -> Frame:
        return Frame(upright(np.atleast_3d(pixels), self._orientation), white_of(pixels))

    def _deep_frames(self, image: Any) -> Array | None:
        """Pillow would keep 8 bits of 16-bit colour."""
        if image.format != "PNG" or ";16" not in str(image.tile[0][3]):
            return None
        from imagecodecs import apng_decode, png_decode

        if image.n_frames == 1:
            return png_decode(self.path.read_bytes())[None]
        require_bytes(8 * image.n_frames * image.width * image.height, "it")
        return apng_decode(self.path.read_bytes())

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        from PIL import Image

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # on odd metadata, and on sizes that are checked later
            try:
                image = Image.open(self.path, formats=("PNG", "JPEG", "PPM", "BMP", "WEBP"))
            except Image.DecompressionBombError:
                raise InputError("it has too many pixels") from None
        with image:
            yield image


def _orientation(image: Any) -> int:
    # Asking a PNG without EXIF for it would decode the pixels.
    with warnings.catch_warnings(action="ignore"):
        return int(image.getexif().get(ORIENTATION, 1)) if "exif" in image.info else 1


def _pixels(image: Any) -> Array:
    if image.mode[0] == "I":
        return np.asarray(image).astype(np.uint16)
    colours = "L" if image.mode[0] in "1L" else "RGB"
    return np.asarray(image.convert(colours + "A" * image.has_transparency_data))
