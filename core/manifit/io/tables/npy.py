"""NumPy's .npy: an (n, D) array, or a record array with named columns."""

import contextlib
import math
import tokenize
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import (
    assemble,
    find_columns,
    listed,
    numbered_names,
    spread_out,
)
from manifit.io.columns.roles import table_dataset
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

DAMAGE = (ValueError, TypeError, SyntaxError, EOFError, OverflowError, tokenize.TokenError)
_RECORDS, _PLAIN = "npy records", "npy array"


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    array = _load(path)
    if array.dtype.names and array.ndim == 1:
        return table_dataset(flatten_records(array), columns, source=_RECORDS)
    if array.ndim != 2 or array.dtype.kind not in "fiu" or array.shape[1] == 0:
        raise InputError(
            f"it holds {array.dtype.name} values in the shape {array.shape}. Save real numbers in "
            "the shape (n, D), one row for each point."
        )
    if columns is None:
        with np.errstate(invalid="ignore"):  # widening a signalling NaN
            return Dataset(np.asarray(array, np.float64), source=_PLAIN)
    names = numbered_names(array.shape[1], point_format=False)
    chosen = find_columns(names, columns)
    return assemble(dict(zip(names, array.T, strict=True)), chosen, source=_PLAIN)


def write(stream: BinaryIO, dataset: Dataset, work: Work) -> list[str]:
    """What came from a .npy goes back in the same layout; anything else as its coordinates."""
    table, notes = dataset.table(), []
    if dataset.source == _RECORDS:
        array: Array = np.empty(len(dataset.points), [(k, v.dtype) for k, v in table.items()])
        for name, values in table.items():
            array[name] = values
    elif dataset.source == _PLAIN and dataset.fields and set(table) == set(dataset.order):
        array = np.column_stack(list(table.values()))
    else:
        array = np.ascontiguousarray(dataset.points)
        if dataset.fields:
            notes.append(
                f"An .npy file holds only the coordinates, so it lacks {listed(dataset.fields)}. "
                "Write .csv or .ply to keep them."
            )
    np.save(stream, array, allow_pickle=False)
    return notes


def declared_shape(path: Path) -> tuple[int, int] | None:
    """None for anything but a whole table; reading it says what is wrong."""
    with contextlib.suppress(OSError, *DAMAGE), path.open("rb") as stream:
        shape, dtype = header(stream)
        if len(shape) == 2 and math.prod(shape) * dtype.itemsize <= path.stat().st_size:
            return shape[0], shape[1]
    return None


def header(stream: IO[bytes]) -> tuple[tuple[int, ...], "np.dtype[Any]"]:
    older = npy_format.read_magic(stream) == (1, 0)
    read_header = npy_format.read_array_header_1_0 if older else npy_format.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    return shape, dtype


def checked_header(stream: IO[bytes], size: int) -> tuple[tuple[int, ...], "np.dtype[Any]"]:
    """Of a file of `size` bytes that is whole and safe to load."""
    try:
        shape, dtype = header(stream)
    except DAMAGE:
        raise InputError(
            "it does not start like a NumPy array. Save it again with numpy.save."
        ) from None
    if dtype.hasobject:
        raise InputError(
            "it holds Python objects, which are not safe to load. Save an array of numbers."
        )
    needed, present = math.prod(shape) * dtype.itemsize, size - stream.tell()
    if needed > present or min(shape, default=0) < 0:
        raise InputError(
            f"it is cut short: its header promises {needed:,} bytes, and {present:,} follow. "
            "Copy or save it again."
        )
    return shape, dtype


def _load(path: Path) -> Array:
    with path.open("rb") as stream:
        shape, dtype = checked_header(stream, path.stat().st_size)
        widened = 8 * (dtype != np.float64 and not dtype.names)
        require_bytes(math.prod(shape) * (dtype.itemsize + widened), "it")
        stream.seek(0)
        return npy_format.read_array(stream, allow_pickle=False)


def flatten_records(array: Array) -> dict[str, Array]:
    table: dict[str, Array] = {}
    for name in array.dtype.names or ():
        table |= spread_out(name, array[name])
    return table
