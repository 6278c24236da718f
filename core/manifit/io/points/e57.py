"""E57: all of its scans, each moved by its pose, with every field of their points."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pye57 import libe57

from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import listed, point_dataset
from manifit.io.columns.fields import COLOURS, white_of
from manifit.io.columns.joining import joined
from manifit.io.files.failures import cut_short, damage_as, damaged
from manifit.runtime.arrays import Array, Floats
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.parameters import Position, as_position
from manifit.runtime.work import Work

_CHUNK = 200_000
_CARTESIAN = ("cartesianX", "cartesianY", "cartesianZ")
_SPHERICAL = ("sphericalRange", "sphericalAzimuth", "sphericalElevation")
_NAMES = {"colorRed": "red", "colorGreen": "green", "colorBlue": "blue"} | {
    f"nor:normal{axis.upper()}": f"n{axis}" for axis in "xyz"
}


def read(path: Path, columns: Sequence[str | int] | None, work: Work) -> Dataset:
    with path.open("rb") as stream:
        start = stream.read(24)
    if start[:8] != b"ASTM-E57":
        raise InputError("it does not start as E57 does. Check its extension, or export it again.")
    if int.from_bytes(start[16:], "little") > (size := path.stat().st_size):
        raise damaged("E57")
    unread: list[str] = []
    with damage_as("E57", libe57.E57Exception, RuntimeError):
        file = libe57.ImageFile(str(path), "r")
        try:
            root = file.root()
            scans = [root["data3D"][index] for index in range(len(root["data3D"]))]
            total = sum(scan["points"].childCount() for scan in scans)
            if sum(map(_least_bytes, scans)) > size:
                raise cut_short(total)
            require_bytes(200 * total, f"its header promises {total:,} points, which")
            tables = [
                _scan(file, scan, unread, work.part(index / len(scans), (index + 1) / len(scans)))
                for index, scan in enumerate(scans)
            ]
            _unify_colours(tables, scans)
            sensor = _viewpoint(scans[0]) if len(scans) == 1 else None
            crs = root["coordinateMetadata"].value() if root.isDefined("coordinateMetadata") else ""
            unread += ["pictures"] * (root.isDefined("images2D") and len(root["images2D"]) > 0)
        finally:
            file.close()
    warnings = [f"The file's {listed(dict.fromkeys(unread))} were not read."] if unread else []
    return point_dataset(_joined(tables), columns, warnings, sensor=sensor, crs=crs.strip())


def _least_bytes(scan: Any) -> int:
    """Records are packed bit to bit, but not compressed."""
    prototype, bits = libe57.StructureNode(scan["points"].prototype()), 0
    for node in (prototype[index] for index in range(prototype.childCount())):
        if isinstance(node, libe57.IntegerNode | libe57.ScaledIntegerNode):
            bits += (node.maximum() - node.minimum()).bit_length()
        bits += 32 * isinstance(node, libe57.FloatNode)
    return int(scan["points"].childCount() * bits // 8)


def _unify_colours(tables: list[dict[str, Array]], scans: list[Any]) -> None:
    """Each scan has its own limits. They become 0 and 255, or 65,535 if any scan is finer."""
    found = [
        (table, name, _colour_limits(scan, name, table))
        for table, scan in zip(tables, scans, strict=True)
        for name in COLOURS
        if name in table
    ]
    coarse = all(t[name].dtype.kind != "f" and high - low <= 255 for t, name, (low, high) in found)
    white = 255 if coarse else 65535
    for table, name, (low, high) in found:
        scaled = (np.nan_to_num(table[name]) - np.float64(low)) * (white / (high - low))
        table[name] = np.rint(scaled).clip(0, white).astype(np.min_scalar_type(white))


def _colour_limits(scan: Any, name: str, table: dict[str, Array]) -> tuple[float, float]:
    """The stated ones if the values keep to them, and else those of their type or their size."""
    key, stated, values = f"color{name.title()}", None, table[name]
    low, high = (float(each.reduce(values, initial=0)) for each in (np.fmin, np.fmax))
    if all(scan.isDefined(f"colorLimits/{key}{end}") for end in ("Minimum", "Maximum")):
        stated = [_value(scan["colorLimits"][key + end]) for end in ("Minimum", "Maximum")]
    node = libe57.StructureNode(scan["points"].prototype())[key]
    typed = [node.minimum(), node.maximum()] if isinstance(node, libe57.IntegerNode) else None
    for limits in (stated, typed if typed and typed[0] == 0 and typed[1] < 2**16 else None):
        if limits and min(limits[0], 0) <= low and high <= limits[1] and limits[0] < limits[1]:
            return limits[0], limits[1]
    return 0, white_of([table[each] for each in COLOURS if each in table])


def _value(node: Any) -> float:
    return float(node.scaledValue() if isinstance(node, libe57.ScaledIntegerNode) else node.value())


def _viewpoint(scan: Any) -> Position | None:
    """Exported clouds have an empty pose too, so the origin counts only for a scanner's grid."""
    shift = _part_of_pose(scan, "translation", "xyz")
    if shift is not None and shift.any():
        return as_position(shift)
    prototype = libe57.StructureNode(scan["points"].prototype())
    raw = any(map(prototype.isDefined, ("sphericalRange", "rowIndex")))
    return (0.0, 0.0, 0.0) if raw else None


