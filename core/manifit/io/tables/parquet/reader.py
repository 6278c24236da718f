"""Read a Parquet file."""

import contextlib
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as arrow
from pyarrow import parquet, types

from manifit.data.dataset import Dataset
from manifit.io.columns.axes import by_role
from manifit.io.columns.coordinates import unique_names, viewpoint_among
from manifit.io.columns.roles import table_dataset
from manifit.io.files.failures import damage_as
from manifit.io.tables.parquet import cells
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

OWN_KEY = b"manifit"
_PLACE = re.compile(r"(?i)xyz?|points?|pos|positions?|coords?|coordinates|location|geom|geometry")
_LEVEL = ({"x", "y"}, {"east", "north"}, {"longitude", "latitude"})
_BYTES_PER_VALUE, _BYTES_PER_BYTE = 32, 4


class Schema(NamedTuple):
    """How to put a dataset's columns back into the file's, with their types."""

    schema: Array
    """Arrow's, serialised."""
    parts: list[list[str]]
    """For each of its columns, the dataset's."""
    originals: dict[str, Array]
    """Serialised, those that NumPy does not hold exactly, by the dataset's names."""
    gaps: list[bool]
    """Whether each has missing values."""

    def __str__(self) -> str:
        return ""


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    with path.open("rb") as stream, damage_as("Parquet", arrow.ArrowException, OSError):
        content = _content(stream, work.part(0, 0.5))
        table, record = _spread(content, work.part(0.5, 1))
        groups = {k: v for k, v in zip(content.column_names, record.parts, strict=True) if v[1:]}
        metadata = content.schema.metadata or {}
    if not len(content):
        return Dataset(np.empty((0, 3)))
    own = _json(metadata, OWN_KEY)
    if columns is not None:
        wanted = [part for name in columns for part in groups.get(str(name).strip(), [name])]
    else:
        wanted = _coordinates(table, groups, own.get("columns"))
    # pandas stores its index as a column, which measures nothing.
    offered = {k: v for k, v in table.items() if wanted or not k.startswith("__index_level_")}
    crs = str(own.get("crs") or _crs(_json(metadata, b"geo")))
    dataset = table_dataset(offered, wanted or None, (), record, crs=crs)
    fields = {name: values for name, values in table.items() if name not in dataset.columns}
    typed = {  # whole numbers with gaps, and decimals, as a text table should have them
        name: cells.texts_of(deserialised(stored))
        for name, stored in record.originals.items()
        if name in fields and fields[name].dtype.kind == "f"
    }
    dataset = replace(dataset, fields=fields, order=tuple(table), typed=typed)
    with contextlib.suppress(TypeError, ValueError, KeyError):
        sensor = dict(zip(own["columns"], own["viewpoint"], strict=True))
        dataset = replace(dataset, viewpoint=viewpoint_among(sensor, dataset.columns))
    match own.get("grid"):
        case [int(height), int(width)] if height > 0 and height * width == len(content):
            dataset = replace(dataset, grid=(height, width))
    return dataset


def serialised(column: Any) -> Array:
    sink, table = arrow.BufferOutputStream(), arrow.table({"values": column})
    with arrow.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return np.frombuffer(sink.getvalue().to_pybytes(), np.uint8)


def deserialised(content: Array) -> Any:
    return cells.stored(arrow.ipc.open_stream(content.tobytes()).read_all().column(0))


def _content(stream: Any, work: Work) -> Any:
    try:
        file = parquet.ParquetFile(stream)
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        # One value, repeated, takes next to no room in the file.
        values = sum(
            group.column(i).num_values for group in groups for i in range(group.num_columns)
        )
        total = max(file.metadata.num_rows, sum(group.num_rows for group in groups))
        needed = _BYTES_PER_VALUE * max(values, total) + sum(g.total_byte_size for g in groups)
        require_bytes(needed, f"its header promises {total:,} rows, which")
        schema, batches, done = file.schema_arrow, [], 0
        # So does one long text. As a dictionary, it can be measured before it is repeated.
        names = schema.names
        texts = [f.name for f in schema if cells.is_bytes(f.type) and names.count(f.name) == 1]
        for batch in parquet.ParquetFile(stream, read_dictionary=texts).iter_batches():
            work.report(done / max(total, 1))
            needed += _BYTES_PER_BYTE * sum(map(cells.bytes_when_repeated, batch.columns))
            require_bytes(needed, "its text")
            columns = [
                column.dictionary_decode().cast(field.type) if field.name in texts else column
                for column, field in zip(batch.columns, schema, strict=True)
            ]
            batches.append(arrow.RecordBatch.from_arrays(columns, schema=schema))
            done += len(batch)
    except arrow.ArrowNotImplementedError as error:
        raise InputError(
            f"it uses a part of Parquet that Arrow does not read ({str(error)[:80].rstrip('.')}). "
            "Export it again with the usual settings."
        ) from None
    if done < total:
        raise EOFError
    content = arrow.Table.from_batches(batches, schema)
    content.validate(full=True)
    return content


