"""Colour points by a field of the file or by a result of the fit."""

from typing import NamedTuple

import numpy as np
from matplotlib import colormaps

from manifit.arrays import Array, Floats
from manifit.io.fields import colour_names, colours_of
from manifit.work import Work
from manifit_gui.model.data import Data, Outcome

PLAIN, FILE_COLOURS = "plain", "file colours"
_RESULTS = {
    "moved": "Distance moved",
    "scale": "Local scale",
    "uncertainty": "Uncertainty",
    "outlier": "Outliers",
    "error": "True error",
}
_FIELD = "field "
_CATEGORY_COLOURS = ("#e69f00", "#56b4e9", "#009e73", "#cc79a7", "#0072b2", "#d55e00", "#f0e442")
_OUTLIER_KEYS = (("On the manifold", "#56b4e9"), ("Outlier", "#d55e00"))
_NO_VALUE = "#8a8f98"
# Without viridis's darkest end, which would vanish on the dark theme.
RAMP = (255 * colormaps["viridis"](np.linspace(0.12, 0.97, 256))[:, :3]).astype(np.uint8)


class Colours(NamedTuple):
    """(n, 3) bytes for the cloud's usable rows, and what the legend says about them."""

    title: str
    before: Array
    after: Array
    limits: tuple[float, float] | None = None
    categories: tuple[tuple[str, str], ...] = ()


def choices(data: Data) -> dict[str, str]:
    """Each colouring's key and title."""
    offered = {PLAIN: "Before and after"}
    if colour_names(data.dataset.fields):
        offered[FILE_COLOURS] = "The file's colours"
    offered |= {key: title for key, title in _RESULTS.items() if key != "error" or data.shape}
    return offered | {_FIELD + name: f"Field: {name}" for name in data.dataset.fields}


def colours_for(key: str, data: Data, outcome: Outcome | None, work: Work) -> Colours | None:
    """None where the points keep the colours of their roles."""
    rows = data.cloud.rows
    if key not in choices(data) or key == PLAIN:
        return None
    if key == FILE_COLOURS and (own := colours_of(data.dataset.fields)) is not None:
        return Colours("The file's colours", own[rows], own[rows])
    if key.startswith(_FIELD):
        name = key.removeprefix(_FIELD)
        return _field_colours(name, data.dataset.fields[name][rows])
    if outcome is None:
        return None
    if key == "outlier":
        flagged = np.isin(rows, outcome.fit.rows[outcome.fit.outliers])
        colours = np.array([_bytes(colour) for _, colour in _OUTLIER_KEYS])[flagged.astype(int)]
        return Colours(_RESULTS[key], colours, colours, categories=_OUTLIER_KEYS)
    values = np.full(len(data.dataset.points), np.nan)
    values[outcome.fit.rows[outcome.usable]] = _result_values(key, outcome, work)
    before = data.errors if key == "error" and data.errors is not None else values
    limits = (0.0, _limits(before[rows])[1])
    return Colours(_RESULTS[key], _ramp(before[rows], limits), _ramp(values[rows], limits), limits)


def _result_values(key: str, outcome: Outcome, work: Work) -> Floats:
    if key == "scale":
        return outcome.fit.workings.scale[outcome.usable]
    if key == "uncertainty":
        return outcome.fit.workings.uncertainty(work)[outcome.usable]
    return outcome.errors if key == "error" and outcome.errors is not None else outcome.moved


def _field_colours(name: str, values: Array) -> Colours:
    if values.dtype.kind in "fiu":
        few = values.dtype.kind != "f" and len(np.unique(values)) <= len(_CATEGORY_COLOURS)
        if not few:
            limits = _limits(values.astype(float))
            colours = _ramp(values.astype(float), limits)
            return Colours(name, colours, colours, limits)
    labels, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    shown = np.sort(np.argsort(-counts, kind="stable")[: len(_CATEGORY_COLOURS)])
    palette = np.tile(_bytes(_NO_VALUE), (len(labels), 1))
    categories = []
    for index, colour in zip(shown, _CATEGORY_COLOURS, strict=False):
        palette[index] = _bytes(colour)
        categories.append((str(labels[index]) or "(empty)", colour))
    if len(labels) > len(shown):
        categories.append((f"{len(labels) - len(shown):,} others", _NO_VALUE))
    return Colours(name, palette[which], palette[which], categories=tuple(categories))


def _limits(values: Floats) -> tuple[float, float]:
    """Without the extreme hundredths, which would leave all other points one colour."""
    finite = values[np.isfinite(values)]
    if len(finite) == 0:
        return 0.0, 1.0
    low, high = np.quantile(finite, [0.01, 0.99])
    return (float(low), float(high)) if low < high else (float(finite.min()), float(finite.max()))


def _ramp(values: Floats, limits: tuple[float, float]) -> Array:
    low, high = limits
    shares = (np.nan_to_num(values, nan=low).clip(low, high) - low) / ((high - low) or 1)
    colours = RAMP[(255 * shares).astype(np.uint8)]
    colours[np.isnan(values)] = _bytes(_NO_VALUE)
    return colours


def _bytes(colour: str) -> Array:
    return np.frombuffer(bytes.fromhex(colour[1:]), np.uint8)
