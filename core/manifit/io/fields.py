"""Fields with a meaning: colours and normals, under the names that programs give them."""

import re
from collections.abc import Mapping

import numpy as np

from manifit.arrays import Array

COLOURS, NORMALS = ("red", "green", "blue"), ("nx", "ny", "nz")
_COLOUR_NAMES = (COLOURS, ("r", "g", "b"), tuple(f"diffuse{name}" for name in COLOURS))
_NORMAL_NAMES = tuple(
    tuple(stem + axis for axis in axes)
    for stem in ("n", "normal", "normals")
    for axes in ("xyz", "012")
    if (stem, axes) != ("n", "012")
)


def _find(fields: Mapping[str, Array], options: tuple[tuple[str, ...], ...]) -> list[str]:
    numeric = (name for name, values in fields.items() if values.dtype.kind in "fiu")
    spelled = {re.sub(r"[\W_]", "", name.lower()): name for name in numeric}
    found = (names for names in options if all(name in spelled for name in names))
    return [spelled[name] for name in next(found, ())]


def colour_names(fields: Mapping[str, Array]) -> list[str]:
    return _find(fields, _COLOUR_NAMES)


def normal_names(fields: Mapping[str, Array]) -> list[str]:
    return _find(fields, _NORMAL_NAMES)


def colours_of(fields: Mapping[str, Array]) -> Array | None:
    """(n, 3) bytes. Files scale colours to 1, 255 or 65,535, whatever their type."""
    if not (names := colour_names(fields)):
        return None
    channels = np.nan_to_num(np.column_stack([fields[name] for name in names]).astype(np.float32))
    scales = (1, 255) if fields[names[0]].dtype.kind == "f" else (255,)
    full = next((top for top in scales if channels.max(initial=0) <= top), 65535)
    return np.rint(255 * (channels / full).clip(0, 1)).astype(np.uint8)


def guess_meanings(fields: Mapping[str, Array]) -> dict[str, str]:
    """Names for the unnamed columns that follow the coordinates in a point format."""
    left = [name for name, values in fields.items() if values.dtype.kind in "fi"]
    meanings: dict[str, str] = {}
    for names, test in ((NORMALS, _are_normals), (COLOURS, _are_colours)):
        for start in reversed(range(len(left) - 2)):
            three = left[start : start + 3]
            if test(np.column_stack([fields[name][:10_000] for name in three])):
                meanings |= zip(three, names, strict=True)
                del left[start : start + 3]
                break
    if left == list(fields)[:1] and left:
        meanings[left[0]] = "intensity"
    return meanings


def _are_normals(values: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool((np.abs(np.linalg.norm(values, axis=1) - 1) < 0.02).mean() > 0.9)


def _are_colours(values: Array) -> bool:
    return bool(((values >= 0) & (values <= 255) & (values == np.floor(values))).all())
