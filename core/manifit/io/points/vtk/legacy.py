"""VTK's legacy files. VTK's own reader believes any count, and crashes where one is wrong."""

import math

import numpy as np

from manifit.data.dataset import Faces
from manifit.io.columns.fields import as_bytes
from manifit.io.files.failures import cut_short
from manifit.io.points.vtk.content import Content, add_array, cells_between
from manifit.io.points.vtk.legacy_values import Cursor
from manifit.io.words import whole
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_KINDS = (
    "POLYDATA",
    "UNSTRUCTURED_GRID",
    "STRUCTURED_GRID",
    "STRUCTURED_POINTS",
    "RECTILINEAR_GRID",
)
_CELLS = {"VERTICES": "Verts", "LINES": "Lines", "POLYGONS": "Polys", "TRIANGLE_STRIPS": "Strips"}
_COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_COMPONENTS |= dict.fromkeys(("GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS"), 1)
_GRID_NUMBERS = {"DIMENSIONS": 3, "EXTENT": 6, "ORIGIN": 3, "SPACING": 3, "ASPECT_RATIO": 3}


def parse(content: bytes, work: Work) -> Content:
    cursor = Cursor(content, work)
    kind = _kind(cursor)
    found, grid = Content(kind == "POLYDATA"), dict[str, Array]()
    arrays, count = found.field_data, None
    while keyword := cursor.word().upper().strip("\0\x1a"):
        if keyword == "FIELD":
            _read_field(cursor, arrays)
        elif keyword in ("POINT_DATA", "CELL_DATA"):
            arrays = found.point_data if keyword == "POINT_DATA" else found.cell_data
            count = cursor.count()
        elif keyword == "POINTS":
            found.points = cursor.values(cursor.count(), 3, cursor.word()).reshape(-1, 3)
        elif keyword in (*_CELLS, "CELLS"):
            cells = _read_cells(cursor, work)
            found.cells |= {_CELLS[keyword]: cells} if keyword in _CELLS else {}
        elif keyword == "CELL_TYPES":
            cursor.values(cursor.count(), 1, "int")
        elif keyword in _GRID_NUMBERS:
            grid[keyword] = np.array([float(cursor.word()) for _ in range(_GRID_NUMBERS[keyword])])
        elif keyword in ("X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES", "BLANKING"):
            grid[keyword] = cursor.values(cursor.count(), 1, cursor.word())
        elif count is None:
            raise ValueError(keyword)
        elif attribute := _read_attribute(cursor, keyword, count):
            name = add_array(arrays, *attribute)
            if keyword == "NORMALS" and arrays is found.point_data:
                found.normals = found.normals or name
    if kind in ("STRUCTURED_POINTS", "RECTILINEAR_GRID"):
        found.points = _lattice(grid, kind == "RECTILINEAR_GRID", found.point_data)
    return found


def _kind(cursor: Cursor) -> str:
    cursor.line()
    cursor.line()  # the title
    cursor.binary = bool(("ASCII", "BINARY").index(cursor.word().upper()))
    if cursor.skip("FIELD"):
        kind = "FIELD"
    elif cursor.skip("DATASET"):
        kind = cursor.word().upper()
    else:
        raise ValueError("no dataset")
    if any(each.startswith(kind) for each in _KINDS) and kind not in _KINDS:
        raise EOFError
    if kind not in _KINDS:
        raise InputError(
            f"it holds VTK's {kind[:30]}, which is not a set of points. Save it as polygon data."
        )
    return kind


def _read_field(cursor: Cursor, arrays: dict[str, Array]) -> None:
    cursor.word()
    for _ in range(cursor.count()):
        if (name := cursor.word()) != "NULL_ARRAY":
            components, tuples = cursor.count(), cursor.count()
            add_array(arrays, name, cursor.values(tuples, components, cursor.word()), components)


def _read_attribute(cursor: Cursor, keyword: str, count: int) -> tuple[str, Array, int] | None:
    """Its name, its values, and how many of them each point or cell has."""
    name = cursor.word()
    if keyword == "LOOKUP_TABLE":
        _read_colours(cursor, cursor.count(), 4)
        return None
    if keyword == "COLOR_SCALARS":
        components = cursor.count()
        return name, _read_colours(cursor, count, components), components
    if keyword == "SCALARS":
        kind, components = cursor.word(), cursor.optional_count(1)
        if cursor.skip("LOOKUP_TABLE"):
            cursor.word()
    elif keyword == "TEXTURE_COORDINATES":
        components, kind = cursor.count(), cursor.word()
    else:
        components, kind = _COMPONENTS[keyword], cursor.word()
    return name, cursor.values(count, components, kind), components


def _read_colours(cursor: Cursor, count: int, components: int) -> Array:
    if cursor.binary:
        return cursor.values(count, components, "unsigned_char")
    return as_bytes(cursor.values(count, components, "double"), 1)


def _read_cells(cursor: Cursor, work: Work) -> Faces:
    count, size = cursor.count(), cursor.count()
    if cursor.skip("OFFSETS"):
        offsets = whole(cursor.values(count, 1, cursor.word()))
        if not cursor.skip("CONNECTIVITY"):
            raise EOFError
        return cells_between(offsets, whole(cursor.values(size, 1, cursor.word())))
    # Before version 5, each cell starts with its size.
    numbers = whole(cursor.values(size, 1, "int"))
    if (numbers < 0).any():
        raise ValueError("a negative size or corner")
    step = int(numbers[0]) + 1 if size else 1
    if size % step == 0 and (numbers[::step] == step - 1).all():
        return Faces.regular(numbers.reshape(-1, step)[:, 1:])
    starts, position = list[int](), 0
    while position < size:
        if len(starts) % 20_000 == 0:
            work.check()
        starts.append(position)
        position += numbers.item(position) + 1
    if position > size:
        raise EOFError
    return Faces(numbers[starts], np.delete(numbers, starts))


def _lattice(grid: dict[str, Array], listed: bool, arrays: dict[str, Array]) -> Array:
    if "EXTENT" in grid:
        first, last = whole(grid["EXTENT"]).reshape(3, 2).T
    else:
        first, last = np.zeros(3, int), whole(grid["DIMENSIONS"]) - 1
    sides = (last - first + 1).clip(0).tolist()
    total = math.prod(sides)
    if any(len(values) != total for values in arrays.values()):
        raise cut_short(total)
    require_bytes(200 * total, "its grid")
    if not total:
        return np.empty((0, 3))
    if listed:
        axes = [grid[f"{axis}_COORDINATES"] for axis in "XYZ"]
        if list(map(len, axes)) != sides:
            raise cut_short(total)
    else:
        steps = grid.get("SPACING", grid.get("ASPECT_RATIO", np.ones(3)))
        parts = zip(grid.get("ORIGIN", np.zeros(3)), steps, first, sides, strict=True)
        with np.errstate(all="ignore"):
            axes = [origin + step * (low + np.arange(side)) for origin, step, low, side in parts]
    z, y, x = np.meshgrid(*axes[::-1], indexing="ij")
    return np.column_stack([x.ravel(), y.ravel(), z.ravel()])
