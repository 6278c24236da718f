"""What the tables of methods, formats and experiments share.

A table names its functions instead of importing them, so that `--help` loads none.
"""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Parameter, Settings, validate_all

Entry = TypeVar("Entry")


def loaded(dotted_name: str) -> Any:
    module, name = dotted_name.rsplit(".", 1)
    return getattr(importlib.import_module(module), name)


def named(table: Mapping[str, Entry], name: str, noun: str) -> Entry:
    if name not in table:
        raise InputError(f"There is no {noun} '{name}'. Choose one of {', '.join(table)}.")
    return table[name]


@dataclass(frozen=True)
class Method:
    """A line in the table of methods for points, or in that for images."""

    name: str
    function: str
    """Its dotted name, from the table's package."""
    title: str
    summary: str
    parameters: tuple[Parameter, ...]
    """Those that change the result, in the order of their sliders."""
    shared: tuple[Parameter, ...] = ()
    """Those that all methods of its table accept."""

    def validate(self, given: Settings) -> Settings:
        """Every parameter's value, with the defaults filled in."""
        return validate_all((*self.shared, *self.parameters), given, f"The method '{self.name}'")


def method_table(package: str, shared: tuple[Parameter, ...], *lines: Method) -> dict[str, Method]:
    return {
        line.name: replace(line, function=f"{package}.{line.function}", shared=shared)
        for line in lines
    }
