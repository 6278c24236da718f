"""Reading and writing. To add a format, write its module and give it a line in `FORMATS`."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from manifit.data.dataset import Dataset, as_points
from manifit.io.columns.coordinates import east_first
from manifit.io.files import gzipped
from manifit.io.files.atomic import check_writable, replacing
from manifit.io.files.failures import reading, require_content
from manifit.io.files.linked import companions_of
from manifit.io.meshes.appearance import HasAppearance
from manifit.io.tables import npy
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_room
from manifit.runtime.registry import loaded
from manifit.runtime.work import Cancel, Progress, Work

PathLike = str | os.PathLike[str]

DEPTH_EXTENSIONS = (".png", ".tif", ".tiff", ".pgm")
_FACES_AND_APPEARANCE = ("faces", "appearance")
_FOR_MESHES = ("meshes.obj", "meshes.off", "meshes.gltf")
_TO_MESH = "To make a surface of them, use `manifit mesh` or Export mesh"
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
    """Which of a dataset's faces, appearance, crs, grid and viewpoint it can write."""
    needs_faces: bool = False
    packs: bool = False
    """Whether it is also written under gzip. Any format is read so."""
    linked: bool = False
    """Whether other files belong to it. `read` then also takes the path that they lie beside."""

    def function(self, name: str) -> Any:
        return loaded(f"{__name__}.{self.module}.{name}")


