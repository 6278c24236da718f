"""Text that a spreadsheet would run as a formula is written behind an apostrophe."""

import re

import numpy as np

from manifit.runtime.arrays import Array

_FORMULA = re.compile(r"'*\s*(?:[=@]|[+-](?![\d.]*$))")

# Without a call or a link, a leading sign is a phone number, a handle or a code.
_HARMFUL = re.compile(r"\s*(?:=|[@+-].*(?:[^\W\d]\w*\s*\(|[|!]))", re.DOTALL)


def guard_typed(cell: str) -> str:
    """For a cell that stood so in the input, which is left alone unless it could do harm."""
    return f"'{cell}" if _HARMFUL.match(cell) else cell


def guard(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unguard(cells: Array) -> Array:
    """Undo `guard`, so that a table keeps its text through any number of round trips."""
    cells = cells.copy()
    for row in np.flatnonzero(np.strings.startswith(cells, "'")):
        if _FORMULA.match(cells[row]):
            cells[row] = cells[row][1:]
    return cells
