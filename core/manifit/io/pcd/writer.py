"""Write binary PCD."""

from typing import BinaryIO

import numpy as np

from manifit.arrays import Array
from manifit.dataset import Dataset
from manifit.io.columns import numeric_fields, padded_to_three, plain_names
from manifit.io.fields import colour_names, colours_of, normal_names
from manifit.io.pcd.header import SENSOR_COMMENT, Habits
from manifit.io.pcd.viewpoint import ORIGIN, viewpoint_in
from manifit.work import Work

_NORMALS = ("normal_x", "normal_y", "normal_z")


def write(stream: BinaryIO, dataset: Dataset, work: Work) -> list[str]:
    notes: list[str] = []
    habits = dataset.source if isinstance(dataset.source, Habits) else Habits()
    points, fields = padded_to_three(dataset, "PCD", notes), numeric_fields(dataset, "PCD", notes)
    with np.errstate(over="ignore", invalid="ignore"):
        narrow = points.astype(np.float32)
        rounding = np.nanmax(np.abs(narrow - points), initial=0, where=np.isfinite(points))
        spread = np.ptp(narrow[np.isfinite(narrow).all(axis=1)], axis=0).max() if rounding else 0
    # Doubles would be lost on PCL, so a file that it wrote stays as precise as it was.
    if rounding == 0 or (habits.single and rounding < 1e-6 * spread):
        stored: Array = narrow
    else:
        stored = points
        notes.append(
            "The coordinates are doubles, to keep their digits. PCL's usual point types read only "
            "floats; give it .ply instead."
        )
    columns: dict[str, Array] = dict(zip("xyz", stored.T, strict=True))
    columns |= _packed_colours(fields, habits)
    columns |= {
        new: fields.pop(old) for old, new in zip(normal_names(fields), _NORMALS, strict=False)
    }
    for name, count in habits.runs:
        if all(f"{name}_{index}" in fields for index in range(count)):
            fields[name] = np.column_stack(
                [fields.pop(f"{name}_{index}") for index in range(count)]
            )
    renamed = plain_names(fields, [*columns, "_"], r"[^!-~]", "PCD", notes)
    columns |= {renamed[name]: values for name, values in fields.items()}

    layout = [(name, v.dtype.newbyteorder("<"), v.shape[1:]) for name, v in columns.items()]
    height, width = dataset.grid or (1, len(points))
    pose, comment = _pose(dataset, columns, habits)
    lines = [
        "# .PCD v0.7 - Point Cloud Data file format",
        *[f"# crs {' '.join(dataset.crs.splitlines())}"] * bool(dataset.crs),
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


def _pose(dataset: Dataset, columns: dict[str, Array], habits: Habits) -> tuple[str, list[str]]:
    """The header's VIEWPOINT, and a comment where that alone would be read as another place."""
    pose, viewpoint = habits.viewpoint, dataset.viewpoint
    if viewpoint is None:
        return pose, []
    place = " ".join(f"{value:.17g}" for value in viewpoint)
    if viewpoint != ORIGIN:  # for points in the sensor's own frame, the pose still holds
        turn = pose.split()[3:]
        pose = f"{place} {' '.join(turn) if len(turn) == 4 else '1 0 0 0'}"
    clear = viewpoint_in(columns, pose, dataset.grid) == viewpoint
    return pose, [] if clear else [SENSOR_COMMENT + place]


def _packed_colours(fields: dict[str, Array], habits: Habits) -> dict[str, Array]:
    """Takes the colours out of `fields`, unless a byte cannot hold them exactly."""
    names, colours = colour_names(fields), colours_of(fields)
    if colours is None:
        return {}
    if all(np.array_equal(fields[name], colours[:, index]) for index, name in enumerate(names)):
        for name in names:
            del fields[name]
    spare = np.full(len(colours), habits.spare_byte, np.uint8)
    with_alpha = "alpha" in fields and fields["alpha"].dtype == np.uint8
    spare = fields.pop("alpha") if with_alpha else spare
    name, kind = (habits.colour or ("rgba U" if with_alpha else "rgb F")).split()
    packed = np.ascontiguousarray(np.column_stack([colours[:, ::-1], spare]))
    return {name: packed.view(f"<{kind.lower()}4")[:, 0]}
