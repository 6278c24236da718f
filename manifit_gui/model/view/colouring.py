"""Colour points by one of their quantities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from manifit.data.quantity import Kind, Quantity
from manifit.runtime.arrays import Array, Floats
from manifit.runtime.work import Work
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.marks import Attached
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.quantities import COORDINATE, FIELD, quantities_of
from manifit_gui.model.document.view_options import AUTOMATIC_SCALE, PLAIN, ColourScale
from manifit_gui.model.view import ramps

_OKABE_ITO = ("#e69f00", "#56b4e9", "#009e73", "#cc79a7", "#0072b2", "#d55e00", "#f0e442")
_CATEGORY_COLOURS = (*_OKABE_ITO, "#8c62d6", "#99dbb4", "#a6761d", "#b03060", "#999933")
_FEW_VALUES = 7
"""Whole numbers with no more values than this are taken for classes."""
_FLAG_COLOURS = ("#56b4e9", "#d55e00")
_NO_VALUE = "#8a8f98"
RAMP = ramps.ramp_named(ramps.USUAL)


class Colours(NamedTuple):
    """(n, 3) bytes for the cloud's usable rows, and what the legend says about them."""

    title: str
    before: Array
    after: Array
    limits: tuple[float, float] | None = None
    categories: tuple[tuple[str, str], ...] = ()
    ramp: str = ramps.USUAL
    length_power: int = 0

    @property
    def photographic(self) -> bool:
        """Whether they are a file's own, and so have light and shade in them already."""
        return self.limits is None and not self.categories


def choices(data: Data, attached: Sequence[Attached]) -> dict[str, str]:
    """Each colouring's name and title."""
    offered = (each.about for each in quantities_of(data, None, attached).values())
    titles = {each.name: each.title for each in offered if each.kind is not Kind.VECTOR}
    return {PLAIN: "Before and after"} | titles


def colours_for(
    name: str,
    data: Data,
    outcome: Outcome | None,
    attached: Sequence[Attached],
    work: Work,
    scale: ColourScale = AUTOMATIC_SCALE,
) -> Colours | None:
    """None where the points keep the colours of their roles."""
    quantity, usable = quantities_of(data, outcome, attached).get(name), data.cloud.usable
    if quantity is None or quantity.values is None:
        return None
    about, values = quantity.about, usable.take(quantity.values(work))
    title = name.removeprefix(FIELD) if name.startswith(FIELD) else about.title
    if about.kind is Kind.COLOUR:
        return Colours(title, values, values)
    whole = values.dtype.kind in "iu"
    if about.kind is Kind.CATEGORY or (whole and len(np.unique(values)) <= _FEW_VALUES):
        return _category_colours(title, about, values)
    values = values.astype(float)
    before = values if quantity.before is None else usable.take(quantity.before(work))
    ramp, limits = _scale_for(about, before, scale)
    last = _ramp(values, limits, ramp)
    first = last if before is values else _ramp(before, limits, ramp)
    return Colours(title, first, last, limits, (), ramp, about.length_power)


def _scale_for(
    about: Quantity, values: Floats, chosen: ColourScale
) -> tuple[str, tuple[float, float]]:
    """The colour map and its ends, as far as the user has not chosen them."""
    (low, high), (ramp, own_low, own_high) = _limits(values), chosen
    place = about.name.startswith(COORDINATE)  # where 0 means nothing
    measure = bool(about.length_power) and not place
    signed = low < 0 if measure else not place and min(-low, high) > 0.2 * max(-low, high)
    if ramp not in ramps.TITLES:
        ramp = ramps.DIVERGING if signed else ramps.USUAL
    if ramp in ramps.CENTRED and (measure or low < 0 < high):
        low, high = -max(-low, high), max(-low, high)
    elif measure:
        low = min(low, 0.0)
    low, high = (low if own_low is None else own_low), (high if own_high is None else own_high)
    return ramp, (low, high)


def _category_colours(title: str, about: Quantity, values: Array) -> Colours:
    if set(about.labels) == {0, 1}:  # a flag: the second colour warns
        colours = np.array([_bytes(colour) for colour in _FLAG_COLOURS])[values]
        keys = tuple(zip(about.labels.values(), _FLAG_COLOURS, strict=True))
        return Colours(title, colours, colours, categories=keys)
    labels, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    shown = np.sort(np.argsort(-counts, kind="stable")[: len(_CATEGORY_COLOURS)])
    palette = np.tile(_bytes(_NO_VALUE), (len(labels), 1))
    categories = []
    for index, colour in zip(shown, _CATEGORY_COLOURS, strict=False):
        palette[index], label = _bytes(colour), labels[index]
        categories.append((about.labels.get(label, str(label) or "(empty)"), colour))
    if len(labels) > len(shown):
        categories.append((f"{len(labels) - len(shown):,} others", _NO_VALUE))
    return Colours(title, palette[which], palette[which], categories=tuple(categories))


def _limits(values: Floats) -> tuple[float, float]:
    """Without the extreme hundredths, which would leave all other points one colour."""
    finite = values[np.isfinite(values)]
    if len(finite) == 0:
        return 0.0, 1.0
    low, high = np.quantile(finite, [0.01, 0.99])
    return (float(low), float(high)) if low < high else (float(finite.min()), float(finite.max()))


def _ramp(values: Floats, limits: tuple[float, float], ramp: str) -> Array:
    low, high = limits
    with np.errstate(over="ignore", invalid="ignore"):
        shares = np.nan_to_num((values - low) / ((high - low) or 1)).clip(0, 1)
    colours = ramps.ramp_named(ramp)[(255 * shares).astype(np.uint8)]
    colours[np.isnan(values)] = _bytes(_NO_VALUE)
    return colours


def _bytes(colour: str) -> Array:
    return np.frombuffer(bytes.fromhex(colour[1:]), np.uint8)
