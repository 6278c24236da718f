"""Text that a spreadsheet would run as a formula is written behind an apostrophe."""

import re

import numpy as np

from manifit.arrays import Array

_FORMULA = re.compile(r"'*\s*(?:[=@]|[+-](?![\d.]*$))")


def guard(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unguard(cells: Array) -> Array:
    """Undo `guard`, so that a table keeps its text through any number of round trips."""
    cells = cells.copy()
    for row in np.flatnonzero(np.strings.startswith(cells, "'")):
        if _FORMULA.match(cells[row]):
            cells[row] = cells[row][1:]
    return cells