FORMATS = (
    Format("PLY", (".ply",), "points.ply", "write", 3, ("faces", "crs", "grid"), packs=True),
    Format("CSV table", (".csv",), "tables.text", "write_csv", packs=True),
    Format("PCD", (".pcd",), "points.pcd", "write", 3, ("crs", "grid", "viewpoint"), packs=True),
    Format("LAS", (".las",), "points.las", "write", 3, ("crs",)),
    Format("LAZ", (".laz",), "points.las", "write_compressed", 3, ("crs",)),
    Format("VTK polygons", (".vtp",), "points.vtk", "write", 3, ("faces", "crs", "grid")),
    Format("MATLAB", (".mat",), "tables.mat", "write", None, ("faces", "crs", "grid")),
    Format("NumPy array", (".npy",), "tables.npy", "write"),
    Format("Tab-separated table", (".tsv",), "tables.text", "write_tsv", packs=True),
    Format("Text table", (".txt",), "tables.text", "write_txt", packs=True),
    Format("XYZ points", (".xyz", ".asc"), "tables.text", "write_xyz", 3, packs=True),
    Format(
        "Parquet table",
        (".parquet",),
        "tables.parquet",
        "write",
        None,
        ("crs", "grid", "viewpoint"),
    ),
    Format(
        "OBJ mesh",
        (".obj",),
        "meshes.obj",
        "write",
        3,
        _FACES_AND_APPEARANCE,
        packs=True,
        linked=True,
    ),
    Format(
        "STL mesh", (".stl",), "meshes.stl", "write", 3, ("faces",), needs_faces=True, packs=True
    ),
    Format("OFF mesh", (".off",), "meshes.off", "write", 3, ("faces",), packs=True),
    Format(
        "GLB mesh", (".glb",), "meshes.gltf", "write_binary", 3, _FACES_AND_APPEARANCE, linked=True
    ),
    Format(
        "glTF mesh",
        (".gltf",),
        "meshes.gltf",
        "write",
        3,
        _FACES_AND_APPEARANCE,
        packs=True,
        linked=True,
    ),
    Format("PTS points", (".pts",), "tables.text"),
    Format("E57 scans", (".e57",), "points.e57"),
    Format("PTX scans", (".ptx",), "points.ptx"),
    Format("KITTI or nuScenes sweep", (".bin",), "points.lidar"),
    Format("Depth image", DEPTH_EXTENSIONS, "points.depth", linked=True),
    Format("VTK legacy", (".vtk",), "points.vtk"),
    Format("NumPy archive", (".npz",), "tables.archive"),
    Format("Excel workbook", (".xlsx",), "tables.xlsx"),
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
    or a sheet instead. The dataset's `points` are (n, D), in the file's units and order; every
    other column is an (n,) array in its `fields`. `progress` and `cancel` are as in `fit`.

    >>> _ = Path("trees.csv").write_text("x,y,age\\n0.5,2,31\\n1.5,4,12\\n")
    >>> trees = read("trees.csv", columns="x,y")
    >>> trees.points.tolist(), list(trees.fields)
    ([[0.5, 2.0], [1.5, 4.0]], ['age'])
    """
    path = Path(path)
    if isinstance(columns, str):
        columns = columns.split(",")
    with reading(path), contextlib.ExitStack() as stack:
        if path.is_dir():
            raise InputError("it is a folder. Choose a file in it.")
        path.stat()
        chosen = _format_for(path, FORMATS)
        require_content(path)
        work = Work(progress, cancel, message=f"Reading {path.name}")
        work.report(0)
        plain, home = path, [path] * chosen.linked
        if _is_gz(path) or (chosen.packs and gzipped.is_packed(path)):
            unpacking = gzipped.unpacked(path, plain_extension(path), work.part(0, 0.3))
            plain = stack.enter_context(unpacking)
            require_content(plain)
            work = work.part(0.3, 1)
        dataset: Dataset = chosen.function("read")(plain, columns, work, *home)
        if chosen.module == "points.ply":
            dataset = loaded(f"{__name__}.meshes.textured_ply.with_pictures")(dataset, path)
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

    Returns a sentence for each thing that the format could not hold. `progress` and `cancel` are
    as in `fit`.

    >>> write("two.ply", Dataset([[0, 0, 0], [1, 2, 3]], {"intensity": [0.5, 0.25]}))
    []
    >>> read("two.ply").fields["intensity"].tolist()
    [0.5, 0.25]
    """
    path = Path(path)
    if not isinstance(dataset, Dataset):
        dataset = Dataset(as_points(dataset))
    rows_lost = "faces" in dataset.lost
    chosen = check_destination(path, dataset.points.shape[1], bool(dataset.faces) or rows_lost)
    if chosen.needs_faces and dataset.faces is None:
        raise InputError(
            f"Cannot write {path.name}: it holds only triangles, and those went with the rows that "
            "were dropped. Keep all points, or write .ply."
        )
    dataset = east_first(dataset) if chosen.most_coordinates else dataset
    notes = write_as(chosen, path, dataset, Work(progress, cancel, message=f"Writing {path.name}"))
    return notes + _left_behind(chosen, split_name(path)[1], dataset)


def write_as(chosen: Format, path: Path, dataset: Dataset, work: Work, *more: object) -> list[str]:
    """Returns the writer's own notes. It is given `more` after its usual arguments."""
    with contextlib.ExitStack() as stack:
        companions = stack.enter_context(companions_of(path, split_name(path)[0]))
        stream = stack.enter_context(replacing(path))
        if _is_gz(path):
            stream = stack.enter_context(gzipped.packing(stream))
        if chosen.module == "points.ply":
            dataset = loaded(f"{__name__}.meshes.textured_ply.beside_pictures")(dataset, companions)
        more = (companions, *more) if chosen.module == "meshes.obj" else more
        notes: list[str] = chosen.function(chosen.writer or "")(stream, dataset, work, *more)
        work.check()
    return notes + companions.notes()


def source_module(dataset: Dataset) -> str:
    """The `Format.module` whose own record the dataset carries; empty if it has none."""
    source = dataset.source
    return ".".join(type(source).__module__.split(".")[2:4]) if isinstance(source, tuple) else ""


def _left_behind(chosen: Format, suffix: str, dataset: Dataset) -> list[str]:
    notes, source = [], dataset.source
    for name, words in _STRUCTURE.items():
        if getattr(dataset, name) and name not in chosen.holds:
            able = _extensions([each for each in FORMATS if name in each.holds])
            notes.append(f"{suffix} cannot hold the input's {words}. Write {able} to keep that.")
    if dataset.lost:
        notes.append(
            f"Without all of its rows, the input's {' and '.join(dataset.lost)} cannot be kept."
        )
    # A reader's own record says what is in it, if that is worth a word.
    has_appearance = isinstance(source, HasAppearance)
    own = source_module(dataset)
    # These writers say for themselves what of a mesh's appearance they leave out.
    said = "appearance" in chosen.holds and (has_appearance or own == "points.ply")
    if own and own != chosen.module and str(source) and not said:
        if has_appearance:
            able = _extensions([each for each in FORMATS if each.module == own])
            notes.append(f"{suffix} is written without the input's {source}; {able} keeps them.")
        else:
            notes.append(f"Only its own format holds the input's {source}; they were left out.")
    elif any(dataset.viewpoint or ()) and "viewpoint" not in chosen.holds:
        notes.append(f"{suffix} cannot hold the input's viewpoint. Write .pcd to keep that.")
    bare = dataset.faces is None and "faces" not in dataset.lost
    if bare and chosen.module in _FOR_MESHES and own != chosen.module:
        notes.append(f"The input has no faces, so this file has only points. {_TO_MESH}.")
    return notes


def check_size(path: Path) -> None:
    """Refuse a file that is too large to fit before reading it, where its header tells."""
    if path.suffix.lower() == ".npy" and (shape := npy.declared_shape(path)):
        require_room(*shape)


def split_name(path: Path) -> tuple[str, str]:
    """The stem and the extension, which under gzip has two parts: .csv.gz."""
    if _is_gz(path) and (inner := Path(path.stem)).suffix:
        return inner.stem, inner.suffix + path.suffix
    return path.stem, path.suffix


def plain_extension(path: Path) -> str:
    """The one that decides the format: in lower case, and without .gz."""
    return (Path(path.stem) if _is_gz(path) else path).suffix.lower()


def readable_kinds() -> dict[str, tuple[str, ...]]:
    """Titles and extensions, for a file dialog."""
    return {each.title: each.extensions for each in FORMATS} | {"Under gzip": (gzipped.SUFFIX,)}


def writable_formats(ambient: int, faces: bool = True) -> list[Format]:
    """For points of this dimension, with or without faces."""
    return [
        each
        for each in FORMATS
        if each.writer
        and ambient <= (each.most_coordinates or ambient)
        and (faces or not each.needs_faces)
    ]


def writable_extensions(ambient: int, faces: bool = True) -> list[str]:
    """Those under gzip come last."""
    formats = writable_formats(ambient, faces)
    packed = [end + gzipped.SUFFIX for each in formats if each.packs for end in each.extensions]
    return [end for each in formats for end in each.extensions] + packed


def check_destination(path: Path, ambient: int = 1, faces: bool = True) -> Format:
    """The format for writing such points there; `InputError` if that will fail."""
    try:
        chosen, suffix = _format_for(path, writable_formats(1)), split_name(path)[1]
        if _is_gz(path) and not chosen.packs:
            able = _extensions([each for each in writable_formats(1) if each.packs])
            raise InputError(f"only {able} is written under gzip. Leave out {path.suffix}.")
        if chosen not in writable_formats(ambient):
            raise InputError(
                f"{suffix} holds at most {chosen.most_coordinates} coordinates, and these "
                f"points have {ambient}. Write {_extensions(writable_formats(ambient))}."
            )
        if chosen.needs_faces and not faces:
            raise InputError(
                f"{suffix} holds only triangles, and these points have no faces. Write .ply. "
                f"{_TO_MESH}."
            )
    except InputError as error:
        raise InputError(f"Cannot write {path.name or path}: {error}") from None
    check_writable(path)
    return chosen


def _is_gz(path: Path) -> bool:
    return path.suffix.lower() == gzipped.SUFFIX


def _format_for(path: Path, formats: Sequence[Format]) -> Format:
    suffix = plain_extension(path)
    for each in formats:
        if suffix in each.extensions:
            return each
    if suffix:
        cause = f"the extension {suffix} is not supported"
    else:
        cause = "it has no extension" + f" before {path.suffix}" * _is_gz(path)
    raise InputError(f"{cause}. Use {_extensions(formats)}.")


def _extensions(formats: Sequence[Format]) -> str:
    *most, last = (extension for each in formats for extension in each.extensions)
    return f"{', '.join(most)} or {last}" if most else last
