"""Reading stacks of images. A `Source` knows its size from headers, and decodes on demand."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from manifit.io.files.failures import reading, require_content
from manifit.io.frames import pictures, video
from manifit.io.frames.arrays import ArraySource
from manifit.io.frames.source import Source
from manifit.io.tables import named_arrays
from manifit.runtime.errors import InputError

KINDS = {
    "Videos": video.EXTENSIONS,
    "Pictures": pictures.EXTENSIONS,
    "Arrays": named_arrays.EXTENSIONS,
}
_FLAT_PIXELS = 64


def open_frames(paths: Sequence[Path], array: str | None = None) -> Source:
    """A video, an array, a multi-page TIFF, a folder, or several pictures."""
    first, suffix = paths[0], paths[0].suffix.lower()
    if len(paths) > 1:
        return pictures.PictureSource(f"{len(paths):,} pictures", paths)
    with reading(first):
        if first.is_dir():
            inside = [each for each in first.iterdir() if not each.name.startswith(".")]
            return pictures.PictureSource(first.resolve().name, inside)
        require_content(first)
        if suffix in video.EXTENSIONS:
            return video.VideoSource(first)
        if suffix in named_arrays.EXTENSIONS:
            return ArraySource(first, array)
        if suffix in pictures.EXTENSIONS:
            return pictures.PictureSource(first.name, paths)
        known = ", ".join(extension for kind in KINDS.values() for extension in kind)
        raise InputError(f"it is not a kind of image that is supported. Use a folder, or {known}.")


def holds_images(path: Path) -> bool | None:
    """Rather than points; None for a table of numbers, which could be either."""
    if path.suffix.lower() not in named_arrays.EXTENSIONS:
        return path.is_dir() or path.suffix.lower() in (*video.EXTENSIONS, *pictures.EXTENSIONS)
    with contextlib.suppress(InputError, OSError, ValueError):
        largest = max(named_arrays.list_arrays(path).values(), key=lambda entry: entry.size)
        if len(largest.shape) > 2 or (largest.dtype == "u1" and min(largest.shape) >= _FLAT_PIXELS):
            return True
        return None if len(largest.shape) == 2 and min(largest.shape) >= 16 else False
    return None
