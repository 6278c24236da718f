"""A column of text as a field: its values, and its cells where those would not come back."""

from typing import NamedTuple

import numpy as np

from manifit.io.tables.text.formulas import unguard
from manifit.io.tables.text.numbers import Numbers, to_field, to_numbers
from manifit.runtime.arrays import Array

LONGEST_NUMBER = 40


class Field(NamedTuple):
    values: Array
    typed: Array | None
    """Bytes for numbers, and text for text."""
    numbers: Array | None
    """If it mostly holds numbers, whatever the type of its values."""


def field_of(cells: Array, numbers: Numbers) -> Field:
    values = to_field(cells, numbers)
    mostly = numbers.values if numbers.mostly() else None
    if values is cells or np.strings.str_len(cells).max() > LONGEST_NUMBER:
        bare = np.strings.lstrip(cells)
        delicate = any(np.strings.startswith(bare, start).any() for start in "'+-@")
        return Field(unguard(cells), cells if delicate else None, mostly)
    if values.dtype.kind == "i" and (values.astype(cells.dtype) == cells).all():
        return Field(values, None, mostly)
    try:
        return Field(values, cells.astype(f"S{np.strings.str_len(cells).max()}"), mostly)
    except (UnicodeError, TypeError):  # a true minus, or a narrow space between digits
        return Field(values, cells, mostly)


def still_typed(values: Array, typed: Array, mark: str) -> tuple[Array, Array]:
    """The typed cells as text, and which of them still say what the values do."""
    cells = typed.astype(np.dtypes.StringDType())
    if values.dtype.kind not in "fiu":
        return cells, unguard(cells) == values.astype(cells.dtype)
    numbers = to_numbers(cells, mark).values
    return cells, (numbers == values) | (np.isnan(numbers) & np.isnan(values))
