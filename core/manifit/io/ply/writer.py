"""Write binary PLY, with coordinates as doubles."""

from typing import BinaryIO

import numpy as np

from manifit.arrays import Array
from manifit.dataset import Dataset
from manifit.io.columns import listed, plain_names
from manifit.io.ply.header import GRID_REMARKS, TYPE_NAMES, Element, Extras, Property
from manifit.io.ply.records import item_positions, record_size
from manifit.work import Work


def write(stream: BinaryIO, dataset: Dataset, work: Work, edges: Array | None = None) -> list[str]:
    """`edges` are (m, 2) rows that lines join."""
    vertex, notes = _vertex_element(dataset)
    elements, remarks = [vertex], []
    if isinstance(extras := dataset.source, Extras):
        remarks = list(extras.remarks)
        if extras.vertex_lists.count == vertex.count and not dataset.lost:
            vertex.properties += extras.vertex_lists.properties
            vertex.values += extras.vertex_lists.values
            vertex.lengths += extras.vertex_lists.lengths
            elements += extras.others
        elif str(extras):
            notes.append(f"The input's {extras} refer to all of its rows, and were left out.")
    elif dataset.faces is not None:
        sizes, corners = dataset.faces
        listing = Property("vertex_indices", "i4", "u1")
        elements.append(Element("face", len(sizes), [listing], [corners.astype(np.int32)], [sizes]))
    if edges is not None:
        ends = [Property(f"vertex{end}", "i4") for end in (1, 2)]
        elements.append(Element("edge", len(edges), ends, [*edges.T.astype(np.int32)], [None] * 2))
    said = [f"comment crs {' '.join(dataset.crs.splitlines())}"] * bool(dataset.crs)
    said += [f"obj_info {k} {v}" for k, v in zip(GRID_REMARKS, dataset.grid or (), strict=False)]
    remarks += [remark for remark in said if remark not in remarks]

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


def _vertex_element(dataset: Dataset) -> tuple[Element, list[str]]:
    notes = []
    axis_of = dict(zip(dataset.coordinate_names, "xyz", strict=False))
    table = dataset.table()
    fields = {name: _storable(values) for name, values in dataset.fields.items()}
    kept = [name for name, values in fields.items() if values is not None]
    if len(kept) < len(fields):
        notes.append(
            "PLY holds neither text nor integers beyond 2⁵³, so the file lacks "
            f"{listed(name for name in fields if name not in kept)}. Write .csv to keep them."
        )
    renamed = plain_names(kept, "xyz", r"[^!-~]", "PLY", notes)

    columns: dict[str, Array] = {}
    for name, values in table.items():
        if name in axis_of:
            columns[axis_of[name]] = values
        elif (stored := fields[name]) is not None:
            columns[renamed[name]] = stored
    if "z" not in columns:
        columns["z"] = np.zeros(len(dataset.points))
        notes.append("PLY points have three coordinates, so z = 0 was added.")
    properties = [Property(name, "") for name in columns]
    count = len(dataset.points)
    return Element("vertex", count, properties, [*columns.values()], [None] * len(columns)), notes


def _storable(values: Array) -> Array | None:
    """The values in a PLY type that holds them exactly, if there is one."""
    kind = values.dtype.kind
    if kind not in "fiub":
        return None
    if values.dtype.str[1:] in TYPE_NAMES:
        return values
    if kind == "f":
        return values.astype(np.float64)
    low, high = int(values.min(initial=0)), int(values.max(initial=0))
    if low >= 0 and high < 256:
        return values.astype(np.uint8)  # viewers take only uchar for colours
    if low >= -(2**31) and high < 2**31:
        return values.astype(np.int32)
    return values.astype(np.float64) if max(-low, high) <= 2**53 else None


def _settle_types(element: Element) -> None:
    """Declare each property with the type that its values have."""
    for index, (name, _, length_code) in enumerate(element.properties):
        stored = _storable(element.values[index])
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
