"""How a mesh looks, in the terms that its formats share.

A reader's record keeps everything for a writer of the same format. For the others it gives an
`Appearance`.
"""

import zlib
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from manifit.data.dataset import Dataset
from manifit.runtime.arrays import Array, Floats, Indices

TEXTURE = ("s", "t")
_TEXTURE_NAMES = (TEXTURE, ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t"))
_MOST_COLOURS = 256


class PerCorner(NamedTuple):
    """Values that differ between the faces at one vertex."""

    values: Floats
    rows: Indices
    """The row of `values` for each of the faces' corners, or −1."""


class Picture(NamedTuple):
    name: str
    content: bytes | None
    """None if it was not found."""


@dataclass
class Material:
    name: str
    colour: tuple[float, ...] = (1.0, 1.0, 1.0)
    opacity: float = 1.0
    pictures: dict[str, Picture] = field(default_factory=dict)
    """By their role: colour, normal or emission."""


@dataclass
class Appearance:
    texture: PerCorner | None = None
    """With the origin at a picture's bottom left."""
    normals: PerCorner | None = None
    materials: list[Material] = field(default_factory=list)
    material_of: Indices | None = None
    """For each face, or −1."""
    groups: list[str] = field(default_factory=list)
    group_of: Indices | None = None
    rest: list[str] = field(default_factory=list)
    """Words for what else the file held."""


@runtime_checkable
class HasAppearance(Protocol):
    def appearance(self, dataset: Dataset) -> Appearance: ...


def fingerprint(*arrays: Array) -> int:
    """Tells whether a record still belongs to a dataset's faces or points."""
    checksum = 0
    for values in arrays:
        kind = np.float64 if values.dtype.kind == "f" else np.int64
        checksum = zlib.crc32(np.ascontiguousarray(values, kind).ravel().data, checksum)
    return checksum


def texture_names(dataset: Dataset) -> tuple[str, ...]:
    """Without faces, u and v are more likely a velocity."""
    numeric = {name for name, values in dataset.fields.items() if values.dtype.kind == "f"}
    found = (names for names in _TEXTURE_NAMES if numeric.issuperset(names))
    return next(found, ()) if dataset.faces is not None else ()


def vertex_texture(dataset: Dataset) -> PerCorner | None:
    if dataset.faces is None or not (names := texture_names(dataset)):
        return None
    values = np.column_stack([dataset.fields[name] for name in names]).astype(np.float64)
    known, corners = np.asarray(np.isfinite(values).all(axis=1)), dataset.faces.corners
    return PerCorner(np.where(known[:, None], values, 0), np.where(known[corners], corners, -1))


def from_face_colours(colours: Floats) -> Appearance:
    """From (faces, 3) colours between 0 and 1, which are NaN where a face has none."""
    known = np.isfinite(colours).all(axis=1)
    distinct, which = np.unique(colours[known].clip(0, 1), axis=0, return_inverse=True)
    if len(distinct) > _MOST_COLOURS:
        return Appearance(rest=["faces' colours"])
    material_of = np.full(len(colours), -1)
    material_of[known] = which.ravel()
    materials = [Material(f"colour{n}", tuple(rgb)) for n, rgb in enumerate(distinct.tolist(), 1)]
    return Appearance(materials=materials, material_of=material_of)
