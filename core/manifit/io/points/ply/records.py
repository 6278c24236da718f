"""Where the values of a PLY element lie, in a run of words (ASCII) or of bytes (binary)."""

from collections.abc import Callable

import numpy as np

from manifit.io.files import failures
from manifit.io.points.ply.header import Element
from manifit.runtime.arrays import Indices
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

Size = Callable[[str], int]
"""How many units a value of this type code takes."""


def cut_short(element: Element) -> InputError:
    return failures.cut_short(element.count, f"'{element.name}' entries")


def record_size(element: Element, size: Size, lengths: list[Indices | None]) -> Indices:
    """(count,) the units that each record takes."""
    total = np.zeros(element.count, np.int64)
    for declared, length in zip(element.properties, lengths, strict=True):
        total += size(declared.length_code or declared.code)
        if length is not None:
            total += length * size(declared.code)
    return total


def item_positions(starts: Indices, lengths: Indices, item_size: int) -> Indices:
    """Where each item lies, for lists of these lengths that begin at `starts`."""
    before = np.cumsum(lengths) - lengths
    return np.repeat(starts - before * item_size, lengths) + np.arange(lengths.sum()) * item_size


def walk_lengths(
    element: Element,
    position: int,
    end: int,
    size: Size,
    length_at: Callable[[int, str], int],
    work: Work,
) -> list[Indices | None]:
    """The length of every list, record by record: each one decides where the next begins."""
    steps = [
        (size(declared.code), declared.length_code, size(declared.length_code or "u1"), list[int]())
        for declared in element.properties
    ]
    for record in range(element.count):
        if record % 20_000 == 0:
            work.check()
        for item_size, length_code, length_size, found in steps:
            if length_code is None:
                position += item_size
                continue
            if position + length_size > end or (length := length_at(position, length_code)) < 0:
                raise cut_short(element)
            found.append(length)
            position += length_size + length * item_size
        if position > end:
            raise cut_short(element)
    return [np.array(found, np.int64) if code else None for _, code, _, found in steps]
