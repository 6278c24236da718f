"""Between Arrow's columns and NumPy's."""

import contextlib
from typing import Any

import numpy as np
import pyarrow as arrow
from pyarrow import compute, types

from manifit.runtime.arrays import Array, Floats

TEXT = np.dtypes.StringDType()
_WKB_POINTS = {1: 2, 1001: 3, 0x80000001: 3}
_BLOCK = 100_000


def is_number(kind: Any) -> bool:
    return bool(types.is_integer(kind) or types.is_floating(kind))


def is_list(kind: Any) -> bool:
    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def is_bytes(kind: Any) -> bool:
    return kind in (arrow.string(), arrow.large_string(), arrow.binary(), arrow.large_binary())


def bytes_when_repeated(column: Any) -> int:
    """Of a dictionary's texts, once each row has its own."""
    if not (types.is_dictionary(column.type) and is_bytes(column.type.value_type)):
        return 0
    return compute.sum(compute.binary_length(column.dictionary).take(column.indices)).as_py() or 0


def is_plain(column: Any) -> bool:
    """Whether NumPy holds it exactly."""
    return (is_number(column.type) or types.is_boolean(column.type)) and not column.null_count


def stored(column: Any) -> Any:
    """In one piece, and without the meaning that an extension gives it."""
    column = column.combine_chunks() if isinstance(column, arrow.ChunkedArray) else column
    return column.storage if isinstance(column, arrow.ExtensionArray) else column


def values_of(column: Any) -> Array:
    """Numbers where they are such, with NaN for a missing one; anything else as text."""
    if types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if is_plain(column) or types.is_floating(column.type):
        return np.array(column.to_numpy(zero_copy_only=False))
    with contextlib.suppress(arrow.ArrowInvalid):  # too large to be exact
        if types.is_integer(column.type):
            return values_of(column.cast(arrow.float64()))
    if types.is_decimal(column.type):  # Arrow's own cast can miss the nearest float
        return values_of(column.cast(arrow.string()).cast(arrow.float64()))
    return texts_of(column)


def texts_of(column: Any) -> Array:
    blocks = (_texts(column.slice(start, _BLOCK)) for start in range(0, len(column), _BLOCK))
    return np.concatenate([np.empty(0, TEXT), *blocks])


def column_of(values: Array) -> Any:
    if values.dtype.kind in "fiub":
        kind = np.float64 if values.dtype.itemsize > 8 else values.dtype.newbyteorder("=")
        return arrow.array(np.ascontiguousarray(values, kind))
    if values.dtype.kind in "mM":
        with contextlib.suppress(arrow.ArrowException):
            return arrow.array(values)
    if values.dtype.kind == "S":
        values = np.strings.decode(values, "utf-8", "backslashreplace")
    return arrow.array(list(map(str, values.tolist())), arrow.string())


def rows_of_list(column: Any) -> Array | None:
    """(n, length), if the lists are numbers of one length. A missing or empty one is NaN."""
    if not (is_list(column.type) and is_number(column.type.value_type)):
        return None
    lengths = np.asarray(compute.list_value_length(column).fill_null(0))
    full, values = lengths > 0, values_of(column.flatten())
    if not full.any() or np.ptp(lengths[full]) or values.dtype == TEXT:
        return None
    return _among_gaps(values.reshape(full.sum(), -1), full)


def rows_of_wkb(column: Any) -> Array | None:
    """(n, 2 or 3), if it holds points as well-known binary."""
    if not (types.is_binary(column.type) or types.is_large_binary(column.type)):
        return None
    present = column.drop_null()
    size = len(present[0].as_py()) if len(present) else 0
    if (
        size not in (21, 29)
        or not compute.all(compute.equal(compute.binary_length(present), size)).as_py()
    ):
        return None
    even, width = present.cast(arrow.binary(size)), size // 8
    records = np.frombuffer(even.buffers()[1], _wkb(width), len(even), even.offset * size)
    codes = [code for code, count in _WKB_POINTS.items() if count == width]
    if not ((records["order"] == 1) & np.isin(records["kind"], codes)).all():
        return None
    return _among_gaps(records["place"].copy(), np.asarray(column.is_valid()))


def wkb_of(points: Floats, missing: Array | None) -> Any:
    records = np.empty(len(points), _wkb(points.shape[1]))
    records["order"], records["kind"] = 1, 1 if points.shape[1] == 2 else 1001
    records["place"] = points
    buffers = [None, arrow.py_buffer(records.tobytes())]
    column = arrow.Array.from_buffers(arrow.binary(records.itemsize), len(points), buffers)
    return column if missing is None else compute.if_else(missing, None, column)


def _wkb(width: int) -> np.dtype[Any]:
    return np.dtype([("order", "u1"), ("kind", "<u4"), ("place", "<f8", width)])


def _among_gaps(rows: Array, present: Array) -> Array:
    if present.all():
        return rows
    spread = np.full((len(present), rows.shape[1]), np.nan, np.result_type(rows, np.float32))
    spread[present] = rows
    return spread


def _texts(column: Any) -> Array:
    binary = types.is_binary, types.is_large_binary, types.is_fixed_size_binary
    if any(test(column.type) for test in binary):
        return np.array([(cell or b"").hex() for cell in column.to_pylist()], TEXT)
    with contextlib.suppress(arrow.ArrowException):
        column = column.cast(arrow.string())
    return np.array(["" if cell is None else str(cell) for cell in column.to_pylist()], TEXT)
