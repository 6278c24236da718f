"""Reading and writing. To add a format, write its module and give it a line in `FORMATS`."""

import functools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from numpy.typing import ArrayLike

from manifit.dataset import Dataset, as_points
from manifit.errors import InputError
from manifit.io import npy, ply, text
from manifit.io.atomic import check_writable, replacing
from manifit.io.failures import reading, require_content
from manifit.io.ply.header import Extras
from manifit.memory import require_room
from manifit.work import Cancel, Progress, Work

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Format:
    title: str
    extensions: tuple[str, ...]
    read: Callable[[Path, Sequence[str | int] | None, Work], Dataset]
    write: Callable[[BinaryIO, Dataset, Work], list[str]] | None
    most_coordinates: int | None = None


def _text_writer(separator: str) -> Callable[[BinaryIO, Dataset, Work], list[str]]:
    return functools.partial(text.write, separator=separator)


FORMATS = (
    Format("PLY", (".ply",), ply.read, ply.write, 3),
    Format("CSV table", (".csv",), text.read, _text_writer(",")),
    Format("Tab-separated table", (".tsv", ".txt"), text.read, _text_writer("\t")),
    Format("XYZ points", (".xyz", ".asc"), text.read, _text_writer(" "), 3),
    Format("PTS points", (".pts",), text.read, None, 3),
    Format("NumPy array", (".npy",), npy.read, npy.write),
)


def read(
    path: PathLike,
    columns: Sequence[str | int] | str | None = None,
    *,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> Dataset:
    """Read points and their fields; the format follows the extension.

    `columns` chooses the coordinates, by name or by number from 1.
    """
    path = Path(path)
    if isinstance(columns, str):
        columns = columns.split(",")
    with reading(path):
        if path.is_dir():
            raise InputError("it is a folder. Choose a file in it.")
        path.stat()
        chosen = _format_for(path, FORMATS)
        require_content(path)
        dataset = chosen.read(path, columns, Work(progress, cancel, message=f"Reading {path.name}"))
        if len(dataset.points) == 0:
            raise InputError("it holds no points. Export it again with its points.")
    return dataset


def write(
    path: PathLike,
    dataset: Dataset | ArrayLike,
    *,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> list[str]:
    """Write a dataset, or (n, D) points, whole or not at all; the format follows the extension.

    Returns a sentence for each thing that the format could not hold.
    """
    path = Path(path)
    if not isinstance(dataset, Dataset):
        dataset = Dataset(as_points(dataset))
    chosen = check_destination(path, dataset.points.shape[1])
    assert chosen.write is not None
    with replacing(path) as stream:
        notes = chosen.write(
            stream, dataset, Work(progress, cancel, message=f"Writing {path.name}")
        )
    if isinstance(dataset.source, Extras) and str(dataset.source) and chosen.write != ply.write:
        notes.append(f"Only .ply holds the input's {dataset.source}; they were left out.")
    return notes


def check_size(path: Path) -> None:
    """Refuse a file that is too large to fit before reading it, where its header tells."""
    if path.suffix.lower() == ".npy" and (shape := npy.declared_shape(path)):
        require_room(*shape)


def writable_formats(ambient: int) -> list[Format]:
    return [
        each for each in FORMATS if each.write and ambient <= (each.most_coordinates or ambient)
    ]


def check_destination(path: Path, ambient: int = 1) -> Format:
    """The format for writing points of this dimension there; `InputError` if that will fail."""
    try:
        chosen = _format_for(path, writable_formats(1))
        if chosen not in writable_formats(ambient):
            raise InputError(
                f"{path.suffix} holds at most {chosen.most_coordinates} coordinates, and these "
                f"points have {ambient}. Write {_extensions(writable_formats(ambient))}."
            )
    except InputError as error:
        raise InputError(f"Cannot write {path.name or path}: {error}") from None
    check_writable(path)
    return chosen


def _format_for(path: Path, formats: Sequence[Format]) -> Format:
    for each in formats:
        if path.suffix.lower() in each.extensions:
            return each
    cause = (
        f"the extension {path.suffix} is not supported" if path.suffix else "it has no extension"
    )
    raise InputError(f"{cause}. Use {_extensions(formats)}.")


def _extensions(formats: Sequence[Format]) -> str:
    *most, last = (extension for each in formats for extension in each.extensions)
    return f"{', '.join(most)} or {last}"
