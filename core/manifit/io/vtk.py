"""VTK's legacy files and its XML polygon files."""

import re
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from vtkmodules import vtkCommonCore as core
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util import numpy_support
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader, vtkXMLPolyDataWriter

from manifit.arrays import Array
from manifit.dataset import Dataset, Faces
from manifit.io.columns import listed, padded_to_three, point_dataset, spread_out
from manifit.io.failures import BEST_DEFLATE, cut_short, damaged
from manifit.io.fields import COLOURS, NORMALS, colour_names, normal_names
from manifit.io.text.decoding import decode
from manifit.memory import require_bytes
from manifit.work import Work

_CELLS = ("Verts", "Lines", "Strips")
_COUNTS = re.compile(rb'\n(?:POINTS|POLYGONS|CELLS|VERTICES|LINES) +(\d+)|NumberOf\w+="\s*(\d+)')
_LEGACY = re.compile(
    rb"# vtk DataFile Version +\d\.\d[ \r]*\n[^\n]*\n\s*(ASCII|BINARY)\s", re.IGNORECASE
)
_one_listener = threading.Lock()


class Leftovers(NamedTuple):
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
    data = _load(path)
    if isinstance(data, model.vtkPointSet):
        points = _to_numpy(data.GetPoints().GetData()) if data.GetPoints() else np.empty((0, 3))
    else:
        require_bytes(200 * data.GetNumberOfPoints(), "its grid")
        points = _to_numpy(data.GetPoints().GetData())
    work.report(0.8)
    table, runs, attributes = dict(zip("xyz", points.T, strict=True)), {}, data.GetPointData()
    for name, values in _arrays(attributes).items():
        if len(values) != len(points):
            raise cut_short(len(points), f"values of '{name}'")
        names: Sequence[str] = ()
        if values.shape[1:] == (3,) and attributes.GetArray(name) is attributes.GetNormals():
            names = NORMALS
        elif values.dtype == np.uint8 and values.shape[1:] in ((3,), (4,)) and "red" not in table:
            names = (*COLOURS, "alpha")
        elif values.ndim > 1:
            runs[name] = values.shape[1]
        name += "_" * (name in table)
        table |= zip(names, values.T, strict=False) if names else spread_out(name, values).items()
    said = _arrays(data.GetFieldData())
    crs, sides = "".join(map(str, said.pop("crs", ()))), np.ravel(said.pop("grid", ()))
    grid = tuple(sides.tolist()) if len(sides) == 2 and sides.prod() == len(points) else None
    if not isinstance(data, model.vtkPolyData):
        warnings = ["Only the points and their values were read, not the cells."]
        return point_dataset(table, columns, warnings, crs=crs, grid=grid)
    cells = {kind: found for kind in (*_CELLS, "Polys") if (found := _cells(data, kind))}
    faces = cells.pop("Polys", None)
    rest = Leftovers(cells, _arrays(data.GetCellData()), said, runs, len(points))
    return point_dataset(table, columns, (), rest, faces=faces, crs=crs, grid=grid)


def _load(path: Path) -> Any:
    require_bytes(4 * path.stat().st_size, "it")
    with path.open("rb") as file:
        start = file.read(200)
    if start[:1] in b"\xef\xff\xfe\0" or (b"\r" in start and b"\n" not in start):
        with (
            tempfile.TemporaryDirectory() as folder
        ):  # saved by an editor, in a way that VTK refuses
            Path(folder, "plain").write_bytes(decode(path.read_bytes())[0].encode())
            return _parse(Path(folder, "plain"))
    return _parse(path)


def _parse(path: Path) -> Any:
    xml = _checked(path)
    reader = vtkXMLPolyDataReader() if xml else vtkDataSetReader()
    reader.SetFileName(str(path))
    for kind in (
        ()
        if xml
        else ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields")
    ):
        getattr(reader, f"ReadAll{kind}On")()
    # VTK raises nothing: it tells one global window, and its log.
    with _one_listener:
        listener, usual = core.vtkStringOutputWindow(), core.vtkOutputWindow.GetInstance()
        core.vtkOutputWindow.SetInstance(listener)
        core.vtkLogger.SetStderrVerbosity(core.vtkLogger.VERBOSITY_OFF)
        try:
            reader.Update()
        finally:
            core.vtkOutputWindow.SetInstance(usual)
    if (
        re.search("error|fail|premature|unrecogni", str(listener.GetOutput()), re.I)
        or reader.GetOutput() is None
    ):
        raise damaged("VTK polygon data")
    return reader.GetOutput()


def _checked(path: Path) -> bool:
    """Whether it is XML. VTK believes any count, and allocates for it."""
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(1 << 14)
        file.seek(max(size - 200, 0))
        xml, end = b"<VTKFile" in start[:1000], file.read()
    if b"</VTKFile>" not in end if xml else not _LEGACY.match(start):
        raise damaged("VTK")
    for counts in _COUNTS.findall(start):
        count = int(counts[0] or counts[1])
        if count > size * (BEST_DEFLATE if xml else 1):
            raise cut_short(count, "entries")
        require_bytes(50 * count, "it")
    if (
        not xml
        and re.search(rb"\nASCII\s", start[:600], re.I)
        and not _ends_whole(path.read_bytes())
    ):
        raise damaged("VTK")
    return xml


