"""What every measurement asks of its points."""

import numpy as np

from manifit.data.dataset import as_points
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.errors import InputError

_FARTHEST = 1e150  # the square of a distance must stay finite


def in_space(points: Floats, needed_by: str) -> Floats:
    """As a plain (n, 3) array of float64. `needed_by` begins a sentence, such as "A section"."""
    points = as_points(points)
    if points.shape[1] != 3:
        raise InputError(
            f"{needed_by} needs points with three coordinates, and these have {points.shape[1]}. "
            "Choose three columns."
        )
    return points


def usable(points: Floats) -> Mask:
    """(n,) the rows that can be measured."""
    return np.einsum("ij,ij->i", points, points) < _FARTHEST**2


def some_of(points: Floats, count: int) -> Floats:
    """At most `count` rows, the same each time. A stride could fall in step with a scan's lines."""
    if len(points) <= count:
        return points
    return points[np.random.default_rng(0).choice(len(points), count, replace=False)]
