"""Write binary PCD."""

from typing import BinaryIO

import numpy as np

from manifit.data import rounding
from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import numeric_fields, padded_to_three, plain_names
from manifit.io.columns.fields import colours_of, estimate_names, normal_names, true_colours
from manifit.io.points.pcd.header import SENSOR_COMMENT, PcdStyle
from manifit.io.points.pcd.viewpoint import ORIGIN, viewpoint_in
from manifit.io.points.precision import as_singles, keeps_the_fit, true_grid
from manifit.io.points.remarks import crs_remarks
from manifit.runtime.arrays import Array, Floats
from manifit.runtime.work import Work

_NORMALS = ("normal_x", "normal_y", "normal_z")


def write(stream: BinaryIO, dataset: Dataset, work: Work) -> list[str]:
    notes: list[str] = []
    style = dataset.source if isinstance(dataset.source, PcdStyle) else PcdStyle()
    points, fields = padded_to_three(dataset, "PCD", notes), numeric_fields(dataset, "PCD", notes)
    stored = _coordinates(dataset, np.asarray(points), notes)
    if stored.dtype == np.float32 or dataset.single:
        fields |= {name: as_singles(fields[name]) for name in _taken_as_floats(dataset, fields)}
    columns: dict[str, Array] = dict(zip("xyz", stored.T, strict=True))
    columns |= _packed_colours(fields, style)
    columns |= {
        new: fields.pop(old) for old, new in zip(normal_names(fields), _NORMALS, strict=False)
    }
    for name, count in style.runs:
        if all(f"{name}_{index}" in fields for index in range(count)):
            fields[name] = np.column_stack(
                [fields.pop(f"{name}_{index}") for index in range(count)]
            )
    renamed = plain_names(fields, [*columns, "_"], r"[^!-~]", "PCD", notes)
    columns |= {renamed[name]: values for name, values in fields.items()}

    layout = [(name, v.dtype.newbyteorder("<"), v.shape[1:]) for name, v in columns.items()]
    height, width = true_grid(dataset) or (1, len(points))
    pose, comment = _pose(dataset, columns, style)
    lines = [
        "# .PCD v0.7 - Point Cloud Data file format",
        *(f"# {each}" for each in crs_remarks(dataset.crs)),
        *comment,
        "VERSION 0.7",
        f"FIELDS {' '.join(columns)}",
        f"SIZE {' '.join(str(values.itemsize) for values in columns.values())}",
        f"TYPE {' '.join(values.dtype.kind.upper() for values in columns.values())}",
        f"COUNT {' '.join(str(shape[0] if shape else 1) for _, _, shape in layout)}",
        f"WIDTH {width}",
        f"HEIGHT {height}",
        f"VIEWPOINT {pose}",
        f"POINTS {len(points)}",
        "DATA binary\n",
    ]
    records = np.empty(len(points), layout)
    for index, (name, values) in enumerate(columns.items()):
        work.report(index / len(columns))
        records[name] = values
    stream.write("\n".join(lines).encode())
    stream.write(records.view(np.uint8).data)
    return notes


def _coordinates(dataset: Dataset, points: Floats, notes: list[str]) -> Array:
    """PCL and Open3D read only floats, so doubles are for when floats would lose something."""
    style = dataset.source if isinstance(dataset.source, PcdStyle) else None
    came_so = style.single if style else dataset.single
    printed = came_so and not dataset.moved and rounding.print_as_singles(points)
    if printed or rounding.are_singles(points):
        return as_singles(points)
    if (came_so or not style) and keeps_the_fit(dataset, points, came_so):
        if not came_so:
            notes.append(
                "PCL and Open3D read only floats from a PCD, so the coordinates were rounded by up "
                f"to {rounding.single_errors(points).max():.2g}, far less than the fit moved them."
            )
        return as_singles(points)
    notes.append(
        "The coordinates are doubles, to keep their digits. PCL and Open3D read only floats from "
        "a PCD. Open3D reads doubles from a .ply, and pcl_converter rounds those to floats."
    )
    return points


def _taken_as_floats(dataset: Dataset, fields: dict[str, Array]) -> list[str]:
    """The fields that PCL's point types leave at zero if they have any other type."""
    foreign = () if isinstance(dataset.source, PcdStyle) else ("intensity", "curvature")
    measured = [name for name in foreign if name in fields]
    exact = [name for name in measured if rounding.print_as_singles(fields[name])]
    return [*estimate_names(fields), *exact]


def _pose(dataset: Dataset, columns: dict[str, Array], style: PcdStyle) -> tuple[str, list[str]]:
    """The header's VIEWPOINT, and a comment where that alone would be read as another place."""
    pose, viewpoint = style.viewpoint, dataset.viewpoint
    if viewpoint is None:
        return pose, []
    place = " ".join(f"{value:.17g}" for value in viewpoint)
    if viewpoint != ORIGIN:  # for points in the sensor's own frame, the pose still holds
        turn = pose.split()[3:]
        pose = f"{place} {' '.join(turn) if len(turn) == 4 else '1 0 0 0'}"
    clear = viewpoint_in(columns, pose, true_grid(dataset)) == viewpoint
    return pose, [] if clear else [SENSOR_COMMENT + place]


def _packed_colours(fields: dict[str, Array], style: PcdStyle) -> dict[str, Array]:
    """Takes the colours out of `fields`, unless a byte cannot hold them exactly."""
    names, colours = true_colours(fields), colours_of(fields)
    if colours is None or not names:
        return {}
    if all(np.array_equal(fields[name], colours[:, index]) for index, name in enumerate(names)):
        for name in names:
            del fields[name]
    spare = np.full(len(colours), style.spare_byte, np.uint8)
    with_alpha = "alpha" in fields and fields["alpha"].dtype == np.uint8
    spare = fields.pop("alpha") if with_alpha else spare
    name, kind = (style.colour or ("rgba U" if with_alpha else "rgb F")).split()
    packed = np.ascontiguousarray(np.column_stack([colours[:, ::-1], spare]))
    return {name: packed.view(f"<{kind.lower()}4")[:, 0]}
