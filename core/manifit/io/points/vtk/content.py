"""What either kind of VTK file holds."""

from dataclasses import dataclass, field

import numpy as np

from manifit.data.dataset import Faces
from manifit.runtime.arrays import Array


@dataclass(eq=False)
class Content:
    polygonal: bool = True
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    cells: dict[str, Faces] = field(default_factory=dict)
    """Any of Verts, Lines, Strips and Polys."""
    point_data: dict[str, Array] = field(default_factory=dict)
    cell_data: dict[str, Array] = field(default_factory=dict)
    field_data: dict[str, Array] = field(default_factory=dict)
    normals: str = ""
    """Which of the points' arrays holds them."""


def add_array(arrays: dict[str, Array], name: str, values: Array, components: int) -> str:
    """Returns the name that it got."""
    name = name or f"array {len(arrays) + 1}"
    while name in arrays:
        name += "_"
    arrays[name] = values.reshape(-1, components) if components != 1 else values
    return name


def text_of(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")


def cells_between(offsets: Array, corners: Array) -> Faces:
    """From where each cell starts, and where the last one ends."""
    sizes = np.diff(offsets).astype(np.int64)
    if len(offsets) and (offsets[0] != 0 or offsets[-1] != len(corners) or (sizes < 0).any()):
        raise ValueError("the offsets do not suit the corners")
    return Faces(sizes, corners.astype(np.int64))
