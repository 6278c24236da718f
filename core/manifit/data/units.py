"""Columns in very different units, such as degrees beside metres."""

import numpy as np

from manifit.data.dataset import Dataset
from manifit.runtime.arrays import Floats

_WILD = 100
_SUMMARY_ROWS = 50_000


def spreads_of(points: Floats) -> Floats:
    """(D,) each column's standard deviation; 0 where it has none."""
    some = points[:: len(points) // _SUMMARY_ROWS + 1]
    some = some[np.isfinite(some).all(axis=1)]
    if len(some) == 0:
        return np.zeros(points.shape[1])
    with np.errstate(over="ignore", invalid="ignore"):
        return np.nan_to_num((some - some[0]).std(axis=0), posinf=0)


def scales_of(points: Floats) -> Floats:
    """(D,) what to divide the columns by, to standardise them."""
    spreads = spreads_of(points)
    return np.where(spreads > 0, spreads, 1.0)


def units_warning(dataset: Dataset) -> str | None:
    """One thin direction is just a flat scan. Most directions being thin is a matter of units."""
    spreads, names = spreads_of(dataset.points), dataset.coordinate_names
    order = [axis for axis in np.argsort(spreads) if spreads[axis] > 0]
    if len(order) < 2:
        return None
    usual, widest = order[(len(order) - 1) // 2], order[-1]
    if (ratio := spreads[widest] / spreads[usual]) < _WILD:
        return None
    return (
        f"The column {names[widest]} varies {ratio:,.0f} times as much as {names[usual]}. If their "
        "units differ, standardise the columns for the fit."
    )
