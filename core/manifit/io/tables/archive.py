"""Points among the arrays of an NPZ or MAT file. Arrays of the same length become their fields."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from manifit.data.dataset import Dataset, Faces
from manifit.io.columns.axes import axis_names
from manifit.io.columns.coordinates import assemble, listed, numbered_names, spread_out
from manifit.io.columns.fields import COLOURS, NORMALS
from manifit.io.columns.preview import offering_arrays
from manifit.io.columns.roles import table_dataset
from manifit.io.tables.named_arrays import Entry, list_arrays
from manifit.io.tables.npy import flatten_records
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_USUAL_NAMES = ("points", "vertices", "xyz", "location", "x", "data")
_TRIPLES = dict.fromkeys(("colors", "colours", "color", "colour", "rgb"), COLOURS)
_TRIPLES |= dict.fromkeys(("normals", "normal"), NORMALS)
_ADVICE = " Name one of them as the columns to take that."
_RESERVED = ("faces", "crs", "grid", "columns")


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    matlab = path.suffix.lower() == ".mat"
    scopes = _scopes(list_arrays(path)) if matlab else {"": list_arrays(path)}
    prefix, columns = _scope_for(scopes, columns)
    top = _tables(scopes[""])
    structs = [name[:-1] for name, entries in scopes.items() if name and _rows_offered(entries)]
    inner = [f"{name}.{each}" for name in structs for each in _tables(scopes[f"{name}."])[1:]]
    offered = [*top, *structs, *inner]
    asked = f"{prefix}{columns[0]}" if columns else ""
    own = asked if asked in offered else prefix[:-1] or next(iter(top), "")
    arrays = tuple(sorted(offered, key=lambda name: name != own))
    with offering_arrays(arrays):
        dataset = _read_scope(scopes[prefix], columns, matlab, prefix, work)
    warnings = list(dataset.warnings)
    if others := [name for name in (top if prefix else []) + structs if name != prefix[:-1]]:
        taken = f"the struct '{prefix[:-1]}'" if prefix else "the file's own arrays"
        warnings.append(f"Took {taken}, and not {listed(others)}.{_ADVICE}")
    return replace(
        dataset, arrays=arrays if prefix or dataset.arrays else (), warnings=tuple(warnings)
    )


def _scopes(entries: dict[str, Entry]) -> dict[str, dict[str, Entry]]:
    """The file's own arrays under '', and each struct's fields under 'name.'."""
    scopes: dict[str, dict[str, Entry]] = {"": {}}
    for name, entry in entries.items():
        struct, dot, field = name.rpartition(".")
        scopes.setdefault(struct + dot, {})[field] = entry
        if field.lower() == "wkt" and struct.endswith(".metadata"):  # as PDAL writes it
            scopes.setdefault(struct.removesuffix("metadata"), {}).setdefault("crs", entry)
    return scopes


def _scope_for(
    scopes: dict[str, dict[str, Entry]], columns: Sequence[str | int] | None
) -> tuple[str, Sequence[str | int] | None]:
    """The one that is named, or else that with the most points; and the columns wanted of it."""
    first = str(columns[0]).strip() if columns else ""
    struct, dot, field = first.rpartition(".")
    if columns and first + "." in scopes:
        return first + ".", columns[1:] or None
    if columns and field in scopes.get(struct + dot, {}):
        return struct + dot, [str(name).strip().removeprefix(struct + dot) for name in columns]
    if axis_names(scopes[""]) or set(_USUAL_NAMES) & {name.lower() for name in _tables(scopes[""])}:
        return "", columns
    return max(scopes, key=lambda name: _rows_offered(scopes[name])), columns


def _rows_offered(entries: dict[str, Entry]) -> int:
    lengths = [
        entries[name].size for name in _vectors(entries) if entries[name].dtype.kind in "fiu"
    ]
    shared = [length for length in lengths if length > 1 and lengths.count(length) > 1]
    return max([*shared, *(max(entries[name].shape) for name in _tables(entries))], default=0)


def _vectors(entries: dict[str, Entry]) -> list[str]:
    return [
        name for name, entry in entries.items() if entry.size == max(entry.shape, default=0) > 0
    ]


def _tables(entries: dict[str, Entry]) -> list[str]:
    """The likeliest first."""
    return sorted(
        (name for name, entry in entries.items() if _is_table(entry) and name not in _RESERVED),
        key=lambda name: (
            name.lower() not in _USUAL_NAMES,
            entries[name].dtype.kind != "f",
            -entries[name].size,
        ),
    )


def _read_scope(
    entries: dict[str, Entry],
    columns: Sequence[str | int] | None,
    matlab: bool,
    prefix: str,
    work: Work,
) -> Dataset:
    tables, vectors = _tables(entries), _vectors(entries)
    if (
        not columns
        and tables
        and _rows_offered(entries) > 4 * max(max(entries[n].shape) for n in tables)
    ):
        tables = []  # a pose or a camera matrix, beside the vectors that hold the points
    main, wanted = _main_array(tables, vectors, columns)
    warnings, table, own = [], dict[str, Array](), list[str]()
    if main is None:
        lead = next((str(name) for name in wanted or axis_names(vectors) if name in vectors), None)
        count = entries[lead or max(vectors, key=lambda name: entries[name].size)].size
    else:
        size = entries[main].size
        needed = size * (entries[main].dtype.itemsize + 8)  # as stored, and as doubles
        require_bytes(needed, f"its array of shape {entries[main].shape}")
        values = entries[main].load()
        if matlab and len(values) <= 3 < values.shape[1]:
            values = values.T
            warnings.append(f"Each column of '{main}' was taken as a point.")
        count = len(values)
        if values.dtype.names:
            table = flatten_records(values)
        else:
            own = _column_names(entries, values.shape[1])
            table = dict(zip(own, values.T, strict=True))
    structure, unread = _structure(entries, count, matlab), []
    held = sum(values.nbytes for values in table.values())
    for index, (name, entry) in enumerate(entries.items()):
        work.report(index / len(entries))
        if name == main or name in structure or (name == "columns" and own):
            continue
        if count in entry.shape:
            held += entry.size * (entry.dtype.itemsize + 8)
            require_bytes(held, "it")
        fields = _fields(name, entry, count, name in vectors)
        table |= {key + "_" * (key in table): values for key, values in fields.items()}
        unread += [] if fields else [name]
    if unread:
        advice = _ADVICE * bool(set(unread) & set(tables))
        taken = f"the array '{prefix}{main}'" if main else "the vectors"
        warnings.append(f"Took {taken}, and not {listed(unread)}.{advice}")
    arrays = tuple(sorted(tables, key=lambda name: name != main)) if main else ()
    if own and not wanted:
        return assemble(table, own, warnings, arrays=arrays, **structure)
    return table_dataset(table, wanted, warnings, arrays=arrays, **structure)


def _is_table(entry: Entry) -> bool:
    plain = len(entry.shape) == 2 and min(entry.shape) > 1 and entry.dtype.kind in "fiu"
    return plain or (
        len(entry.shape) == 1 and bool(entry.dtype.names) and not entry.dtype.hasobject
    )


def _main_array(
    tables: list[str], vectors: list[str], columns: Sequence[str | int] | None
) -> tuple[str | None, Sequence[str | int] | None]:
    """The array with the coordinates, or None if they are vectors; and the columns wanted of it."""
    first = str(columns[0]).strip() if columns else None
    if columns and first in tables:
        return first, columns[1:] or None
    if first in vectors or (not columns and axis_names(vectors)) or (vectors and not tables):
        return None, columns
    if not tables:
        raise InputError(
            "it holds no table of numbers. Save the points as an array of shape (n, D)."
        )
    if columns and len(columns) == 1:
        raise InputError(f"it has no array '{first}'. Choose from {listed(tables, 20)}.", "columns")
    return tables[0], columns


def _column_names(entries: dict[str, Entry], count: int) -> list[str]:
    entry = entries.get("columns")
    names = entry.load().ravel().tolist() if entry and entry.dtype.kind == "U" else []
    return names if len(set(names)) == len(names) == count else numbered_names(count, False)


def _fields(name: str, entry: Entry, count: int, vector: bool) -> dict[str, Array]:
    if entry.dtype.kind not in "fiubU":
        return {}
    if vector:
        return {name: entry.load().ravel()} if entry.size == count else {}
    if len(entry.shape) != 2 or entry.shape[0] != count:
        return {}
    if entry.shape[1] == 3 and name.lower() in _TRIPLES:
        return dict(zip(_TRIPLES[name.lower()], entry.load().T, strict=True))
    return spread_out(name, entry.load())


def _structure(entries: dict[str, Entry], count: int, matlab: bool) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if (entry := entries.get("crs")) and entry.dtype.kind == "U" and entry.size == 1:
        found["crs"] = str(entry.load().item())
    if (entry := entries.get("grid")) and entry.dtype.kind in "fiu" and entry.size == 2:
        sides = entry.load().ravel()
        found |= {"grid": (int(sides[0]), int(sides[1]))} if sides.prod() == count else {}
    if (entry := entries.get("faces")) and entry.dtype.kind in "fiu" and _is_table(entry):
        rows = entry.load() - np.float64(matlab)  # MATLAB counts from 1, and pads with NaN
        present = np.isfinite(rows)
        if np.isin(rows[present], np.arange(count)).all():
            found["faces"] = Faces(present.sum(axis=1), rows[present].astype(np.int64))
    return found