def _joined(tables: list[dict[str, Array]]) -> dict[str, Array]:
    """A field that a scan lacks is NaN there."""
    if len(tables) < 2:
        return tables[0] if tables else dict.fromkeys("xyz", np.empty(0))
    for number, table in enumerate(tables, 1):
        table["scan"] = np.full(len(table["x"]), number, np.int32)
    return joined(tables, {})


def _scan(file: Any, scan: Any, unread: list[str], work: Work) -> dict[str, Array]:
    fields = _fields(file, scan["points"], unread, work)
    if all(name in fields for name in _CARTESIAN):
        points = np.column_stack([fields.pop(name) for name in _CARTESIAN]).astype(np.float64)
        invalid = fields.get("cartesianInvalidState")
        for name in _SPHERICAL:  # the same points again
            fields.pop(name, None)
    elif not all(name in fields for name in _SPHERICAL):
        raise InputError("one of its scans has no coordinates. Export it again with them.")
    else:
        reach, around, up = (fields.pop(name).astype(np.float64) for name in _SPHERICAL)
        flat = reach * np.cos(up)
        points = np.column_stack([flat * np.cos(around), flat * np.sin(around), reach * np.sin(up)])
        invalid = fields.get("sphericalInvalidState")
    if invalid is not None:
        points[invalid != 0] = np.nan
    fields = {_NAMES.get(name, name): values for name, values in fields.items()}
    if (turn := _part_of_pose(scan, "rotation", "xyzw")) is not None and turn[:3].any():
        from scipy.spatial.transform import Rotation

        matrix = Rotation.from_quat(turn).as_matrix()
        points = points @ matrix.T
        if all(f"n{axis}" in fields for axis in "xyz"):
            normals = matrix @ np.stack([fields[f"n{axis}"] for axis in "xyz"])
            fields |= zip(("nx", "ny", "nz"), normals, strict=True)
    if (shift := _part_of_pose(scan, "translation", "xyz")) is not None:
        points += shift
    return dict(zip("xyz", points.T, strict=True)) | fields


def _part_of_pose(scan: Any, part: str, names: str) -> Floats | None:
    if not (scan.isDefined("pose") and scan["pose"].isDefined(part)):
        return None
    return np.array([_value(scan["pose"][part][name]) for name in names], np.float64)


def _fields(file: Any, points: Any, unread: list[str], work: Work) -> dict[str, Array]:
    """pye57's own reader narrows intensities and colours, and skips unknown fields."""
    prototype, count = libe57.StructureNode(points.prototype()), points.childCount()
    fields, chunks, buffers = {}, {}, libe57.VectorSourceDestBuffer()
    for index in range(prototype.childCount()):
        name = prototype.get(index).elementName()
        if (kind := _type_of(prototype[name])) is None:
            unread.append(f"'{name}'")
            continue
        fields[name], chunks[name] = np.empty(count, kind), np.empty(min(count + 1, _CHUNK))
        buffers.append(
            libe57.SourceDestBuffer(file, name, chunks[name], len(chunks[name]), True, True)
        )
    if count:
        reader, done = points.reader(buffers), 0
        try:
            while size := reader.read():
                work.report(done / count)
                for name, chunk in chunks.items():
                    fields[name][done : done + size] = chunk[:size]
                done += size
        finally:
            reader.close()
        if done < count:
            raise EOFError
    return fields


def _type_of(node: Any) -> "np.dtype[Any] | None":
    if isinstance(node, libe57.IntegerNode):
        ends = node.minimum(), node.maximum()
        kind = np.result_type(*map(np.min_scalar_type, ends))
        return kind if kind.itemsize < 8 else np.dtype(np.int64)
    return (
        np.dtype(float) if isinstance(node, libe57.FloatNode | libe57.ScaledIntegerNode) else None
    )
