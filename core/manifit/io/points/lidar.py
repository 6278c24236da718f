"""Sweeps as KITTI and nuScenes store them: rows of float32 without a header."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import numbered_names, point_dataset
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_KITTI, _NUSCENES = 4, 5
_WIDTHS = range(3, 8)
_SAMPLE = 84_000
_BEYOND_CHANCE = 40  # a χ² of 12 degrees of freedom exceeds this once in 10,000 times


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    size = path.stat().st_size
    require_bytes(4 * size, "it")
    values = np.fromfile(path, "<f4")
    work.report(0.5)
    if not _are_measurements(values[:_SAMPLE]):
        raise InputError(
            "it does not hold rows of 32-bit floats, as KITTI's and nuScenes' .bin files do. "
            "Export it as PLY or LAS from the program that made it."
        )
    width = _period(values[:_SAMPLE]) or _usual_width(path, values)
    if size % (4 * width):
        raise InputError(
            f"it ends inside a row of {width} 32-bit floats, so it is cut short or no sweep of "
            "KITTI's or nuScenes' kind. Copy it again, or export it as PLY."
        )
    rows, names, warnings = values.reshape(-1, width), numbered_names(width, True), []
    if width == _NUSCENES and _are_rings(rows[:, 4]):
        names[3:] = "intensity", "ring"
    elif width == _KITTI:
        names[3] = "intensity"
    else:
        warnings.append(
            f"The file has no header. Its values repeat in rows of {width}, of which the first "
            "three were taken as x, y and z."
        )
    sensor = None if warnings else (0.0, 0.0, 0.0)
    return point_dataset(
        dict(zip(names, rows.T, strict=True)), columns, warnings, sensor=sensor, degrees=False
    )


def _are_measurements(values: Array) -> bool:
    """Other bytes, seen as floats, have exponents of all sizes."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return len(values) >= 3 and ((sizes < 1e-12) | (sizes > 1e10)).sum() <= 0.02 * len(sizes)


def _period(values: Array) -> int | None:
    """The shortest row that sorts the values into columns that differ; None if none does."""
    values = np.nan_to_num(values)
    contrast = dict.fromkeys(_WIDTHS, 0.0)
    for measure in (values, np.abs(values)):
        ranks = np.searchsorted(np.sort(measure), measure).astype(np.float64)
        ranks = (ranks - ranks.mean()) / (ranks.std() or 1)
        for width in _WIDTHS:
            column = np.arange(len(ranks)) % width
            sums, counts = np.bincount(column, ranks), np.bincount(column)
            contrast[width] += float((sums**2 / counts).sum())
    best = max(contrast.values())
    if best < _BEYOND_CHANCE:
        return None
    return next(width for width in _WIDTHS if contrast[width] >= best - _BEYOND_CHANCE / 2)


def _usual_width(path: Path, values: Array) -> int:
    named = path.name.lower().endswith(".pcd.bin")
    ringed = len(values) % _NUSCENES == 0 and _are_rings(values[4::_NUSCENES])
    return _NUSCENES if named or ringed else _KITTI


def _are_rings(values: Array) -> bool:
    with np.errstate(invalid="ignore"):
        return bool(np.isin(values, np.arange(256)).all())
