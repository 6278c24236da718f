"""Cells to numbers, with either decimal mark and with grouped digits."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from manifit.runtime.arrays import Array, Floats, Mask

TEXT = np.dtypes.StringDType()
MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "–", "—", "?", "-nan(ind)", "nan(ind)"]
    + [f"{sign}1.#{kind}" for sign in ("", "-") for kind in ("qnan", "ind", "qnan0", "ind00")]
    + ["#div/0!", "#value!", "#num!", "#ref!"]
)
_SPELLED = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE)
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?")
_SIGNS = str.maketrans("−－＋．，", "--+.,")
_SPACES = " '’\u00a0\u202f\u2009"


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d+)?|[{mark}]\d+|\d+\.)(?:[eEdD][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_CLEANERS = {
    ".": str.maketrans("dD", "ee", "," + _SPACES),
    ",": str.maketrans(",dD", ".ee", "." + _SPACES),
}


class Numbers(NamedTuple):
    values: Floats
    """NaN where a cell is missing or is no number."""
    wrong: Mask
    """The cells that are neither a number nor a way to say that one is missing."""

    def mostly(self) -> bool:
        return bool(np.isfinite(self.values).sum() > self.wrong.sum())


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def readings(cell: str) -> dict[str, float]:
    """The cell's value for each decimal mark under which it is a number."""
    cell = cell.strip() if cell.isascii() else cell.strip().translate(_SIGNS)
    if _SPELLED.fullmatch(cell):
        return dict.fromkeys(_PATTERNS, float(cell))
    return {
        mark: float(cell.translate(_CLEANERS[mark]))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(cell)
    }


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or readings(cell))


def evident_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    return {next(iter(found)) for cell in cells if len(found := readings(cell)) == 1}


def to_numbers(cells: Array, usual_mark: str) -> Numbers:
    """A column's values. `usual_mark` settles 1,234 where the column itself does not."""
    marks = evident_marks(cells[:200]) or {usual_mark}
    if len(marks) == 1 and not _holds(cells, "_"):
        try:
            if marks == {"."}:
                return Numbers(_parsed(cells), np.zeros(len(cells), np.bool_))
            if not _holds(cells, "."):
                values = _parsed(np.strings.replace(cells, ",", "."))
                return Numbers(values, np.zeros(len(cells), np.bool_))
        except ValueError:
            pass
    return _one_by_one(cells.tolist(), usual_mark)


def _parsed(cells: Array) -> Floats:
    """In parts, as NumPy holds the GIL for this."""
    parts = np.array_split(cells, len(cells) // 50_000 + 1)
    return np.concatenate([part.astype(np.float64) for part in parts])


def _holds(cells: Array, character: str) -> bool:
    return bool((np.strings.find(cells, character) >= 0).any())


def _one_by_one(cells: list[str], usual_mark: str) -> Numbers:
    found = {cell: readings(cell) for cell in set(cells)}
    marks = {next(iter(each)) for each in found.values() if len(each) == 1} or {usual_mark}
    value_of = {}
    for cell, each in found.items():
        possible = {value for mark, value in each.items() if mark in marks}
        if len(possible) == 1 or _SPELLED.fullmatch(cell.strip()):
            value_of[cell] = possible.pop()
        elif is_missing(cell):
            value_of[cell] = np.nan
    return Numbers(
        np.array([value_of.get(cell, np.nan) for cell in cells]),
        np.array([cell not in value_of for cell in cells]),
    )


def to_field(cells: Array, numbers: Numbers) -> Array:
    """Integers or floats where they say all that the cells do, and text otherwise."""
    if numbers.wrong.any():
        return cells
    bare = np.strings.lstrip(np.strings.strip(cells), "-")
    whole = np.strings.isdecimal(bare)
    lengths = np.strings.str_len(bare)
    padded = whole & (lengths > 1) & np.strings.startswith(bare, "0")
    if padded.any() or np.strings.startswith(bare, "+").any() or np.isnan(numbers.values).all():
        return cells
    if whole.all():
        return np.strings.strip(cells).astype(np.int64) if _fit_int64(numbers.values) else cells
    return cells if _too_precise(bare[lengths > 15], whole[lengths > 15]) else numbers.values


def _fit_int64(values: Floats) -> bool:
    return bool(np.abs(values).max() < 2.0**63)


def _too_precise(long_cells: Array, whole: Mask) -> bool:
    """Whether float64 would round any of them, as it does time stamps in nanoseconds."""
    plain = long_cells[np.strings.find(np.strings.lower(long_cells), "e") < 0]
    digits = np.strings.replace(np.strings.replace(plain, ".", ""), ",", "")
    return bool(whole.any() or (np.strings.str_len(np.strings.strip(digits, "0")) > 17).any())
