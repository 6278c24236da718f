"""Reading and writing. To add a format, write its module and give it a line in `FORMATS`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from manifit.dataset import Dataset, as_points
from manifit.errors import InputError
from manifit.io import npy
from manifit.io.atomic import check_writable, replacing
from manifit.io.failures import reading, require_content
from manifit.memory import require_room
from manifit.registry import loaded
from manifit.work import Cancel, Progress, Work

PathLike = str | os.PathLike[str]

_STRUCTURE = {"faces": "faces", "crs": "coordinate system", "grid": "grid"}


@dataclass(frozen=True)
class Format:
    title: str
    extensions: tuple[str, ...]
    module: str
    """Has `read(path, columns, work)`, and is loaded when it is needed."""
    writer: str | None = None
    """The name of its `write(stream, dataset, work)`."""
    most_coordinates: int | None = None
    holds: tuple[str, ...] = ()
    """Which of a dataset's faces, crs, grid and viewpoint it can write."""

    def function(self, name: str) -> Any:
        return loaded(f"{__name__}.{self.module}.{name}")


FORMATS = (
    Format("PLY", (".ply",), "ply", "write", 3, ("faces", "crs", "grid")),
    Format("CSV table", (".csv",), "text", "write_csv"),
    Format("PCD", (".pcd",), "pcd", "write", 3, ("crs", "grid", "viewpoint")),
    Format("LAS", (".las",), "las", "write", 3, ("crs",)),
    Format("LAZ", (".laz",), "las", "write_compressed", 3, ("crs",)),
    Format("VTK polygons", (".vtp",), "vtk", "write", 3, ("faces", "crs", "grid")),
    Format("MATLAB", (".mat",), "mat", "write", None, ("faces", "crs", "grid")),
    Format("NumPy array", (".npy",), "npy", "write"),
    Format("Tab-separated table", (".tsv", ".txt"), "text", "write_tsv"),
    Format("XYZ points", (".xyz", ".asc"), "text", "write_xyz", 3),
    Format("PTS points", (".pts",), "text"),
    Format("E57 scans", (".e57",), "e57"),
    Format("OBJ mesh", (".obj",), "obj"),
    Format("OFF mesh", (".off",), "off"),
    Format("STL mesh", (".stl",), "stl"),
    Format("VTK legacy", (".vtk",), "vtk"),
    Format("NumPy archive", (".npz",), "archive"),
    Format("Excel workbook", (".xlsx",), "xlsx"),
)


def read(
    path: PathLike,
    columns: Sequence[str | int] | str | None = None,
    *,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> Dataset:
    """Read points and their fields; the format follows the extension.

    `columns` chooses the coordinates, by name or by number from 1. The first may name an array
    or a sheet instead.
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
        work = Work(progress, cancel, message=f"Reading {path.name}")
        work.report(0)
        dataset: Dataset = chosen.function("read")(path, columns, work)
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
    work = Work(progress, cancel, message=f"Writing {path.name}")
    with replacing(path) as stream:
        notes: list[str] = chosen.function(chosen.writer or "")(stream, dataset, work)
        work.check()
    for name, words in _STRUCTURE.items():
        if getattr(dataset, name) and name not in chosen.holds:
            able = _extensions([each for each in FORMATS if name in each.holds])
            notes.append(
                f"{path.suffix} cannot hold the input's {words}. Write {able} to keep that."
            )
    if dataset.lost:
        notes.append(
            f"Without all of its rows, the input's {' and '.join(dataset.lost)} cannot be kept."
        )
    # A reader's own record says what is in it, if that is worth a word.
    own = isinstance(dataset.source, tuple) and type(dataset.source).__module__.split(".")[2]
    if own and own != chosen.module and str(dataset.source):
        notes.append(f"Only its own format holds the input's {dataset.source}; they were left out.")
    elif any(dataset.viewpoint or ()) and "viewpoint" not in chosen.holds:
        notes.append(f"{path.suffix} cannot hold the input's viewpoint. Write .pcd to keep that.")
    return notes


def check_size(path: Path) -> None:
    """Refuse a file that is too large to fit before reading it, where its header tells."""
    if path.suffix.lower() == ".npy" and (shape := npy.declared_shape(path)):
        require_room(*shape)


def writable_formats(ambient: int) -> list[Format]:
    return [
        each for each in FORMATS if each.writer and ambient <= (each.most_coordinates or ambient)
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
