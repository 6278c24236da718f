"""A TIFF's frames: its pages, or the planes of an ImageJ, OME or other stack with axes."""

import contextlib
import itertools
import logging
import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from manifit.data import ome
from manifit.data.stack import white_of
from manifit.data.stack_metadata import Metadata
from manifit.io.frames.source import ORIENTATION, Frame, Outline, PictureFile, upright
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError

MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_COUNTS = {"T": "frames", "Z": "slices", "C": "channels"}
_MOST_IN_A_COMPOSITE = 7
_MOST_MISSING = 1000  # planes for each that is there; beyond it, the description is false
_NO_AXES = (
    "The stack's description spans several files or does not suit its pages, so each page was "
    "taken as a frame. To keep its axes and channels, save it as one file."
)

# What it would print about a damaged file is said in our own warnings.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


class _Array(NamedTuple):
    """Pages of one shape, as an array."""

    axes: str
    leading: tuple[int, ...]
    """The lengths of the axes before a page's own."""
    pages: Sequence[int]
    """Those that are there, in the array's order."""
    contiguous: bool = False
    """The planes follow the first page's, and have no pages of their own."""
    xml: str = ""


class TiffPictures(PictureFile):
    def __init__(self, path: Path, alone: bool) -> None:
        self.path, self._contiguous = path, False
        with self._opened() as tiff:
            try:
                array = self._array(tiff, alone)
            except (ValueError, LookupError, SyntaxError, RuntimeError, struct.error):
                array, self.warnings = None, (_NO_AXES,)
            first = tiff.pages[array.pages[0] if array else 0].keyframe
            self.metadata = _display_metadata(tiff, first)
            if array is None:
                self._take_pages(tiff)
            else:
                self._take_planes(array, first, alone)
            missing = len(array.pages) < math.prod(array.leading) if array else _broken_chain(tiff)
        if missing:
            self.warnings += (
                f"{path.name} is cut short: only {len(self.outlines):,} of its frames are there.",
            )

    def decode(self, numbers: Sequence[int]) -> Iterator[Frame | Exception]:
        with self._opened() as tiff:
            for number in numbers:
                try:
                    planes = [self._plane(tiff, page) for page in self._pages[number]]
                except Exception as error:  # decoders raise all kinds
                    yield error
                    continue
                pixels = planes[0] if len(planes) == 1 else np.concatenate(planes, axis=2)
                # Floats and wide integers have no white of their own; the whole stack decides it.
                narrow = pixels.dtype.kind in "ub" and pixels.itemsize <= 2
                yield Frame(pixels, white_of(pixels) if narrow else 0.0)

    def _opened(self) -> Any:
        import tifffile

        return tifffile.TiffFile(self.path, is_mmstack=False)  # which is OME too

    def _array(self, tiff: Any, alone: bool) -> _Array | None:
        """None where the file is only a row of pages."""
        if tiff.is_imagej and not tiff.is_ome:
            return _imagej_array(tiff)
        # Each file of a set would open all the others.
        if tiff.is_ome and not alone and ome.file_count(tiff.ome_metadata) > 1:
            raise LookupError("a set of files")
        if tiff.is_ome and ome.most_planes(tiff.ome_metadata) > tiff.filehandle.size:
            raise ValueError("more planes than bytes")
        found = {
            number: array
            for number, series in enumerate(tiff.series)
            if (array := _series_array(tiff, series))
        }
        if not found:
            if tiff.is_ome:
                raise LookupError("no image lies wholly in this file")
            return None
        every = tiff.series
        kinds = {
            n: (every[n].axes, every[n].shape, every[n].dtype, len(found[n].pages)) for n in found
        }
        fullest = max(found, key=lambda number: (len(found[number].pages), every[number].size))
        alike = [n for n in found if kinds[n] == kinds[fullest]]
        array, is_ome = found[alike[0]], every[fullest].kind == "ome"
        if not is_ome and every[1:] and (len(alike) < len(every) or not array.leading):
            return None
        if others := len(found) - len(alike):
            self.warnings = (f"Left out {others:,} images of other shapes in {self.path.name}.",)
        if is_ome and ome.image_count(tiff.ome_metadata) == len(every):
            array = array._replace(xml=ome.with_images(tiff.ome_metadata, alike))
        if len(alike) == 1:
            return array
        pages = [page for number in alike for page in found[number].pages]
        return _Array(ome.SERIES + array.axes, (len(alike), *array.leading), pages, xml=array.xml)

    def _take_pages(self, tiff: Any) -> None:
        pages = [each.aspage() for each in tiff.pages]
        whole = [number for number, page in enumerate(pages) if not page.is_reduced]  # thumbnails
        self._pages = [[number] for number in whole]
        self.outlines = [self._outline(pages[number], 1) for number in whole]
        if self.outlines[0].channels:
            self.metadata = replace(self.metadata, channels=True, colour_axis=1)
            self.metadata = self.metadata.as_series(len(whole))

    def _take_planes(self, array: _Array, page: Any, alone: bool) -> None:
        before = len(array.leading)
        at = array.axes.find("C", 0, before) if page.samplesperpixel == 1 else -1
        # Programs call the only axis of a stack its channels when they are told nothing else.
        if at == 0 and before == 1 and (alone or array.leading[0] > _MOST_IN_A_COMPOSITE):
            at = -1
        there = len(array.pages)
        places = np.arange(math.prod(array.leading)) if at >= 0 else np.arange(there)
        if at >= 0:
            places = np.moveaxis(places.reshape(array.leading), at, -1)
        rows = places.reshape(-1, array.leading[at] if at >= 0 else 1)
        self._pages = np.asarray(array.pages)[rows[rows.max(axis=1) < there]].tolist()
        self._contiguous, outline = array.contiguous, self._outline(page, rows.shape[1])
        self.outlines = [outline] * len(self._pages)
        samples = [n for n in range(before, len(array.axes)) if array.axes[n] not in "YX"]
        self.metadata = replace(
            self.metadata,
            axes=array.axes,
            lengths=tuple(length for n, length in enumerate(array.leading) if n != at),
            colour_axis=at if at >= 0 else next(iter(samples), None),
            channels=outline.channels,
            ome=array.xml,
        )

    def _outline(self, page: Any, planes: int) -> Outline:
        size = page.imagelength, page.imagewidth
        size = size[::-1] if page.tags.valueof(ORIENTATION, 1) > 4 else size
        samples, grey = page.samplesperpixel, page.photometric in (0, 1)
        with_alpha = samples == 2 and any(page.extrasamples)
        if planes > 1 or samples > 4 or (grey and samples > 1 and not with_alpha):
            return Outline(size, planes * samples, channels=True)
        return Outline(size, 3 if samples > 2 or self._indexed(page) else 1)

    def _indexed(self, page: Any) -> bool:
        return bool(page.photometric == 3 and self.metadata.lookup is None)

    def _plane(self, tiff: Any, number: int) -> Array:
        stored = tiff.pages[0 if self._contiguous else number]
        page = stored.keyframe
        _require_supported(page)
        if self._contiguous:
            tiff.filehandle.seek(page.dataoffsets[0] + number * page.nbytes)
            kind = page.dtype.newbyteorder(tiff.byteorder)
            pixels = tiff.filehandle.read_array(kind, page.size).reshape(page.shape)
        else:
            pixels = stored.asarray()
        if page.axes.startswith("S"):
            pixels = np.moveaxis(pixels, 0, -1)
        if self._indexed(page):
            pixels = page.colormap.T[pixels.astype(np.intp)]
        if page.photometric == 0 and not self.metadata.inverted and pixels.dtype.kind in "ub":
            pixels = ~pixels
        return upright(np.atleast_3d(pixels), int(page.tags.valueof(ORIENTATION, 1)))


