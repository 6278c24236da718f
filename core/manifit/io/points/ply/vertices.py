"""A dataset's columns as vertex properties, with the names and types that other programs expect."""

import numpy as np

from manifit.data import rounding
from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import listed, plain_names
from manifit.io.columns.fields import (
    COLOURS,
    NORMALS,
    as_bytes,
    estimate_names,
    normal_names,
    true_colours,
    white_of,
)
from manifit.io.points.ply.header import TYPE_NAMES, Element, Property
from manifit.io.points.precision import as_singles, keeps_the_fit
from manifit.runtime.arrays import Array

_SPLAT = {"opacity", "scale_0", "rot_0"}


def vertex_element(dataset: Dataset, declared: tuple[Property, ...]) -> tuple[Element, list[str]]:
    """`declared` are the properties of the PLY file that the dataset came from."""
    notes: list[str] = []
    types = {each.name: each.code for each in declared}
    fields = {k: stored for k, v in dataset.fields.items() if (stored := storable(v)) is not None}
    if lacking := [name for name in dataset.fields if name not in fields]:
        notes.append(
            "PLY holds neither text nor integers beyond 2⁵³, so the file lacks "
            f"{listed(lacking)}. Write .csv to keep them."
        )
    splat = set(types) >= _SPLAT
    points = _coordinates(dataset, types, splat, notes)
    if points.dtype == np.float32 or (dataset.single and "f8" not in types.values()):
        # Viewers of splats take every property for a float, whatever digits its text had.
        for name in {*estimate_names(fields), *(types if splat else ())} & set(fields):
            if fields[name].dtype.kind == "f" and types.get(name) != "f8":
                fields[name] = as_singles(fields[name])
    names = dict(zip(dataset.coordinate_names, "xyz", strict=False))
    if not splat:
        colours = true_colours(fields)
        fields |= _byte_colours(fields, colours, notes)
        for found, usual in ((colours, COLOURS), (normal_names(fields), NORMALS)):
            if not set(usual) & set(fields):
                names |= zip(found, usual, strict=False)
    others = [name for name in fields if name not in names]
    names |= plain_names(others, list({*"xyz", *names.values()}), r"[^!-~]", "PLY", notes)
    table = dict(zip(dataset.coordinate_names, points.T, strict=True)) | fields
    # Some programs take the first coordinate that they meet for x.
    axes = iter(dataset.coordinate_names)
    order = (k if k in dataset.fields or declared else next(axes) for k in dataset.table())
    columns = {names[name]: table[name] for name in order if name in table}
    if missing := [axis for axis in "xyz" if axis not in columns]:
        columns |= dict.fromkeys(missing, np.zeros(len(points), points.dtype))
        notes.append(f"PLY points have three coordinates, so {' = '.join(missing)} = 0 was added.")
    properties = [Property(name, "") for name in columns]
    values = list(columns.values())
    return Element("vertex", len(points), properties, values, [None] * len(values)), notes


def storable(values: Array) -> Array | None:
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
        return values.astype(np.uint8)
    if low >= -(2**31) and high < 2**31:
        return values.astype(np.int32)
    return values.astype(np.float64) if max(-low, high) <= 2**53 else None


def _coordinates(dataset: Dataset, types: dict[str, str], splat: bool, notes: list[str]) -> Array:
    """Floats if they came so and keep the fit, and otherwise doubles."""
    points = np.asarray(dataset.points)
    codes = {types.get(name) for name in dataset.coordinate_names}
    if "f8" in codes:
        return points
    if codes == {"f4"} and not dataset.moved and not splat:  # text may have more digits
        return as_singles(points) if rounding.print_as_singles(points) else points
    came_so = codes == {"f4"} or dataset.single
    if keeps_the_fit(dataset, points, came_so) if came_so else rounding.are_singles(points):
        return as_singles(points)
    if splat and came_so:
        notes.append(
            "Gaussian splats are floats, which round the fit by up to "
            f"{rounding.single_errors(points).max():.2g}. Move the scene nearer to the origin."
        )
        return as_singles(points)
    if came_so and dataset.moved:
        notes.append("The coordinates are doubles, as floats would round the fit away.")
    return points


def _byte_colours(fields: dict[str, Array], names: list[str], notes: list[str]) -> dict[str, Array]:
    """Viewers take only uchar for colours."""
    if not names:
        return {}
    whites = dict.fromkeys(names, white_of([fields[name] for name in names]))
    if "alpha" in fields and true_colours(dict.fromkeys(COLOURS, fields["alpha"])):
        whites["alpha"] = white_of([fields["alpha"]])
    colours = {name: as_bytes(fields[name], white) for name, white in whites.items()}
    if not all(_is_exact(colours[name], fields[name], white) for name, white in whites.items()):
        notes.append(
            "Viewers take PLY colours as 8 bits, so they were rounded to that. Write .laz, .vtp "
            "or .csv to keep all their digits."
        )
    return colours


def _is_exact(channel: Array, original: Array, white: int) -> bool:
    if white == 1:
        return bool((np.abs(channel / 255 - original) < 1e-5).all())
    factors = (256, 257) if white > 255 else (1,)
    return any(np.array_equal(channel * np.uint16(factor), original) for factor in factors)
