"""Leica's PTX: one scan after another, each a grid of points with its pose."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import point_dataset
from manifit.io.columns.fields import COLOURS, NORMALS
from manifit.io.columns.joining import joined
from manifit.io.files.failures import cut_short
from manifit.io.tables.text.decoding import line_blocks
from manifit.io.words import numbers_in, plain_bytes, words_per_line
from manifit.runtime.arrays import Array, Floats, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Position, as_position
from manifit.runtime.work import Work

_HEADER = (1, 1, 3, 3, 3, 3, 4, 4, 4, 4)
"""Numbers in each line: columns, rows, the scanner's place and axes, and the matrix."""
_AFTER_XYZ = {
    3: (),
    4: ("intensity",),
    6: COLOURS,
    7: ("intensity", *COLOURS),
    10: ("intensity", *COLOURS, *NORMALS),
}
_FARTHEST = 50  # a scanner's distance from its points, in their extents


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    text = plain_bytes(path)
    numbers = numbers_in(text, work.part(0, 0.8), first_line=1)
    widths = np.concatenate([np.empty(0, np.int64), *map(words_per_line, line_blocks(text))])
    scans: list[dict[str, Array]] = []
    while len(widths) or not scans:
        work.check()
        grid = _grid(numbers, widths, len(scans) + 1)
        header, numbers = np.split(numbers, [sum(_HEADER)])
        own, widths = np.split(widths[len(_HEADER) :], [grid[0] * grid[1]])
        cells, numbers = np.split(numbers, [own.sum()])
        scans.append(_placed(_table(cells, own, len(scans) + 1), header[-16:].reshape(4, 4)))
    if len(scans) > 1:
        return point_dataset(_joined(scans), columns, degrees=False)
    return point_dataset(
        scans[0], columns, sensor=_viewpoint(header, scans[0]), grid=grid, degrees=False
    )


def _grid(numbers: Floats, widths: Indices, scan: int) -> tuple[int, int]:
    """The file lists column after column, so a column of the scan is a row of the grid."""
    sides = numbers[:2].tolist()
    if tuple(widths[: len(_HEADER)]) != _HEADER or not all(
        side >= 0 and side.is_integer() for side in sides
    ):
        where = "it does not start with" if scan == 1 else f"scan {scan - 1} is followed by no"
        raise InputError(
            f"{where} {'a ' * (scan == 1)}PTX header: two counts, four lines of three numbers and "
            "four of four. Copy or export it again."
        )
    columns, rows = map(int, sides)
    if columns * rows > len(widths) - len(_HEADER):
        raise cut_short(columns * rows)
    return columns, rows


def _table(cells: Floats, widths: Indices, scan: int) -> dict[str, Array]:
    """A cell without a reading is 0 0 0, and may lack the colours that the others have."""
    width = int(widths.max(initial=3))
    if widths.min(initial=3) < 3 or width not in _AFTER_XYZ:
        raise InputError(
            f"a point of scan {scan} has {width if width not in _AFTER_XYZ else widths.min()} "
            "numbers, where PTX has x, y, z, intensity and perhaps colours. Export it again."
        )
    rows = np.zeros((len(widths), width))
    rows[np.arange(width) < widths[:, None]] = cells
    empty = ~rows[:, :3].any(axis=1)
    if (widths[~empty] < width).any():
        raise InputError(
            f"some points of scan {scan} have fewer numbers than others, so it is cut short or "
            "damaged. Copy or export it again."
        )
    rows[empty, :3] = np.nan
    return dict(zip((*"xyz", *_AFTER_XYZ[width]), rows.T, strict=True))


def _placed(table: dict[str, Array], matrix: Floats) -> dict[str, Array]:
    """The matrix acts on row vectors, so its last row is the shift."""
    for names, shift in (("xyz", matrix[3, :3]), (NORMALS, 0)):
        if names[0] in table:
            with np.errstate(all="ignore"):
                moved = np.column_stack([table[name] for name in names]) @ matrix[:3, :3] + shift
            table |= zip(names, moved.T, strict=True)
    if COLOURS[0] in table and all(np.isin(table[c], np.arange(256)).all() for c in COLOURS):
        table |= {name: table[name].astype(np.uint8) for name in COLOURS}
    return table


def _joined(scans: list[dict[str, Array]]) -> dict[str, Array]:
    """A field that a scan lacks is NaN there, but a colour is black."""
    sizes = [len(scan["x"]) for scan in scans]
    table = joined(scans, dict.fromkeys(COLOURS, np.uint8(0)))
    return table | {"scan": np.repeat(np.arange(1, len(scans) + 1, dtype=np.int32), sizes)}


def _viewpoint(header: Floats, table: dict[str, Array]) -> Position | None:
    """Points that were registered before the export have a plain matrix, but still the place.

    Converters that know neither put the origin, however far the points are from it.
    """
    shift = header[-4:-1]
    place = shift if shift.any() else header[2:5]
    points = np.column_stack([table[axis] for axis in "xyz"])
    points = points[np.isfinite(points).all(axis=1)]
    with np.errstate(all="ignore"):
        if len(points) and np.abs(points[0] - place).max() > _FARTHEST * np.ptp(points, 0).max():
            return None
    return as_position(place)
