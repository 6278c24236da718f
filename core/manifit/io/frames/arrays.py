"""Arrays as frames, also where each image is a flat row or column."""

import functools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from manifit.data.stack import SINGLE_IMAGE, white_of
from manifit.io.columns.coordinates import listed
from manifit.io.files.failures import damage_as
from manifit.io.frames.source import Frame, Layout, Source
from manifit.io.tables import npy
from manifit.io.tables.named_arrays import entry_named, list_arrays
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError

_PROPOSALS = 6
_THINNEST = 4


class ArraySource(Source):
    def __init__(self, path: Path, name: str | None) -> None:
        self.title, self.paths = path.name, (path,)
        self._matlab = path.suffix.lower() == ".mat"
        self.from_array = not self._matlab
        entries = {
            key: entry
            for key, entry in list_arrays(path).items()
            if entry.dtype.kind in "fiub" and 2 <= len(entry.shape) <= 4 and min(entry.shape) > 0
        }
        if not entries:
            raise InputError(
                "it holds no images. Save numbers in the shape (frames, height, width)."
            )
        self.arrays = sorted(entries, key=lambda key: -entries[key].size)
        self.array = name or self.arrays[0]
        self._entry = entry_named(entries, self.array, "array")
        if name is None and len(entries) > 1:
            self.warnings = (f"Took the array '{self.array}', and not {listed(self.arrays[1:])}.",)
        self._axes = self._order_of_axes()

    def layouts(self) -> list[Layout]:
        return [] if len(self._entry.shape) > 2 else self._ranked[:_PROPOSALS]

    def layout_for(self, height: int, width: int) -> Layout:
        """The way of folding into this shape that gives the smoothest images."""
        if len(self._entry.shape) > 2:
            if self._entry.shape[:2] == (height, width) and self._axes[0] == 0:
                self._axes = (2, 0, 1) if len(self._axes) == 3 else (3, 0, 1, 2)
            elif self._entry.shape[1:3] == (height, width):
                self._axes = tuple(range(len(self._axes)))
            if self.shape(None)[1:3] == (height, width):
                return Layout(height, width)
        elif options := [each for each in self._layouts_of([(height, width)]) if self._fits(each)]:
            return min(options, key=self._roughness)
        raise InputError(
            f"The array has shape {self._entry.shape}, which holds no images of {height}×{width}. "
            f"{self.advice() or 'Leave the shape out.'}",
            "shape",
        )

    def advice(self) -> str:
        shapes = dict.fromkeys(f"{each.height}x{each.width}" for each in self.layouts())
        return (
            f"Give their height and width; the likeliest are {listed(shapes, 4)}." if shapes else ""
        )

    def shape(self, layout: Layout | None) -> tuple[int, int, int, int]:
        stored = self._entry.shape
        if len(stored) > 2:
            count, height, width, *rest = (stored[axis] for axis in self._axes)
            return count, height, width, 3 if rest and rest[0] > 2 else 1
        if layout is None:
            raise InputError(
                f"{self.title} is a table of {stored[0]:,} × {stored[1]:,} numbers: one image, "
                "which is too few, or images as flat rows or columns. "
                f"{self.advice() or 'Save them in the shape (frames, height, width).'}",
                "shape",
            )
        return stored[layout.in_columns], layout.height, layout.width, 1

    def frames(self, wanted: range, layout: Layout | None) -> Iterator[Frame | str]:
        flat = layout is not None and self._values.ndim == 2
        images = self._folded(layout) if layout and flat else self._values.transpose(self._axes)
        for pixels in images[wanted.start : wanted.stop : wanted.step]:
            yield Frame(np.atleast_3d(pixels), self._white)

    @property
    def _values(self) -> Array:
        if self.paths[0].suffix.lower() != ".npy":
            return self._loaded
        # Mapped, so that a range of a huge file costs only that range. A map that was kept would
        # lock the file on Windows, and crash once another program shortens it.
        with damage_as("NPY", *npy.DAMAGE):
            values = np.load(self.paths[0], mmap_mode="r")
        if values.shape != self._entry.shape:
            raise InputError("it has changed since it was opened. Open it again.")
        return values

    @functools.cached_property
    def _loaded(self) -> Array:
        return self._entry.load()

    @functools.cached_property
    def _white(self) -> float:
        return white_of(self._values)

    def _order_of_axes(self) -> tuple[int, ...]:
        shape = self._entry.shape
        if len(shape) == 3:
            if shape[2] == 3 and not self._matlab and shape[1] > 8:
                raise InputError(SINGLE_IMAGE)
            # MATLAB puts the frames last, and SciPy's users first. The squarer image decides.
            last = abs(math.log(shape[0] / shape[1])) <= abs(math.log(shape[1] / shape[2]))
            return (2, 0, 1) if self._matlab and last else (0, 1, 2)
        if len(shape) == 4:
            for axes in ((0, 1, 2, 3), (3, 0, 1, 2), (0, 2, 3, 1)):
                if shape[axes[3]] <= 4:
                    return axes
            raise InputError(
                f"no axis of its shape {shape} can be colours. Save grey or RGB frames."
            )
        return 0, 1

    @functools.cached_property
    def _ranked(self) -> list[Layout]:
        shapes = {
            (height, size // height)
            for size in self._entry.shape
            for height in range(2, min(size // 2, 1 << 14) + 1)
            if size % height == 0 and size / _THINNEST <= height**2 <= size * _THINNEST
        }
        options = [each for each in self._layouts_of(sorted(shapes)) if self._fits(each)]
        # A folding and its transpose are equally smooth. Faces are upright, so that goes first.
        return sorted(options, key=lambda x: (round(self._roughness(x), 5), x.height < x.width))

    def _layouts_of(self, shapes: list[tuple[int, int]]) -> list[Layout]:
        orders = (self._matlab, not self._matlab)
        return [Layout(*s, across, by) for s in shapes for across in (False, True) for by in orders]

    def _fits(self, layout: Layout) -> bool:
        return self._entry.shape[not layout.in_columns] == layout.height * layout.width

    def _rows(self, layout: Layout) -> Array:
        return self._values.T if layout.in_columns else self._values

    def _folded(self, layout: Layout) -> Array:
        if layout.by_columns:
            return self._rows(layout).reshape(-1, layout.width, layout.height).swapaxes(1, 2)
        return self._rows(layout).reshape(-1, layout.height, layout.width)

    def _roughness(self, layout: Layout) -> float:
        """With the right line length, values a whole line apart are more alike than half a line."""
        rows, line = self._rows(layout), layout.height if layout.by_columns else layout.width
        if min(layout.height, layout.width) == 1:
            return np.inf
        rows = rows[:: len(rows) // 32 + 1].astype(np.float64)
        whole, half = (
            float(np.mean((rows[:, lag:] - rows[:, :-lag]) ** 2)) for lag in (line, line // 2)
        )
        return whole / max(half, 1e-300)
