"""Read a LAS or LAZ file."""

import contextlib
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import laspy
import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import point_dataset, spread_out, unique_names
from manifit.io.files.failures import SURPLUS, cut_short, damage_as, damaged
from manifit.io.points.las.chunks import Chunks, checked_chunks
from manifit.io.points.las.crs import crs_of
from manifit.io.points.las.header import LAZ_CHUNK, coder_and_batch, template_of
from manifit.io.points.las.repair import repaired
from manifit.runtime.arrays import Array, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_MOST_CHUNKS_TRIED = 50
_WILD = 100  # extents beyond the bounds


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    size, warnings, chunks = path.stat().st_size, list[str](), None
    errors = laspy.LaspyException, RuntimeError, struct.error, TypeError, ArithmeticError
    with damage_as("LAS", *errors), _panics_as_errors(), repaired(path) as file:
        reader = laspy.LasReader(file, closefd=False)
        header = reader.header
        _check_scales(header)
        if header.are_points_compressed:
            chunks = checked_chunks(file, header, size)
            file.seek(header.offset_to_point_data)
        else:
            warnings += _check_length(header, size)
        count = header.point_count
        needed = 4 * count * header.point_format.size
        require_bytes(needed, f"its header promises {count:,} points, which")
        reader.laz_backend, step = coder_and_batch(header, chunks is not None)
        if chunks and not 0 < max(chunks.counts, default=0) <= min(count - 1, 20 * LAZ_CHUNK):
            reader.laz_backend = laspy.LazBackend.Lazrs  # the other takes room for whole chunks
        table = _table(reader, step, work)
        if (outside := _outside(table, header, 0)).any():
            if chunks and chunks.sizes:
                broken = _has_broken_chunk(outside, file, header, chunks, work)
            else:
                broken = _are_garbage(outside, table, header)
            warnings.append(_bounds_warning(outside, broken))
        crs, template = crs_of(header), template_of(header)
    # A custom system without a name is a projection, whatever the values look like.
    degrees = False if template.custom_crs and not crs else None
    return point_dataset(table, columns, warnings, template, crs=crs, degrees=degrees)


@contextlib.contextmanager
def _panics_as_errors() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # lazrs's, which cannot be imported
            raise RuntimeError from error
        raise


def _check_scales(header: Any) -> None:
    scaled = [header, *(each for each in header.point_format.extra_dimensions if each.is_scaled)]
    finite = all(np.isfinite([each.scales, each.offsets]).all() for each in scaled)
    if not finite or not header.scales.all():
        raise damaged("LAS")


def _check_length(header: Any, size: int) -> list[str]:
    later = [header.start_of_waveform_data_packet_record]
    later += [header.start_of_first_evlr] * bool(header.number_of_evlrs)
    end = min([size, *(each for each in later if each >= header.offset_to_point_data)])
    present = (end - header.offset_to_point_data) // header.point_format.size
    if header.offset_to_point_data + header.point_count * header.point_format.size > size:
        raise cut_short(header.point_count)
    if present and not header.point_count:
        raise InputError(
            f"its header counts no points, though {present:,} follow: it was never finished. "
            "Export it again."
        )
    return [SURPLUS] * (present > header.point_count)


def _table(reader: Any, step: int, work: Work) -> dict[str, Array]:
    parts, count = list[list[Array]](), reader.header.point_count
    names = [*"xyz"]
    for points in reader.chunk_iterator(step):
        work.report(len(parts) * step / count)
        with np.errstate(all="ignore"):
            pairs = [(axis, np.asarray(points[axis])) for axis in "xyz"]
            for name in list(points.point_format.dimension_names)[3:]:
                pairs += spread_out(name, np.asarray(points[name])).items()
        names = [name for name, _ in pairs]
        parts.append([values for _, values in pairs])
    if sum(len(part[0]) for part in parts) < count:
        raise cut_short(count)
    if len(parts) < 2:
        return dict(zip(unique_names(names), parts[0] if parts else np.empty((3, 0)), strict=True))
    return {name: np.concatenate([part.pop(0) for part in parts]) for name in unique_names(names)}


def _outside(table: dict[str, Array], header: Any, extents: float) -> Mask:
    """Which points lie that far beyond the header's bounds, if it has any."""
    outside, low, high = np.zeros(len(table["x"]), bool), header.mins, header.maxs
    if (low <= high).all() and (low < high).any():
        with np.errstate(all="ignore"):
            # Bounds are often those from before rounding, or rounded themselves.
            slack = 2 * np.abs(header.scales) + (1e-4 + extents) * (high - low)
            for axis, least, most in zip("xyz", low - slack, high + slack, strict=True):
                outside |= (table[axis] < least) | (table[axis] > most)
    return outside


def _bounds_warning(outside: Mask, broken: bool) -> str:
    """Points outside the bounds show either damage or only a header that is out of date."""
    said = f"{outside.sum():,} of its {len(outside):,} points lie outside the bounds in its header"
    if broken:
        raise InputError(f"it is damaged: {said}. Copy or export it again.")
    return f"The file's header seems out of date: {said}. All of them were read."


def _are_garbage(outside: Mask, table: dict[str, Array], header: Any) -> bool:
    """Zeroed records lie at the offsets, and random ones very far away."""
    offsets = zip("xyz", header.offsets, strict=True)
    zeroed = np.logical_and.reduce([table[axis] == offset for axis, offset in offsets])
    wild = _outside(table, header, _WILD)[outside].mean() > 0.5
    return bool(not outside.all() and (wild or (zeroed & outside).sum() > 1))


def _has_broken_chunk(
    outside: Mask, file: BinaryIO, header: Any, chunks: Chunks, work: Work
) -> bool:
    suspects = np.unique(
        np.searchsorted(np.cumsum(chunks.counts), np.flatnonzero(outside), "right")
    )
    for index in suspects[:: 1 + len(suspects) // _MOST_CHUNKS_TRIED].tolist():
        work.check()
        if chunks.is_broken(index, file, header.offset_to_point_data):
            return True
    return False
