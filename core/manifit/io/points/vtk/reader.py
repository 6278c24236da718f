"""Read a VTK file."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import ParseError

import numpy as np

from manifit.data.dataset import Dataset, Faces
from manifit.io.columns.coordinates import listed, point_dataset, spread_out
from manifit.io.columns.fields import COLOURS, NORMALS
from manifit.io.files.failures import cut_short, damage_as
from manifit.io.points.vtk import legacy, xml_polygons
from manifit.io.points.vtk.content import Content
from manifit.io.points.vtk.xml_values import DECODING_ERRORS
from manifit.io.tables.text.decoding import narrowed
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work


class OtherContent(NamedTuple):
    """What polygon data holds beside its points, their fields and its faces."""

    cells: dict[str, Faces]
    cell_data: dict[str, Array]
    field_data: dict[str, Array]
    runs: dict[str, int]
    """The fields that had several values for each point, and how many."""
    points: int

    def __str__(self) -> str:
        kinds = [kind.lower() for kind in self.cells if kind != "Verts"]
        return listed([*kinds, *(f"'{name}' values" for name in self.cell_data | self.field_data)])


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    require_bytes(4 * path.stat().st_size, "it")
    with damage_as("VTK", ParseError, TypeError, *DECODING_ERRORS):
        found = _parse(narrowed(path.read_bytes()), work)
        table, runs = _table(found)
    said, count = found.field_data, len(found.points)
    crs, sides = "".join(map(str, said.pop("crs", ()))), said.get("grid", np.empty(0))
    grid = tuple(said.pop("grid").tolist()) if _is_grid(sides, count) else None
    if not found.polygonal:
        warnings = ["Only the points and their values were read, not the cells."]
        return point_dataset(table, columns, warnings, crs=crs, grid=grid)
    cells = {kind: each for kind, each in found.cells.items() if len(each.sizes)}
    if any(((each.corners < 0) | (each.corners >= count)).any() for each in cells.values()):
        raise InputError(
            "it is damaged: a cell refers to a point that is not there. Save it again."
        )
    faces = cells.pop("Polys", None)
    rest = OtherContent(cells, found.cell_data, said, runs, count)
    return point_dataset(table, columns, (), rest, faces=faces, crs=crs, grid=grid)


def _parse(content: bytes, work: Work) -> Content:
    start = content[:1000]
    if b"<VTKFile" in start:
        return xml_polygons.parse(content, work)
    if not start.lstrip().lower().startswith(b"# vtk"):
        raise InputError(
            "it does not start as a VTK file does. Check its extension, or export it again."
        )
    if b"\n" not in start:  # saved by an editor
        content = content.replace(b"\r", b"\n")
    return legacy.parse(content.lstrip(), work)


def _table(found: Content) -> tuple[dict[str, Array], dict[str, int]]:
    """And the arrays that had several values for each point."""
    table, runs = dict(zip("xyz", found.points.T, strict=True)), {}
    for name, values in found.point_data.items():
        if len(values) != len(found.points):
            raise cut_short(len(found.points), f"values of '{name}'")
        names: Sequence[str] = ()
        if values.shape[1:] == (3,) and name == found.normals:
            names = NORMALS
        elif values.dtype == np.uint8 and values.shape[1:] in ((3,), (4,)) and "red" not in table:
            names = (*COLOURS, "alpha")
        elif values.ndim > 1:
            runs[name] = values.shape[1]
        name += "_" * (name in table)
        if len(values):
            table |= (
                zip(names, values.T, strict=False) if names else spread_out(name, values).items()
            )
    return table, runs


def _is_grid(sides: Array, count: int) -> bool:
    return (
        sides.shape == (2,)
        and sides.dtype.kind in "iu"
        and sides.min() > 0
        and sides.prod() == count
    )
