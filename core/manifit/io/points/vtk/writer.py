"""Write VTK's XML polygon files."""

from typing import BinaryIO

import numpy as np

from manifit.data.dataset import Dataset, Faces
from manifit.io.columns.coordinates import padded_to_three
from manifit.io.columns.fields import colour_names, normal_names
from manifit.io.points.precision import true_grid
from manifit.io.points.vtk.elements import ElementWriter
from manifit.io.points.vtk.reader import OtherContent
from manifit.runtime.arrays import Array
from manifit.runtime.work import Work


def write(stream: BinaryIO, dataset: Dataset, work: Work, lines: Faces | None = None) -> list[str]:
    notes: list[str] = []
    points, fields = padded_to_three(dataset, "VTP", notes), dict(dataset.fields)
    cells = {kind: each for kind, each in (("Polys", dataset.faces), ("Lines", lines)) if each}
    said = {"crs": np.array([dataset.crs])} if dataset.crs else {}
    said |= {"grid": np.array(dataset.grid)} if true_grid(dataset) else {}
    parts = {"Points": {"Points": points}, "PointData": fields}
    if isinstance(rest := dataset.source, OtherContent):
        said |= rest.field_data
        for name, size in rest.runs.items():
            if all(f"{name}_{index}" in fields for index in range(size)):
                fields[name] = np.column_stack([fields.pop(f"{name}_{i}") for i in range(size)])
        if rest.points == len(points) and not dataset.lost:
            cells |= rest.cells
            parts["CellData"] = rest.cell_data
        elif str(rest):
            notes.append(f"The input's {rest} refer to all of its rows, and were left out.")
    # Viewers draw no point that is in no cell.
    cells = cells or {"Verts": Faces.regular(np.arange(len(points))[:, None])}
    for kind, (sizes, corners) in cells.items():
        parts[kind] = {"connectivity": corners, "offsets": np.cumsum(sizes)}
    parts["PointData"], roles = _with_colours_and_normals(fields)
    counts = {f"NumberOf{kind}": len(parts[kind]["offsets"]) for kind in cells}
    total = sum(each.size for part in (said, *parts.values()) for each in part.values())
    writer = ElementWriter(stream, work, notes, total)
    with writer.file("PolyData"):
        writer.arrays("FieldData", said)
        with writer.element("Piece", NumberOfPoints=len(points), **counts):
            for tag, arrays in parts.items():
                writer.arrays(tag, arrays, **(roles if tag == "PointData" else {}))
    return notes


def _with_colours_and_normals(fields: dict[str, Array]) -> tuple[dict[str, Array], dict[str, str]]:
    """The fields with each of these as one array, and the names of the two by their roles."""
    rest, joined, roles = dict(fields), {}, {}

    def join(role: str, name: str, columns: list[str], kind: type | None = None) -> None:
        values = np.column_stack([rest.pop(each) for each in columns])
        while name in rest:
            name += "_"
        joined[name], roles[role] = np.asarray(values, kind), name

    colours = colour_names(fields)
    if colours and all(np.isin(fields[name], np.arange(256)).all() for name in colours):
        colours += ["alpha"] * ("alpha" in fields and fields["alpha"].dtype == np.uint8)
        join("Scalars", "RGB" + "A" * (len(colours) > 3), colours, np.uint8)
    if normals := normal_names(fields):
        join("Normals", "Normals", normals)
    return joined | rest, roles
