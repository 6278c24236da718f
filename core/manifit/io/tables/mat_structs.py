"""The fields of MATLAB's structs, as arrays named `struct.field`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from manifit.runtime.arrays import Array

DEEPEST = 5


def fields_of(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Array]]:
    """Of what SciPy has loaded. In an array of structs, each gives one row of every field."""
    if not isinstance(value, np.ndarray):  # a sparse matrix
        yield name, np.empty((), object)
    elif value.dtype.names and depth < DEEPEST:
        for field in value.dtype.names:
            parts = value[field].ravel(order="F").tolist()
            inner = parts[0] if len(parts) == 1 else stacked(parts)
            yield from fields_of(f"{name}.{field}", inner, depth + 1)
    elif value.dtype.kind == "O" and value.size and all(map(_is_text, value.flat)):
        yield name, joined(value)
    else:
        yield name, value


def stacked(parts: list[Any]) -> Array:
    """One row for each, where they are texts, or as many numbers; an empty one is missing."""
    if parts and all(isinstance(part, np.ndarray) for part in parts):
        filled = [part for part in parts if part.size]
        if filled and all(part.dtype.kind == "U" for part in filled):
            return np.array(["".join(map(str, part.flat)) for part in parts], str)
        sizes = {part.size for part in filled}
        if len(sizes) == 1 and all(part.dtype.kind in "fiub" for part in filled):
            blank = np.full(sizes.pop(), np.nan)
            return np.array([part.ravel(order="F") if part.size else blank for part in parts])
    return np.empty((), object)


def joined(cells: Array) -> Array:
    """The text in each cell."""
    return np.array(["".join(map(str, np.ravel(cell))) for cell in cells.ravel()], str)


def _is_text(cell: object) -> bool:
    return isinstance(cell, np.ndarray) and (cell.dtype.kind == "U" or not cell.size)