def _spread(content: Any, work: Work) -> tuple[dict[str, Array], Schema]:
    """One column for each number that a row has."""
    names, table = unique_names(content.column_names), dict[str, Array]()
    parts, originals = [], {}
    taken, points = set(names), {}

    def add(name: str, keys: Sequence[str], values: Sequence[Array]) -> list[str]:
        if taken & {key.swapcase() for key in keys} or taken & set(keys) or keys[0] == "0":
            keys = [f"{name}_{key}" for key in keys]
        keys = unique_names([*taken, *keys])[len(taken) :]
        taken.update(keys)
        table.update(zip(keys, values, strict=True))
        return keys

    for index, name in enumerate(names):
        work.report(index / len(names))
        column = cells.stored(content.column(index))
        kind = column.type
        if (rows := cells.rows_of_wkb(column)) is not None:
            points[index] = rows
            parts.append(list[str]())
        elif (rows := cells.rows_of_list(column)) is not None:
            axes = rows.shape[1] in (2, 3) and _PLACE.fullmatch(name)
            keys = "xyz"[: rows.shape[1]] if axes else list(map(str, range(rows.shape[1])))
            parts.append(add(name, keys, list(rows.T)))
        elif types.is_struct(kind) and len(kind) and all(types.is_floating(f.type) for f in kind):
            values = list(map(cells.values_of, column.flatten()))
            parts.append(add(name, [each.name for each in kind], values))
        else:
            table[name] = cells.values_of(column)
            parts.append([name])
            if not cells.is_plain(column):
                originals[name] = serialised(column)
    for index, rows in points.items():  # often a second copy of the coordinates, to move with them
        floats = [name for name, values in table.items() if values.dtype.kind == "f"]
        twins = [next((k for k in floats if np.array_equal(table[k], v, True)), "") for v in rows.T]
        whole = all(twins) and len(set(twins)) == len(twins)
        parts[index] = twins if whole else add(names[index], "xyz"[: len(twins)], list(rows.T))
    schema = np.frombuffer(content.schema.serialize().to_pybytes(), np.uint8)
    return table, Schema(
        schema, parts, originals, [each.null_count > 0 for each in content.columns]
    )


def _coordinates(
    table: dict[str, Array], groups: dict[str, list[str]], stated: Any
) -> list[str | int]:
    """As Manifit wrote them, or else the longest list of floats unless others name axes."""
    if isinstance(stated, list) and all(isinstance(name, str) and name in table for name in stated):
        return stated
    roles = set(by_role(name for name, values in table.items() if values.dtype.kind in "fiu"))
    if any(pair <= roles for pair in _LEVEL):
        return []

    def rank(name: str) -> tuple[bool, bool, int]:
        return (
            bool(_PLACE.fullmatch(name)),
            table[groups[name][0]].dtype.kind == "f",
            len(groups[name]),
        )

    if not groups:
        return []
    best = max(groups, key=rank)
    grouped = {part for parts in groups.values() for part in parts}
    plain = sum(values.dtype.kind == "f" for name, values in table.items() if name not in grouped)
    return [*groups[best]] if any(rank(best)[:2]) or plain < 2 else []


def _json(metadata: dict[bytes, bytes], key: bytes) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(content := json.loads(metadata.get(key, b"{}")), dict):
            return content
    return {}


def _crs(geo: dict[str, Any]) -> str:
    """GeoParquet states it as PROJJSON, and means longitude and latitude where it does not."""
    with contextlib.suppress(KeyError, TypeError, AttributeError):
        column = geo["columns"][geo["primary_column"]]
        code = column["crs"]["id"] if "crs" in column else {"code": "CRS84"}
        return "EPSG:4326" if code["code"] == "CRS84" else f"{code['authority']}:{code['code']}"
    return ""
