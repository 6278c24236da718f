"""Fields with a meaning: colours and normals, under the names that programs give them."""

import re
from collections.abc import Mapping

import numpy as np

from manifit.runtime.arrays import Array

COLOURS, NORMALS = ("red", "green", "blue"), ("nx", "ny", "nz")
_COLOUR_NAMES = [
    tuple(stem + channel for channel in channels)
    for stem in ("", "diffuse", "color", "colour", "colors", "scalar", "rgb")
    for channels in (COLOURS, "rgb", "012" if stem.startswith(("col", "rgb")) else "rgb")
] + [("rf", "gf", "bf")]
_NORMAL_NAMES = [
    tuple(stem + axis for axis in axes)
    for stem in ("n", "normal", "normals", "norm", "scalarn")
    for axes in ("xyz", "012" if stem.startswith("normal") else "xyz")
] + [tuple(f"{axis}normal" for axis in "xyz")]
_DARKEST = 16  # fractions that stay below this are not on a scale to 255
_ESTIMATE = re.compile(r"(?:n[xyz]|t\d_[xyz]|uncertainty)(?:_fit)*")


def _find(fields: Mapping[str, Array], options: list[tuple[str, ...]]) -> list[str]:
    numeric = [name for name, values in fields.items() if values.dtype.kind in "fiu"]
    spelled = {re.sub(r"[\W_]", "", name.lower()): name for name in reversed(numeric)}
    found = (names for names in options if all(name in spelled for name in names))
    return [spelled[name] for name in next(found, ())]


def colour_names(fields: Mapping[str, Array]) -> list[str]:
    return _find(fields, _COLOUR_NAMES)


def normal_names(fields: Mapping[str, Array]) -> list[str]:
    return _find(fields, _NORMAL_NAMES)


def estimate_names(fields: Mapping[str, Array]) -> list[str]:
    """Normals, and what a fit adds. None of them is known to seven digits."""
    added = [k for k, v in fields.items() if _ESTIMATE.fullmatch(k) and v.dtype.kind == "f"]
    return [*normal_names(fields), *added]


def colours_of(fields: Mapping[str, Array]) -> Array | None:
    """(n, 3) bytes."""
    if not (names := colour_names(fields)):
        return None
    channels = [fields[name] for name in names]
    white = white_of(channels)
    return np.column_stack([as_bytes(values, white) for values in channels])


def white_of(channels: list[Array]) -> int:
    """Files scale colours to 1, 255 or 65,535, whatever their type."""
    brightest = _brightest(channels) / 1.0001  # averaging can overshoot
    scales = (1, 255) if any(values.dtype.kind == "f" for values in channels) else (255,)
    return next((top for top in scales if brightest <= top), 65535)


def as_bytes(channel: Array, white: int) -> Array:
    if channel.dtype == np.uint8 and white == 255:
        return channel
    values = np.nan_to_num(channel.astype(np.float64)).clip(0, white)
    # Bytes are widened by 256 or by 257, and the upper byte undoes both.
    return (values // 256 if white > 255 else np.rint(values * (255 / white))).astype(np.uint8)


def true_colours(fields: Mapping[str, Array]) -> list[str]:
    """The colours' names, unless their values show them to be other measures, such as radiance."""
    if not (names := colour_names(fields)):
        return []
    channels = [fields[name] for name in names]
    white, brightest = white_of(channels), _brightest(channels)
    if brightest > 65535 or any((values < 0).any() for values in channels):
        return []
    fractions = any((np.floor(v) < v).any() for v in channels if v.dtype.kind == "f")
    doubtful = len(names[0]) == 1 or brightest < _DARKEST
    return [] if white > 1 and fractions and doubtful else names


def _brightest(channels: list[Array]) -> float:
    return max(float(np.fmax.reduce(values, initial=0)) for values in channels)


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