def _ends_whole(content: bytes) -> bool:
    """Whether the last section of an ASCII file has all its numbers. VTK would make up the rest."""
    *earlier, last = re.finditer(rb"\n[ \t]*(?!nan|inf\b)([a-z][^\n]*)", content, re.I)
    sections = [each[1].upper().split() for each in (*earlier, last)]
    count = len(content[last.end() :].split())
    match sections[-1]:
        case [b"POINTS", points, _] if points.isdigit():
            return count == 3 * int(points)
        case [
            b"VERTICES" | b"LINES" | b"POLYGONS" | b"TRIANGLE_STRIPS" | b"CELLS" | b"CELL_TYPES",
            *_,
            size,
        ]:
            return b"%d" % count == size
        case [b"CONNECTIVITY", _]:
            return b"%d" % count == sections[-3][-1]
        case [b"OFFSETS", *_]:
            return False
    owners = [each[-1] for each in sections if each[0] in (b"POINT_DATA", b"CELL_DATA")]
    own_table = sections[-1][0] == b"LOOKUP_TABLE" and len(sections[-1]) > 2
    return (
        own_table or not (owners and owners[-1].isdigit()) or count % max(int(owners[-1]), 1) == 0
    )


def _to_numpy(array: Any) -> Array:
    if isinstance(array, core.vtkDataArray):
        return numpy_support.vtk_to_numpy(array)
    texts = [str(array.GetValue(index)) for index in range(array.GetNumberOfValues())]
    return np.array(texts, np.dtypes.StringDType())


def _arrays(holder: Any) -> dict[str, Array]:
    arrays = (holder.GetAbstractArray(index) for index in range(holder.GetNumberOfArrays()))
    return {each.GetName() or f"array {n}": _to_numpy(each) for n, each in enumerate(arrays, 1)}


def _cells(data: Any, kind: str) -> Faces | None:
    cells = getattr(data, f"Get{kind}")()
    if cells.GetNumberOfCells() == 0:
        return None
    offsets, corners = (
        _to_numpy(each).astype(np.int64, copy=False)
        for each in (cells.GetOffsetsArray(), cells.GetConnectivityArray())
    )
    return Faces(np.diff(offsets), corners)


def write(stream: BinaryIO, dataset: Dataset, work: Work, lines: Faces | None = None) -> list[str]:
    notes: list[str] = []
    data, count, fields = model.vtkPolyData(), len(dataset.points), dict(dataset.fields)
    data.SetPoints(core.vtkPoints())
    data.GetPoints().SetData(_to_vtk("Points", padded_to_three(dataset, "VTP", notes)))
    cells = {kind: each for kind, each in (("Polys", dataset.faces), ("Lines", lines)) if each}
    said = {"crs": np.array([dataset.crs])} if dataset.crs else {}
    said |= {"grid": np.array(dataset.grid)} if dataset.grid else {}
    if isinstance(rest := dataset.source, Leftovers):
        said |= rest.field_data
        for name, size in rest.runs.items():
            if all(f"{name}_{index}" in fields for index in range(size)):
                fields[name] = np.column_stack([fields.pop(f"{name}_{i}") for i in range(size)])
        if rest.points == count and not dataset.lost:
            cells |= rest.cells
            _attach(data.GetCellData(), rest.cell_data)
        elif str(rest):
            notes.append(f"The input's {rest} refer to all of its rows, and were left out.")
    # Viewers draw no point that is in no cell.
    for kind, (sizes, corners) in (
        cells or {"Verts": Faces.regular(np.arange(count)[:, None])}
    ).items():
        parts = (np.concatenate([[0], np.cumsum(sizes)]), np.ascontiguousarray(corners))
        array = model.vtkCellArray()
        array.SetData(*(numpy_support.numpy_to_vtkIdTypeArray(each, deep=True) for each in parts))
        getattr(data, f"Set{kind}")(array)
    attributes, colours = data.GetPointData(), colour_names(fields)
    if colours and all(np.isin(fields[name], np.arange(256)).all() for name in colours):
        colours += ["alpha"] * ("alpha" in fields and fields["alpha"].dtype == np.uint8)
        channels = np.column_stack([fields.pop(name) for name in colours]).astype(np.uint8)
        attributes.SetScalars(_to_vtk("RGB" + "A" * (len(colours) > 3), channels))
    if normals := normal_names(fields):
        attributes.SetNormals(_to_vtk("Normals", np.column_stack([fields.pop(n) for n in normals])))
    _attach(attributes, fields)
    _attach(data.GetFieldData(), said)
    work.report(0.3)
    writer = vtkXMLPolyDataWriter()
    writer.SetInputData(data)
    writer.SetDataModeToBinary()
    writer.SetCompressionLevel(1)
    writer.WriteToOutputStringOn()
    writer.Write()
    stream.write(writer.GetOutputString().encode())
    return notes


def _attach(holder: Any, arrays: dict[str, Array]) -> None:
    for name, values in arrays.items():
        holder.AddArray(_to_vtk(name, values))


def _to_vtk(name: str, values: Array) -> Any:
    if values.dtype.kind in "fiub":
        kind = {"b1": "u1", "f2": "f4", "f16": "f8"}.get(values.dtype.str[1:], values.dtype.str[1:])
        array = numpy_support.numpy_to_vtk(np.ascontiguousarray(values, kind), deep=True)
    else:
        array = core.vtkStringArray()
        for value in values.tolist():
            array.InsertNextValue(str(value))
    array.SetName(name)
    return array
