"""VTK's XML polygon files. VTK's own reader crashes on many that are damaged."""

import re
from xml.etree import ElementTree

import numpy as np

from manifit.data.dataset import Faces
from manifit.io.files.failures import cut_short
from manifit.io.points.vtk.content import Content, add_array, cells_between
from manifit.io.points.vtk.xml_values import Decoder
from manifit.io.tables.text.decoding import BLOCK
from manifit.io.words import whole
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_CELLS = ("Verts", "Lines", "Polys", "Strips")  # in the order of the cells' values
_APPENDED = re.compile(rb"<AppendedData[^>]*>\s*_")


def parse(content: bytes, work: Work) -> Content:
    root, appended = _document(content, work.part(0, 0.3))
    if (kind := root.attrib["type"]) != "PolyData":
        raise InputError(
            f"it holds VTK's {kind[:30]}, not PolyData. Save it as .vtp or legacy .vtk."
        )
    decoder, pieces = Decoder(root, appended, work), root.findall("PolyData/Piece")
    parts = []
    for index, piece in enumerate(pieces):
        work.report(0.3 + 0.7 * index / len(pieces))
        parts.append(_piece(piece, decoder))
    parts = [each for each in parts if len(each.points)]
    found = _joined(parts) if len(parts) > 1 else parts[0] if parts else Content()
    found.field_data = _arrays(root.find("PolyData/FieldData"), decoder, None)
    return found


def _document(content: bytes, work: Work) -> tuple[ElementTree.Element, memoryview]:
    """And the appended values, which need not be XML."""
    view, appended, closing = memoryview(content), memoryview(b""), b""
    if marker := _APPENDED.search(content):
        appended = view[marker.end() : content.rindex(b"</AppendedData>")]
        view, closing = view[: marker.end()], b"</AppendedData></VTKFile>"
    if b"<!ENTITY" in content[: content.index(b"<VTKFile")]:
        raise ValueError("entities can grow without end")
    parser = ElementTree.XMLParser()
    for start in range(0, len(view), BLOCK):
        work.report(start / len(view))
        parser.feed(view[start : start + BLOCK])
    parser.feed(closing)
    return parser.close(), appended


def _piece(piece: ElementTree.Element, decoder: Decoder) -> Content:
    found, count = Content(), int(piece.attrib["NumberOfPoints"])
    if not count:
        return found
    (found.points,) = _arrays(piece.find("Points"), decoder, count).values()
    if found.points.shape[1:] != (3,):
        raise ValueError("not points")
    for kind in _CELLS:
        if cells := int(piece.get(f"NumberOf{kind}", 0)):
            lists = _arrays(piece.find(kind), decoder, None)
            ends = whole(_first(lists["offsets"], cells).ravel())
            corners = whole(lists["connectivity"].ravel()[: ends[-1]])
            found.cells[kind] = cells_between(np.append(0, ends), corners)
    cells = sum(len(each.sizes) for each in found.cells.values())
    found.point_data = _arrays(holder := piece.find("PointData"), decoder, count)
    found.cell_data = _arrays(piece.find("CellData"), decoder, cells)
    found.normals = "" if holder is None else holder.get("Normals", "")
    return found


def _arrays(
    holder: ElementTree.Element | None, decoder: Decoder, count: int | None
) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    for array in () if holder is None else holder:
        if array.tag in ("DataArray", "Array"):
            values, components = decoder.values(array), int(array.get("NumberOfComponents") or 1)
            if components < 1:
                raise ValueError(components)
            tuples = int(array.get("NumberOfTuples", len(values) // components))
            values = _first(values, components * (tuples if count is None else count))
            add_array(arrays, array.get("Name", ""), values, components)
    return arrays


def _first(values: Array, count: int) -> Array:
    if not 0 <= count <= len(values):
        raise cut_short(count, "values")
    return values[:count]


def _joined(pieces: list[Content]) -> Content:
    found = Content(points=np.concatenate([each.points for each in pieces]))
    found.normals, firsts = pieces[0].normals, np.cumsum([0, *(len(e.points) for e in pieces)])
    for kind in _CELLS:
        placed = zip(pieces, firsts, strict=False)
        if parts := [(each.cells[kind], first) for each, first in placed if kind in each.cells]:
            sizes = np.concatenate([cells.sizes for cells, _ in parts])
            found.cells[kind] = Faces(sizes, np.concatenate([c.corners + n for c, n in parts]))
    for name in pieces[0].point_data:
        found.point_data[name] = np.concatenate([each.point_data[name] for each in pieces])
    kinds = [
        np.full(len(cells.sizes), _CELLS.index(kind))
        for each in pieces
        for kind, cells in each.cells.items()
    ]
    for name in pieces[0].cell_data if kinds else ():
        values = np.concatenate([each.cell_data[name] for each in pieces if each.cells])
        found.cell_data[name] = values[np.argsort(np.concatenate(kinds), kind="stable")]
    return found
