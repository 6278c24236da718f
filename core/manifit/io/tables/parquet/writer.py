"""Write a Parquet file. What came from one keeps its columns and their types."""

import contextlib
import json
from typing import Any, BinaryIO

import numpy as np
import pyarrow as arrow
from pyarrow import compute, parquet, types

from manifit.data.dataset import Dataset
from manifit.io.points.precision import as_singles, keeps_the_fit
from manifit.io.tables.parquet import cells
from manifit.io.tables.parquet.reader import OWN_KEY, Schema, deserialised
from manifit.runtime.arrays import Array
from manifit.runtime.work import Work

_GROUP_VALUES = 2_000_000


def write(stream: BinaryIO, dataset: Dataset, work: Work) -> list[str]:
    table = {name: np.asarray(values) for name, values in dataset.table().items()}
    fields, columns, metadata, written = [], [], dict[bytes, bytes](), set[str]()
    if isinstance(record := dataset.source, Schema):
        schema = arrow.ipc.read_schema(arrow.py_buffer(record.schema.tobytes()))
        metadata = _without_bounds(dict(schema.metadata or {}))
        narrow = keeps_the_fit(dataset, np.asarray(dataset.points), True)
        for field, parts, gaps in zip(schema, record.parts, record.gaps, strict=True):
            work.check()
            if all(name in table for name in parts):
                rounded = narrow and set(parts) <= set(dataset.coordinate_names)
                original = record.originals.get(parts[0]) if len(parts) == 1 else None
                columns.append(_restored(field, [table[n] for n in parts], original, gaps, rounded))
                fields.append(field.with_type(columns[-1].type))
                written.update(parts)
    for name in (name for name in table if name not in written):
        work.check()
        columns.append(_new_column(table[name], dataset.typed.get(name)))
        fields.append(arrow.field(name, columns[-1].type))
    own = {
        "columns": dataset.coordinate_names,
        "crs": dataset.crs,
        "grid": dataset.grid and list(map(int, dataset.grid)),
        "viewpoint": dataset.viewpoint,
    }
    metadata[OWN_KEY] = json.dumps({key: value for key, value in own.items() if value}).encode()
    content = arrow.Table.from_arrays(columns, schema=arrow.schema(fields, metadata))
    step = max(_GROUP_VALUES // len(table), 1000)
    with parquet.ParquetWriter(stream, content.schema) as writer:
        for start in range(0, len(content), step):
            work.report(start / len(content))
            writer.write_table(content.slice(start, step))
    return []


def _new_column(values: Array, typed: Array | None) -> Any:
    """A text table's empty cell is a missing value, and leaves whole numbers whole."""
    if typed is None or values.dtype.kind != "f" or len(typed) != len(values):
        return cells.column_of(values)
    missing = np.isnan(values)
    column = compute.if_else(missing, None, cells.column_of(values))
    with contextlib.suppress(ValueError):
        if np.strings.isdecimal(np.strings.lstrip(typed[~missing].astype(cells.TEXT), "+- ")).all():
            return column.cast(arrow.int64())
    return column


def _restored(
    field: Any, parts: list[Array], original: Array | None, gaps: bool, rounded: bool
) -> Any:
    """With `rounded`, 32-bit floats may stay such though they have moved."""
    kind = getattr(field.type, "storage_type", field.type)
    missing = None
    if gaps and all(values.dtype.kind == "f" for values in parts):
        missing = np.asarray(np.isnan(parts).all(axis=0))
    if original is not None and (found := _looked_up(parts[0], original)) is not None:
        column = found
    elif cells.is_list(kind) and original is None:
        rows = np.column_stack(parts)
        rows[[] if missing is None else missing] = 0
        flat = _typed(rows.ravel(), kind.value_type, rounded)
        column = arrow.FixedSizeListArray.from_arrays(flat, len(parts))
        element = kind.value_field.with_type(flat.type)
        if types.is_fixed_size_list(kind):
            column = column.cast(arrow.list_(element, len(parts)))
        else:
            column = column.cast(
                (arrow.list_ if types.is_list(kind) else arrow.large_list)(element)
            )
        if missing is not None:  # after the cast, so that a missing list has no elements
            column = column.take(arrow.array(np.arange(len(column)), mask=missing))
    elif types.is_struct(kind) and original is None:
        children = [_typed(v, each.type, rounded) for v, each in zip(parts, kind, strict=True)]
        inner = [each.with_type(child.type) for each, child in zip(kind, children, strict=True)]
        mask = None if missing is None else arrow.array(missing)
        column = arrow.StructArray.from_arrays(children, fields=inner, mask=mask)
    elif len(parts) > 1:
        column = cells.wkb_of(np.column_stack(parts), missing).cast(kind)
    else:
        column = _typed(parts[0], kind, rounded)
        column = column if missing is None else compute.if_else(missing, None, column)
    extended = kind is not field.type and column.type == kind
    return arrow.ExtensionArray.from_storage(field.type, column) if extended else column


def _looked_up(values: Array, original: Array) -> Any:
    """The original cells that these values stand for; None if some are new."""
    column = deserialised(original)
    before = cells.values_of(column)
    if (before.dtype.kind == "T") != (values.dtype.kind == "T"):
        return None
    if np.array_equal(values, before, equal_nan=values.dtype.kind == "f"):
        return column
    with contextlib.suppress(arrow.ArrowException):
        rows = compute.index_in(cells.column_of(values), value_set=cells.column_of(before))
        return None if rows.null_count else column.take(rows)
    return None


def _typed(values: Array, kind: Any, rounded: bool) -> Any:
    """In the type that it had, unless that would change it."""
    if rounded and types.is_float32(kind):
        return cells.column_of(as_singles(values))
    if cells.is_number(kind) and values.dtype.kind == "f":
        with np.errstate(all="ignore"):
            # Not `to_pandas_dtype`, for which older pyarrow imports pandas.
            narrow = values.astype(arrow.array([], kind).to_numpy().dtype)
            values = narrow if np.array_equal(narrow, values, equal_nan=True) else values
    return cells.column_of(values)


def _without_bounds(metadata: dict[bytes, bytes]) -> dict[bytes, bytes]:
    """GeoParquet's would no longer be true."""
    with contextlib.suppress(KeyError, ValueError, TypeError, AttributeError):
        geo = json.loads(metadata[b"geo"])
        for column in geo["columns"].values():
            column.pop("bbox", None)
        metadata[b"geo"] = json.dumps(geo).encode()
    return metadata
