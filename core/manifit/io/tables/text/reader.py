"""Read a text table."""

import codecs
import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.columns.axes import meaning_of
from manifit.io.columns.coordinates import (
    assemble,
    find_columns,
    listed,
    numbered_names,
    unique_names,
)
from manifit.io.columns.fields import guess_meanings
from manifit.io.columns.preview import Preview, offering, preview_of
from manifit.io.columns.roles import Choice, choose_named, choose_unnamed
from manifit.io.tables.text import bulk
from manifit.io.tables.text.cells import read_cells
from manifit.io.tables.text.decoding import decode, lines_of
from manifit.io.tables.text.fields import Field, field_of
from manifit.io.tables.text.formulas import unguard
from manifit.io.tables.text.layout import Layout, find_layout
from manifit.io.tables.text.numbers import TEXT, Numbers, is_number, to_numbers
from manifit.io.tables.text.rows import SPACES
from manifit.io.tables.text.style import TableStyle
from manifit.runtime.arrays import Array, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

POINT_FORMATS = (".xyz", ".pts", ".asc")
_BYTES_PER_BYTE = 5

Wanted = Sequence[str | int] | None


@dataclass(frozen=True)
class NoHeader:
    """In stored projects, marks a table that had no header."""

    point_format: bool = False


class _Plan(NamedTuple):
    names: dict[int, str]
    """By the column's place; one with neither a name nor cells is absent."""
    choice: Choice
    taken: str

    @property
    def places(self) -> set[int]:
        chosen = set(self.choice.coordinates)
        return {place for place, name in self.names.items() if name in chosen}


def read(path: Path, columns: Wanted, work: Work) -> Dataset:
    size, suffix = path.stat().st_size, path.suffix.lower()
    require_bytes(_BYTES_PER_BYTE * size, "it")
    content = path.read_bytes()
    dataset = _read_bytes(content, columns, suffix, work)
    if content.startswith(codecs.BOM_UTF8) and isinstance(dataset.source, TableStyle):
        return replace(dataset, source=replace(dataset.source, byte_order_mark=True))
    return dataset


def _read_bytes(content: bytes, wanted: Wanted, suffix: str, work: Work) -> Dataset:
    large = len(content) > bulk.FROM_BYTES
    with contextlib.suppress(InputError):  # the first lines alone may mislead
        if large and (dataset := _read_quickly(content, wanted, suffix, work)):
            return dataset
    return read_text(*decode(content), wanted, suffix, work)


def read_text(
    text: str,
    warnings: list[str],
    wanted: Wanted,
    suffix: str,
    work: Work,
    separator: str | None = None,
) -> Dataset:
    lines = lines_of(text)
    layout = find_layout(lines, separator)
    cells, line_numbers, notes = read_cells(lines, layout, work.part(0, 0.7))
    numbers = _numbers_in(cells, layout, work.part(0.7, 0.9))
    numeric = {place: each.values if each.mostly() else None for place, each in numbers.items()}
    plan = _plan(layout, numeric, None, suffix)

    def preview() -> Preview:
        table = {name: cells[place] for place, name in plan.names.items()}
        usable = [
            n
            for i, n in plan.names.items()
            if numeric[i] is not None and not numbers[i].wrong.any()
        ]
        return preview_of(table, set(usable), plan.choice.coordinates, ())

    with offering(preview):
        plan = plan if wanted is None else _plan(layout, numeric, wanted, suffix)
        fields, places = {}, plan.places
        for place, name in plan.names.items():
            work.part(0.9, 1).report(place / len(cells))
            if place in places:
                _require_numbers(name, cells[place], numbers[place], line_numbers)
                fields[place] = Field(numbers[place].values, None, None)
            else:
                fields[place] = field_of(cells[place], numbers[place])
    return _dataset(fields, plan, layout, lines, warnings + layout.warnings + notes, suffix)


def _read_quickly(content: bytes, wanted: Wanted, suffix: str, work: Work) -> Dataset | None:
    if (source := bulk.prepare(content)) is None:
        return None
    layout = find_layout(source.head)
    whole = layout._replace(heading=layout.heading._replace(promised_rows=None))
    cells, _, notes = read_cells(source.head, whole, work.part(0, 0.1))
    numbers = _numbers_in(cells, layout, work.part(0.1, 0.1))
    if notes or len(numbers) < len(cells):
        return None
    numeric = {place: each.values if each.mostly() else None for place, each in numbers.items()}
    plan = _plan(layout, numeric, wanted, suffix)
    for _ in range(2):  # all the rows may tell another story than the first ones
        if (columns := bulk.parse(source, layout, plan.places, work)) is None:
            return None
        parsed = plan.places
        plan = _plan(layout, {i: each.numbers for i, each in enumerate(columns)}, wanted, suffix)
        if plan.places == parsed:
            warnings = source.warnings + layout.warnings
            return _dataset(dict(enumerate(columns)), plan, layout, source.head, warnings, suffix)
    return None


