"""Choose rows by their values, or by the piece that they belong to. For a worker thread."""

from typing import NamedTuple

import numpy as np

from manifit.analysis.pieces import pieces
from manifit.data.conditions import quoted
from manifit.data.quantity import Kind, Quantity
from manifit.runtime.arrays import Array, Floats, Mask
from manifit.runtime.work import Work
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.marks import Marks, Selection
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.quantities import FIELD, LayerQuantity, quantities_of

_COORDINATE = "coordinate "
_BINS, _MOST_CLASSES, _MOST_COORDINATES = 60, 40, 200


class Distribution(NamedTuple):
    """A quantity's values, with their histogram or their classes."""

    about: Quantity
    column: str
    """Its name in the file; empty for a result."""
    values: Array
    counts: Array
    limits: tuple[float, float] | None
    """Of the histogram, whose end bins also take what lies beyond."""
    classes: Array | None

    def between(self, low: float, high: float) -> Selection:
        """An infinite end is open."""
        ends = [
            f"{low!r} <=" * (low > -np.inf),
            quoted(self.column),
            f"<= {high!r}" * (high < np.inf),
        ]
        spelled = self.column and np.isfinite([low, high]).any()
        values = self.values.astype(float, copy=False)
        return Selection(
            (values >= low) & (values <= high), " ".join(ends).strip() if spelled else ""
        )

    def among(self, chosen: list[int]) -> Selection:
        """By their positions in `classes`."""
        assert self.classes is not None
        labels = self.classes[chosen]
        numbers = self.column and len(labels) and labels.dtype.kind in "iu"
        condition = f"{quoted(self.column)} in ({', '.join(map(str, labels))})" if numbers else ""
        return Selection(np.isin(self.values, labels), condition)


def selectable(data: Data, outcome: Outcome | None, marks: Marks) -> dict[str, LayerQuantity]:
    """The coordinates as the file has them, and the quantities that have one value a point."""
    found = {}
    for axis, name in enumerate(data.original.coordinate_names[:_MOST_COORDINATES]):
        values = np.asarray(data.original.points)[:, axis]
        about = Quantity(_COORDINATE + name, f"Coordinate: {name}")
        found[about.name] = LayerQuantity(about, lambda _, values=values: values)  # type: ignore[misc]
    return found | {
        name: each
        for name, each in quantities_of(data, outcome, marks.attached).items()
        if each.values is not None and each.about.kind in (Kind.SCALAR, Kind.CATEGORY)
        if name not in found
    }


def distribution_of(quantity: LayerQuantity, counted: Mask, work: Work) -> Distribution:
    """Only the `counted` rows make its histogram."""
    assert quantity.values is not None
    about, values = quantity.about, quantity.values(work)
    prefix = next((each for each in (FIELD, _COORDINATE) if about.name.startswith(each)), None)
    column, seen = about.name.removeprefix(prefix) if prefix else "", values[counted]
    if values.dtype.kind != "f":
        classes, counts = np.unique(seen, return_counts=True)
        if len(classes) <= _MOST_CLASSES or values.dtype.kind not in "iu":
            most = np.sort(np.argsort(-counts, kind="stable")[:_MOST_CLASSES])
            return Distribution(about, column, values, counts[most], None, classes[most])
    return Distribution(about, column, values, *histogram(seen), None)


def histogram(
    values: Array, limits: tuple[float, float] | None = None
) -> tuple[Array, tuple[float, float]]:
    """By default between the extreme half-hundredths. The end bins also take what lies beyond."""
    finite = values[np.isfinite(values)].astype(float)
    low, high = limits or (np.quantile(finite, [0.005, 0.995]) if len(finite) else (0, 1))
    high = high if high > low else low + (abs(low) or 1)
    return np.histogram(finite.clip(low, high), _BINS, (low, high))[0], (float(low), float(high))


def piece_of(points: Floats, among: Mask, row: int, work: Work) -> Selection:
    """The points that are linked with this row, through the (n, D) points `among` which it is."""
    rows, mask = np.flatnonzero(among), np.zeros(len(among), np.bool_)
    labels = pieces(points[rows], work)
    mask[rows[labels == labels[np.searchsorted(rows, row)]]] = True
    return Selection(mask)
