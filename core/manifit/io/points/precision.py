"""What the writers of point files ask of a dataset: which digits matter, and what is still true."""

import numpy as np

from manifit.data import rounding
from manifit.data.crs import units_of
from manifit.data.dataset import Dataset
from manifit.runtime.arrays import Array, Floats


def in_degrees(dataset: Dataset) -> bool:
    if dataset.geographic is not None:
        return True
    return (units := units_of(dataset.crs)) is not None and units.geographic


def tolerances_of(dataset: Dataset, points: Floats) -> Floats:
    """(D,) for the dataset's points as they are written."""
    return rounding.tolerances(points, dataset.moved, bool(dataset.moved) and in_degrees(dataset))


def keeps_the_fit(dataset: Dataset, points: Floats, came_so: bool) -> bool:
    """Whether floats will do. Of degrees they keep only half a metre, however the heights vary."""
    lenient = came_so and not in_degrees(dataset)
    return rounding.singles_suffice(points, tolerances_of(dataset, points), lenient)


def as_singles(values: Array) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        return values.astype(np.float32, copy=False)


def true_grid(dataset: Dataset) -> tuple[int, int] | None:
    grid = dataset.grid
    return grid if grid and grid[0] * grid[1] == len(dataset.points) else None