def _numbers_in(cells: list[Array], layout: Layout, work: Work) -> dict[int, Numbers]:
    """By place, for the columns that have a name or any cell."""
    numbers = {}
    for place, name in enumerate(layout.heading.names or [""] * len(cells)):
        work.report(place / len(cells))
        if name or np.strings.strip(cells[place]).any():
            numbers[place] = to_numbers(cells[place], layout.decimal_mark)
    return numbers


def _plan(
    layout: Layout, numbers: Mapping[int, Array | None], wanted: Wanted, suffix: str
) -> _Plan:
    """`numbers` has None for a column of text."""
    header, point_format = layout.heading.names, suffix in POINT_FORMATS
    if header:
        given = unguard(np.array([header[place] for place in numbers], TEXT)).tolist()
        plain = dict(zip(numbers, unique_names(given), strict=True))
    else:
        numbered = iter(numbered_names(sum(v is not None for v in numbers.values()), point_format))
        plain = {
            place: f"text{number}" if values is None else next(numbered)
            for number, (place, values) in enumerate(numbers.items(), 1)
        }
    numeric = {plain[place]: values for place, values in numbers.items() if values is not None}
    if header:
        names, choice = plain, choose_named(list(plain.values()), numeric, point_format)
    else:
        choice = choose_unnamed(numeric, point_format, has_text=len(numeric) < len(plain))
        renamed = _names_for(choice, list(plain.values()), numeric, point_format)
        names = {place: renamed.get(name, name) for place, name in plain.items()}
        choice = choice._replace(coordinates=[renamed.get(n, n) for n in choice.coordinates])
    if wanted is not None:
        choice = Choice(_find(names, plain, wanted), evident=True)
    taken = choice.sentence(names[place] for place, each in numbers.items() if each is not None)
    if taken and not header:
        chosen = set(choice.coordinates)
        places = listed((str(i) for i, n in enumerate(names.values(), 1) if n in chosen), 4)
        taken = f"Took columns {places} as the coordinates, by their values; the others are fields."
    return _Plan(names, choice, taken)


def _names_for(
    choice: Choice, plain: list[str], numeric: Mapping[str, Array], point_format: bool
) -> dict[str, str]:
    """Where there is no header: better names than the columns' numbers."""
    chosen = choice.coordinates
    if len(chosen) > 3 or (len(chosen) == len(numeric) and not choice.degrees):
        return {}
    names = dict(zip(chosen, "xyz", strict=False))
    if choice.degrees:
        names = dict.fromkeys(chosen, "height")
        names |= zip(choice.degrees, ("latitude", "longitude"), strict=True)
    if point_format and choice.evident:
        return names | guess_meanings({k: v for k, v in numeric.items() if k not in chosen})
    others = ((i, n) for i, n in enumerate(plain, 1) if n in numeric and n not in chosen)
    return names | {name: f"column{number}" for number, name in others}


def _find(names: dict[int, str], plain: dict[int, str], wanted: Sequence[str | int]) -> list[str]:
    """A column without a header also answers to the name that its place alone would give it."""
    try:
        return find_columns(list(names.values()), wanted)
    except InputError:
        with contextlib.suppress(InputError):
            better = dict(zip(plain.values(), names.values(), strict=True))
            return [better[name] for name in find_columns(list(better), wanted)]
        raise


def _dataset(
    columns: Mapping[int, Field],
    plan: _Plan,
    layout: Layout,
    lines: Sequence[str],
    warnings: list[str],
    suffix: str,
) -> Dataset:
    heading, names, places = layout.heading, plan.names, plan.places
    style = TableStyle(
        ".xyz" if suffix in POINT_FORMATS else suffix,
        layout.dialect.separator,
        layout.decimal_mark,
        tuple(names.get(place, "") for place in range(len(layout.numeric))),
        tuple(tuple(cells) for cells in (heading.names, heading.units) if cells),
        "".join(f"{line}\n" for row in heading.rows for line in lines[row.line : row.last + 1]),
        layout.dialect.separator == SPACES and not any('"' in line for line in lines[:200]),
    )
    typed = {name: cells for i, name in names.items() if (cells := columns[i].typed) is not None}
    units = dict(zip(style.columns, heading.units or (), strict=False))
    metres = {name: meaning_of(unit).metres for name, unit in units.items()}
    if empty := [names[i] for i in sorted(places) if np.isnan(columns[i].values).all()]:
        warnings = [*warnings, f"The coordinate {listed(empty)} is missing in every row."]
    table = {name: columns[place].values for place, name in names.items()}
    chosen = plan.choice.coordinates
    return assemble(table, chosen, warnings, style, metres=metres, taken=plan.taken, typed=typed)


def _require_numbers(name: str, cells: Array, numbers: Numbers, line_numbers: Indices) -> None:
    if numbers.wrong.any():
        row = numbers.wrong.argmax()
        problem = "could be read in two ways" if is_number(cells[row]) else "is not a number"
        raise InputError(
            f"'{cells[row][:40]}' in line {line_numbers[row]:,}, column '{name}', {problem}. "
            "Correct it, leave the cell empty, or choose other columns."
        )
