"""Hold one layer against another. For a worker thread."""

from typing import Any, NamedTuple

import numpy as np

from manifit.analysis import comparison
from manifit.analysis.reference import reference_of
from manifit.data.quantity import Quantity
from manifit.io.columns.axes import xyz_order
from manifit.runtime import compilation
from manifit.runtime.arrays import Array, Floats
from manifit.runtime.errors import InputError
from manifit.runtime.stages import stage
from manifit.runtime.work import Work
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.editing import moved
from manifit_gui.model.document.layers import Layer
from manifit_gui.model.document.marks import Attached, Marks
from manifit_gui.model.document.outcome import Outcome, final_points
from manifit_gui.model.document.selecting import histogram

DISTANCE = "distance"


class Side(NamedTuple):
    layer: Layer
    data: Data
    outcome: Outcome | None


class Spread(NamedTuple):
    counts: Array
    limits: tuple[float, float]
    tolerance: float
    figures: dict[str, Any]


def in_units_of(points: Floats, source: Data, target: Data) -> Floats:
    """By way of the files' own coordinates, as each layer may be fitted in other units."""
    points = source.conversion.from_fit(points)
    if source.cloud.ambient <= 3:
        theirs, ours = (xyz_order(each.dataset.coordinate_names) for each in (source, target))
        points = points[:, np.array(theirs)[np.argsort(ours)]]
    with np.errstate(all="ignore"):
        return target.conversion.of_any_rows.to_fit(points)


def distances_between(own: Side, other: Side, work: Work) -> Attached:
    """Of the fitted points, if there are any; measured in the reference's own coordinates."""
    points, reference = _prepared(own, other, work.part(0, 0.3))
    comparison.require_same_units(points, reference)
    return _attached(own, reference.distances(points, work.part(0.3, 1)))


def aligned(own: Side, other: Side, pairs: Floats | None, work: Work) -> tuple[Layer, Attached]:
    """The reference moved onto the layer, and the distances then.

    `pairs` are places on the layer, followed by as many on the reference.
    """
    points, reference = _prepared(own, other, work.part(0, 0.2))
    start, marks = None, own.layer.marks
    if pairs is not None:
        ours, theirs = np.split(pairs, 2)
        start = comparison.from_pairs(in_units_of(ours, own.data, other.data), theirs)
    started = points if start is None else comparison.moved_by(points, start)
    comparison.require_same_units(started, reference)
    chosen = marks.in_reach()
    matrix = comparison.align(
        points[chosen.mask] if chosen else points, reference, work.part(0.2, 0.7), start
    )
    distances = reference.distances(comparison.moved_by(points, matrix), work.part(0.7, 0.9))
    return moved(
        other.layer, other.data, np.linalg.inv(matrix).astype(float), work.part(0.9, 1)
    ), _attached(own, distances)


def spread_of(distances: Floats, marks: Marks) -> Spread:
    """Of the points not hidden. Without a tolerance, a round one near their 95th percentile."""
    distances = distances if marks.hidden is None else distances[~marks.hidden.mask]
    sizes = np.abs(distances[np.isfinite(distances)])
    if len(sizes) == 0:
        raise InputError("All points are hidden, so there is nothing to compare. Show some.")
    usual, reach = (each or 1.0 for each in np.quantile(sizes, [0.95, 0.995]).tolist())
    tolerance = marks.tolerance or float(f"{usual:.1g}")
    limits = -reach * bool((distances < 0).any()), reach
    return Spread(
        *histogram(distances, limits), tolerance, comparison.summary(distances, tolerance)
    )


def _prepared(own: Side, other: Side, work: Work) -> tuple[Floats, comparison.Reference]:
    if (own.data.cloud.ambient, other.data.cloud.ambient) != (3, 3):
        raise InputError(
            "Both layers need three coordinates to be compared. Choose them under Edit ▸ Columns."
        )
    if own.data.scales is not None or other.data.scales is not None:
        raise InputError(
            "Standardised columns have no unit of length. Switch that off under Edit ▸ Columns."
        )
    points = in_units_of(final_points(own.data, own.outcome), own.data, other.data)
    reference = _reference_of(other.data, work)
    return points, reference


@stage
def _reference_of(data: Data, work: Work) -> comparison.Reference:
    compilation.ensure_compiled(work, compilation.TRIANGLES)
    return reference_of(data.dataset, work)


def _attached(own: Side, distances: Floats) -> Attached:
    about = Quantity(DISTANCE, "Distance to reference", length_power=1)
    return Attached(about, distances, of_fit=own.outcome is not None)
