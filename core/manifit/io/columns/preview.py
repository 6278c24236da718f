"""A table's first rows, which are offered where its coordinates could not be found or read."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError

ROWS = 3


class Preview(NamedTuple):
    cells: Mapping[str, list[str]]
    """Of each column, in the file's order."""
    usable: frozenset[str]
    """The columns that can be coordinates."""
    chosen: tuple[str, ...]
    arrays: tuple[str, ...]
    """The file's arrays or sheets, starting with this one."""


class ColumnsError(InputError):
    """A refusal that other columns, or another array or sheet, may get around."""

    def __init__(self, message: str, parameter: str | None, preview: Preview) -> None:
        super().__init__(message, parameter)
        self.preview = preview
        self.path: Path | None = None
        """Of the file, for a caller that offers the choice later."""

    def __reduce__(self) -> tuple[object, ...]:
        return ColumnsError, (str(self), self.parameter, self.preview)


def preview_of(
    table: Mapping[str, Array],
    usable: Collection[str],
    chosen: Sequence[str],
    arrays: Sequence[str],
) -> Preview:
    cells = {name: list(map(_shown, values[:ROWS].tolist())) for name, values in table.items()}
    ticked = tuple(name for name in chosen if name in usable)
    return Preview(cells, frozenset(usable), ticked, tuple(arrays))


def _shown(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return f"{value:.10g}" if isinstance(value, float) else str(value)


@contextlib.contextmanager
def offering(preview: Callable[[], Preview], arrays: Sequence[str] = ()) -> Iterator[None]:
    """Adds the preview to a refusal if that leaves a choice, and the `arrays` to one it has."""
    try:
        yield
    except InputError as error:
        shown = error.preview if isinstance(error, ColumnsError) else preview()
        shown = shown._replace(arrays=tuple(arrays) or shown.arrays)
        if len(shown.usable) < 2 and len(shown.arrays) < 2:
            raise
        raise ColumnsError(str(error), error.parameter, shown) from None


def offering_arrays(arrays: Sequence[str]) -> contextlib.AbstractContextManager[None]:
    return offering(lambda: Preview({}, frozenset(), (), ()), arrays)