def _require_supported(page: Any) -> None:
    import tifffile

    if page.photometric in (5, 8, 9, 10):
        raise InputError(f"its colours are {'CMYK' if page.photometric == 5 else 'Lab'}, not RGB")
    if page.imagedepth > 1 or page.dtype is None or page.dtype.kind == "c":
        raise InputError("volume tiles and complex or mixed samples are not supported")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise InputError("its compression is not supported")


def _imagej_array(tiff: Any) -> _Array | None:
    """From the description, as a large or a cut file has only its first page."""
    said, first = tiff.imagej_metadata, tiff.pages.first
    order = str(said.get("order", "czt")).upper()[::-1]
    counts = {axis: int(said.get(_COUNTS[axis], 1)) for axis in order}
    if first.samplesperpixel > 1 and said.get("images", 1) != math.prod(counts.values()):
        counts["C"] = 1  # they are the samples
    if math.prod(counts.values()) == 1:
        counts["Z"] = int(said.get("images", 1))
    counts = {axis: count for axis, count in counts.items() if count > 1}
    planes, there = math.prod(counts.values()), len(tiff.pages)
    if contiguous := bool(there < planes and first.is_final and _planes_follow(tiff)):
        there = min(planes, (tiff.filehandle.size - first.dataoffsets[0]) // first.nbytes)
    if not 0 < there <= planes <= _MOST_MISSING * there:  # another program changed the pages
        return None
    return _Array("".join(counts) + first.axes, tuple(counts.values()), range(there), contiguous)


def _planes_follow(tiff: Any) -> bool:
    first = tiff.pages.first
    if len(tiff.pages) == 1:
        return bool(first.offset < first.dataoffsets[0]) and not (
            first.dataoffsets[0] < _next_page(tiff) < first.dataoffsets[0] + 2 * first.nbytes
        )
    return bool(tiff.pages[1].dataoffsets[0] == first.dataoffsets[0] + first.nbytes)


def _series_array(tiff: Any, series: Any) -> _Array | None:
    page = series.keyframe
    before = len(series.shape) - page.ndim
    plain = series.kind in ("generic", "uniform") or "YX" not in series.axes[before:]
    if plain or before < 0 or series.shape[before:] != page.shape:
        return None
    leading = series.shape[:before]
    planes, pages = math.prod(leading), list[int]()
    only = series.kind != "ome" and len(tiff.series) == 1
    if contiguous := bool(only and len(tiff.pages) < planes and page.is_final):
        pages += range(min(planes, (tiff.filehandle.size - page.dataoffsets[0]) // page.nbytes))
    elif all(each is None or each.parent is tiff for each in series):
        pages += (each.index for each in itertools.takewhile(lambda x: x is not None, series))
        if len(pages) < planes and len(tiff.series) == 1 and len(pages) < len(tiff.pages):
            return None  # there are gaps, rather than an early end
    usable = len(pages) <= planes <= _MOST_MISSING * len(pages)
    return _Array(series.axes, leading, pages, contiguous) if usable else None


def _next_page(tiff: Any) -> int:
    """Where the last page that could be read says that another follows; 0 for nowhere."""
    with contextlib.suppress(struct.error, TypeError):
        tiff.filehandle.seek(tiff.pages.next_page_offset)
        return int(
            struct.unpack(tiff.tiff.offsetformat, tiff.filehandle.read(tiff.tiff.offsetsize))[0]
        )
    return tiff.filehandle.size


def _broken_chain(tiff: Any) -> bool:
    return _next_page(tiff) != 0


def _display_metadata(tiff: Any, page: Any) -> Metadata:
    """The scale, and how the values are shown."""
    measured = tiff.is_imagej or tiff.is_ome
    lookup = page.colormap if page.photometric == 3 else None
    if lookup is not None and (page.bitspersample != 8 or not (measured or _is_ramp(lookup))):
        lookup = None
    resolution = None
    with contextlib.suppress(TypeError, ZeroDivisionError):
        across, down = (a / b for a, b in (page.tags.valueof(tag) for tag in (282, 283)))
        turned = page.tags.valueof(ORIENTATION, 1) > 4
        if across > 0 < down:
            resolution = (down, across) if turned else (across, down)
    shaped = (tiff.shaped_metadata or [{}])[0] if tiff.is_shaped else {}
    return Metadata(
        resolution=resolution,
        resolution_unit=int(page.resolutionunit),
        lookup=lookup,
        inverted=bool(measured and page.photometric == 0),
        imagej=_storable(tiff.imagej_metadata) if tiff.is_imagej else None,
        described={k: v for k, v in shaped.items() if k not in ("shape", "axes", "truncated")},
    )


def _is_ramp(colours: Array) -> bool:
    """A look-up table for grey values, rather than the palette of a picture in colour."""
    steps = np.abs(np.diff(colours.astype(int))).max(axis=0)
    return bool((steps > 0).mean() > 0.25 and (steps < colours.max() / 16).mean() > 0.98)


def _storable(value: Any) -> Any:
    """A project holds no bytes."""
    if isinstance(value, dict):
        return {name: _storable(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_storable(each) for each in value]
    return np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value
