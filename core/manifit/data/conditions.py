"""Conditions on a dataset's rows, such as `classification == 2 and z < 120`.

The text is parsed by this grammar, and never run as Python:

    either     = both {"or" both}
    both       = single {"and" single}
    single     = "not" single | "(" either ")" | comparison
    comparison = value ["not"] "in" list | value sign value {sign value}
    value      = column | `column` | number | "text"
"""

import operator
import re
from typing import Any, NamedTuple, NoReturn

import numpy as np

from manifit.data.dataset import Dataset
from manifit.runtime.arrays import Array, Mask
from manifit.runtime.errors import InputError

_SIGNS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
_KEYWORDS = ("and", "or", "not", "in")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    r"(?P<number>[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|inf\b))"
    rf"|(?P<name>{_NAME})|(?P<column>`(?:[^`]|``)*`)"
    r"""|(?P<text>"(?:[^"]|"")*"|'(?:[^']|'')*')|(?P<mark>[=!<>]=|\S)"""
)
_DEEPEST = 100  # brackets within brackets; well inside Python's own limit on recursion
_COLUMNS_LISTED = 20
_EXAMPLE = "classification == 2 and z < 120"


def rows_where(dataset: Dataset, text: str) -> Mask:
    """(n,) the rows that meet the condition. Coordinates are as the file has them.

    A missing number meets no comparison, not even `!=`.

    >>> rows_where(Dataset([[0, 1], [0, 5]], {"tag": ["a", "b"]}), "0 < y < 3 or tag in ('c',)")
    array([ True, False])
    """
    parser = _Parser(dataset, text)
    rows = parser.either(0)
    parser.expect("", "'and', 'or' or the end")
    return rows


def quoted(name: str) -> str:
    """A column's name as a condition has it: in backticks, unless it is one plain word."""
    plain = re.fullmatch(_NAME, name) and name.lower() not in (*_KEYWORDS, "inf")
    return name if plain else f"`{name.replace('`', '``')}`"


def chosen_rows(dataset: Dataset, where: object) -> Mask | None:
    """From what a user gave as `where`: a condition, a mask, or None. Some row must meet it."""
    if where is None:
        return None
    count = len(dataset.points)
    rows = rows_where(dataset, where) if isinstance(where, str) else np.asarray(where)
    if rows.dtype != np.bool_ or rows.shape != (count,):
        raise InputError(
            f"`where` is neither a condition nor a mask. Give text such as '{_EXAMPLE}', or "
            f"true or false for each of the {count:,} rows.",
            "where",
        )
    if not rows.any():
        raise InputError(f"None of the {count:,} rows meets the condition. Widen it.", "where")
    return rows


class _Token(NamedTuple):
    kind: str
    text: str


class _Parser:
    """Works out each part's rows as it reads it."""

    def __init__(self, dataset: Dataset, text: str) -> None:
        self._dataset, self._table, self._at = dataset, dataset.table(), 0
        self._tokens = [_Token(each.lastgroup or "", each[0]) for each in _TOKEN.finditer(text)]
        self._tokens.append(_Token("end", ""))

    def either(self, depth: int) -> Mask:
        rows = self._both(depth)
        while self._takes("or"):
            rows = rows | self._both(depth)
        return rows

    def expect(self, word: str, wanted: str) -> None:
        if not self._takes(word):
            self._refuse(wanted)

    def _both(self, depth: int) -> Mask:
        rows = self._single(depth)
        while self._takes("and"):
            rows = rows & self._single(depth)
        return rows

    def _single(self, depth: int) -> Mask:
        if depth > _DEEPEST:
            raise InputError("The condition is nested too deeply. Use fewer brackets.", "where")
        if self._takes("not"):
            return ~self._single(depth + 1)
        if self._takes("("):
            rows = self.either(depth + 1)
            self.expect(")", "a closing bracket")
            return rows
        return self._comparison()

    def _comparison(self) -> Mask:
        left = self._value()
        if self._takes("not"):
            self.expect("in", "'in'")
            return ~self._among(left) & _present(left)
        if self._takes("in"):
            return self._among(left)
        if self._next.text not in _SIGNS:
            self._refuse("one of ==, !=, <, <=, >, >= and 'in'")
        rows = np.ones(len(self._dataset.points), np.bool_)
        while (sign := self._next.text) in _SIGNS:
            self._at += 1
            right = self._value()
            rows &= _compared(left, sign, right)
            left = right
        return rows

    def _among(self, values: Any) -> Mask:
        if (closing := _CLOSING.get(self._next.text)) is None:
            self._refuse("a list such as (2, 9)")
        self._at += 1
        rows = np.zeros(len(self._dataset.points), np.bool_)
        while not self._takes(closing):
            rows |= _compared(values, "==", self._value())
            if self._next.text != closing:
                self.expect(",", f"a comma or '{closing}'")
        return rows

    def _value(self) -> Any:
        kind, text = self._next
        if kind in ("mark", "end") or text.lower() in _KEYWORDS:
            self._refuse("a column, a number or a text in quotes")
        self._at += 1
        if kind == "number":  # a whole number stays whole: a float cannot hold every 64-bit id
            return int(text) if re.fullmatch("[-+]?[0-9]{1,20}", text) else float(text)
        if kind != "name":
            text = text[1:-1].replace(2 * text[0], text[0])
        elif self._next.text == "(":
            self._refuse("a comparison")
        return text if kind == "text" else self._column(text)

    def _column(self, name: str) -> Array:
        alike = [each for each in self._table if each.casefold() == name.casefold()]
        if name in self._table or len(alike) == 1:
            values = np.asarray(self._table[name if name in self._table else alike[0]])
        elif name in ("x", "y", "z")[: self._dataset.points.shape[1]]:
            values = np.asarray(self._dataset.points)[:, "xyz".index(name)]
        else:
            names = ", ".join(map(quoted, list(self._table)[:_COLUMNS_LISTED]))
            raise InputError(
                f"The condition names {quoted(name)}, and there is no such column. Choose from "
                f"{names}{', …' * (len(self._table) > _COLUMNS_LISTED)}; put text in quotes.",
                "where",
            )
        if values.dtype.kind == "S":
            return np.strings.decode(values, "utf-8", "replace")
        if values.dtype.kind == "b":
            return values.view(np.uint8)
        return values if values.dtype.kind in "iufUT" else values.astype(str)

    @property
    def _next(self) -> _Token:
        return self._tokens[self._at]

    def _takes(self, word: str) -> bool:
        found = self._next.text.lower() == word
        self._at += found
        return found

    def _refuse(self, wanted: str) -> NoReturn:
        found = f"has {self._next.text!r}" if self._next.text else "ends"
        raise InputError(
            f"The condition {found} where {wanted} should be. Write only comparisons, such as "
            f'"{_EXAMPLE}".',
            "where",
        )


def _compared(left: Any, sign: str, right: Any) -> Mask:
    if not (np.ndim(left) or np.ndim(right)):
        raise InputError(
            f"The condition compares {left!r} with {right!r}, and neither is a column. Write a "
            "column's name bare, or in `backticks` if it has spaces.",
            "where",
        )
    if _is_text(left) != _is_text(right):
        raise InputError(
            "The condition compares text with a number. Compare a column of text with text in "
            "quotes, and one of numbers with a number.",
            "where",
        )
    with np.errstate(over="ignore"):
        return _SIGNS[sign](left, right) & _present(left) & _present(right)


def _is_text(value: Any) -> bool:
    return np.asarray(value).dtype.kind in "UT"


def _present(value: Any) -> Any:
    return ~np.isnan(value) if np.asarray(value).dtype.kind == "f" else True
