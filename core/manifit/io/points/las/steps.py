"""The scales and offsets that turn coordinates into LAS's integers of 32 bits."""

import math
from decimal import Decimal

import numpy as np

from manifit.runtime.arrays import Array, Floats

_REACH = 2**31 - 2
_COARSEST_SHARE = 1e-4  # of the extent


def choose_steps(
    points: Floats, tolerances: Floats, given: tuple[Floats, Floats] | None, degrees: bool
) -> tuple[Floats, Floats]:
    """The coarsest that keep the points to their tolerances: each further digit enlarges a LAZ.

    The input's own, if `given`, are only ever divided by ten, so a point that stayed is unchanged.
    """
    if given is None:
        usual = np.array([1e-7, 1e-7, 1e-3] if degrees else [1e-3] * 3)
        half = points.max(axis=0, initial=-np.inf) / 2 - points.min(axis=0, initial=np.inf) / 2
        if len(points) and half.any():  # a move that is large for the cloud may not be a fit's
            tolerances = np.minimum(tolerances, _COARSEST_SHARE * (half if degrees else half.max()))
        given = usual, np.full(3, np.nan)
    if not len(points):
        return given[0], np.nan_to_num(given[1])
    chosen = [_along(*each) for each in zip(points.T, tolerances, *given, strict=True)]
    return np.array([each[0] for each in chosen]), np.array([each[1] for each in chosen])


def _along(values: Array, tolerance: float, scale: float, offset: float) -> tuple[float, float]:
    low, high, scale = float(values.min()), float(values.max()), abs(float(scale))
    last_digit = math.ulp(max(-low, high))
    middle, half = low / 2 + high / 2, high / 2 - low / 2 + last_digit
    tolerance = max(tolerance, 4 * last_digit, 1e-290)
    # The offset below is up to a hundredth of the reach off the middle.
    tenths = math.floor(math.log10(scale) - math.log10(max(half / (0.98 * _REACH), 1e-290)))
    for power in range(min(tenths, 0), tenths + 1):
        step = float(Decimal(repr(scale)).scaleb(-power))
        origin = _origin(low, high, middle, step, float(offset))
        if step <= tolerance or all(
            _error(part, step, origin) <= min(tolerance, 1e-3 * step)
            for part in (values[:100], values)
        ):
            break
    return step, origin


def _origin(low: float, high: float, middle: float, step: float, offset: float) -> float:
    """The input's offset where that reaches, and otherwise one on the same grid."""
    if max(high - offset, offset - low) < _REACH * step:
        return offset
    base = Decimal(repr(offset) if math.isfinite(offset) else 0)
    coarse = Decimal(repr(step)) * 10**7
    return float(base + round((Decimal(middle) - base) / coarse) * coarse)


def _error(values: Array, step: float, origin: float) -> float:
    return float(np.abs(np.rint((values - origin) / step) * step + origin - values).max())
