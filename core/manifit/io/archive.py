"""Points among the arrays of an NPZ or MAT file. Arrays of the same length become their fields."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from manifit.arrays import Array
from manifit.dataset import Dataset, Faces
from manifit.errors import InputError
from manifit.io.axes import axis_names
from manifit.io.columns import (
    assemble,
    choose_coordinates,
    listed,
    numbered_names,
    spread_out,
)
from manifit.io.fields import COLOURS, NORMALS
from manifit.io.named_arrays import Entry, list_arrays
from manifit.io.npy import flatten_records
from manifit.work import Work

_USUAL_NAMES = ("points", "vertices", "xyz", "x", "data")
_TRIPLES = {"colors": COLOURS, "colours": COLOURS, "rgb": COLOURS, "normals": NORMALS}
_RESERVED = ("faces", "crs", "grid", "columns")


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    entries, matlab = list_arrays(path), path.suffix.lower() == ".mat"
    tables = sorted(
        (name for name, entry in entries.items() if _is_table(entry) and name not in _RESERVED),
        key=lambda name: (
            name.lower() not in _USUAL_NAMES,
            entries[name].dtype.kind != "f",
            -entries[name].size,
        ),
    )
    vectors = [
        name for name, entry in entries.items() if entry.size == max(entry.shape, default=0) > 0
    ]
    main, wanted = _main_array(tables, vectors, columns)
    warnings, table, own = [], dict[str, Array](), list[str]()
    if main is None:
        lead = next((str(name) for name in wanted or axis_names(vectors) if name in vectors), None)
        count = entries[lead or max(vectors, key=lambda name: entries[name].size)].size
    else:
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
    for index, (name, entry) in enumerate(entries.items()):
        work.report(index / len(entries))
        if name == main or name in structure or (name == "columns" and own):
            continue
        fields = _fields(name, entry, count, name in vectors)
        table |= {key + "_" * (key in table): values for key, values in fields.items()}
        unread += [] if fields else [name]
    if unread:
        advice = " Name one of them as the columns to take that." * bool(set(unread) & set(tables))
        taken = f"the array '{main}'" if main else "the vectors"
        warnings.append(f"Took {taken}, and not {listed(unread)}.{advice}")
    numeric = [name for name, values in table.items() if values.dtype.kind in "fiu"]
    chosen = own if own and not wanted else choose_coordinates(list(table), numeric, wanted, False)
    arrays = tuple(sorted(tables, key=lambda name: name != main)) if main else ()
    return assemble(table, chosen, warnings, arrays=arrays, **structure)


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
