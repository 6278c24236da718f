"""Write binary PLY."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.points.ply.header import GRID_REMARKS, TYPE_NAMES, Element, Extras, Property
from manifit.io.points.ply.records import item_positions, record_size
from manifit.io.points.ply.vertices import storable, vertex_element
from manifit.io.points.precision import true_grid
from manifit.io.points.remarks import CRS_KEYS, crs_remarks
from manifit.runtime.arrays import Array
from manifit.runtime.work import Work


def write(stream: BinaryIO, dataset: Dataset, work: Work, edges: Array | None = None) -> list[str]:
    """`edges` are (m, 2) rows that lines join."""
    extras = dataset.source if isinstance(dataset.source, Extras) else None
    vertex, notes = vertex_element(dataset, extras.declared if extras else ())
    elements = [vertex]
    if extras and extras.vertex_lists.count == vertex.count and not dataset.lost:
        _add_lists(vertex, extras)
        # Copies, as their types are settled in place.
        elements += [
            replace(each, properties=[*each.properties], values=[*each.values])
            for each in extras.others
        ]
    elif extras and str(extras):
        notes.append(f"The input's {extras} refer to all of its rows, and were left out.")
    elif dataset.faces is not None:
        sizes, corners = dataset.faces
        listing = Property("vertex_indices", "i4", "u1")
        elements.append(Element("face", len(sizes), [listing], [corners.astype(np.int32)], [sizes]))
    if edges is not None:
        ends = [Property(f"vertex{end}", "i4") for end in (1, 2)]
        elements.append(Element("edge", len(edges), ends, [*edges.T.astype(np.int32)], [None] * 2))
    remarks = _remarks(dataset, extras, elements)

    lines = ["ply", "format binary_little_endian 1.0", *remarks]
    for element in elements:
        _settle_types(element)
        lines.append(f"element {element.name} {element.count}")
        for name, code, length_code in element.properties:
            kind = f"list {TYPE_NAMES[length_code]} " if length_code else ""
            lines.append(f"property {kind}{TYPE_NAMES[code]} {name}")
    stream.write("\n".join([*lines, "end_header\n"]).encode("ascii", "backslashreplace"))
    for index, element in enumerate(elements):
        work.report(index / len(elements))
        stream.write(_pack(element, work).data)
    return notes


def _add_lists(vertex: Element, extras: Extras) -> None:
    """Each where the input had it."""
    lists = extras.vertex_lists
    for declared, values, lengths in zip(
        lists.properties, lists.values, lists.lengths, strict=True
    ):
        known = declared in extras.declared
        place = extras.declared.index(declared) if known else len(vertex.properties)
        vertex.properties.insert(place, declared)
        vertex.values.insert(place, values)
        vertex.lengths.insert(place, lengths)


def _remarks(dataset: Dataset, extras: Extras | None, elements: list[Element]) -> list[str]:
    """The input's, but for a grid size or a coordinate system that is no longer true."""
    remarks, grid = extras.remarks if extras else [], true_grid(dataset)
    # A range scan's size is that of its own grid element, whose cells name the vertices.
    if extras and any(each.name == "range_grid" for each in elements):
        grid = extras.grid_size()
    sides = zip(GRID_REMARKS, grid or (), strict=False)
    facts = {
        CRS_KEYS: [f"comment {each}" for each in crs_remarks(dataset.crs)],
        GRID_REMARKS: [f"obj_info {key} {side}" for key, side in sides],
    }
    for keys, true in facts.items():
        said = [remark for remark in remarks if "".join(remark.split()[1:2]) in keys]
        if sorted(said) != sorted(true):
            remarks = [remark for remark in remarks if remark not in said] + true
    return remarks


def _settle_types(element: Element) -> None:
    """Declare each property with the type that its values have."""
    for index, (name, _, length_code) in enumerate(element.properties):
        stored = storable(element.values[index])
        values = element.values[index].astype(np.float64) if stored is None else stored
        if (lengths := element.lengths[index]) is not None and length_code is not None:
            fits = length_code in TYPE_NAMES and lengths.max(initial=0) <= np.iinfo(length_code).max
            length_code = length_code if fits else "u4"
        element.values[index] = values
        element.properties[index] = Property(name, values.dtype.str[1:], length_code)


def _pack(element: Element, work: Work) -> Array:
    """The element's records as bytes."""
    if not element.properties:
        return np.empty(0, np.uint8)
    if all(lengths is None for lengths in element.lengths):
        layout = [(f"f{i}", "<" + each.code) for i, each in enumerate(element.properties)]
        records = np.empty(element.count, layout)
        for (name, _), values in zip(layout, element.values, strict=True):
            work.check()
            records[name] = values
        return records.view(np.uint8)

    sizes = record_size(element, lambda code: int(code[1]), element.lengths)
    packed, cursor = np.empty(sizes.sum(), np.uint8), np.cumsum(sizes) - sizes
    ones = np.ones(element.count, np.int64)
    for declared, values, lengths in zip(
        element.properties, element.values, element.lengths, strict=True
    ):
        runs = [(values, declared.code, ones if lengths is None else lengths)]
        if lengths is not None and declared.length_code is not None:
            runs.insert(0, (lengths, declared.length_code, ones))
        for items, code, counts in runs:
            work.check()
            size = int(code[1])
            raw = np.ascontiguousarray(items, "<" + code).view(np.uint8).reshape(-1, size)
            packed[item_positions(cursor, counts, size)[:, None] + np.arange(size)] = raw
            cursor = cursor + counts * size
    return packed
