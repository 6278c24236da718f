"""How finely a fit must be stored.

A fit moves points by about their noise, and is then uncertain by a good part of that. An error of a
tenth of the usual move therefore costs nothing, and more digits only make a file larger.
"""

import numpy as np

from manifit.runtime.arrays import Array, Floats

_SAMPLE = 20_000
_SHARE_OF_MOVE = 0.1
_SHARE_OF_SPREAD = 1e-6  # what floats make of any cloud that is not far from the origin
_METRES_IN_A_DEGREE = 111_000


def typical_moves(before: Floats, after: Floats, earlier: tuple[float, ...]) -> tuple[float, ...]:
    """The median move along each axis, or the `earlier` one if nothing moved.

    Shifting, turning or scaling the whole is no fit, and counts as a move of zero.
    """
    if before.shape != after.shape or before.shape[1] > 3:
        return ()
    start, end = _some(before), _some(after)
    with np.errstate(all="ignore"):
        moves = end - start
        moved = (np.abs(moves) < 1e150).all(axis=1) & moves.any(axis=1)
        if not moved.any():
            return earlier
        # From where they end, as flattening onto a plane is linear in where they start.
        end, moves = end[moved] - end[moved][0], moves[moved]
        basis = np.column_stack([end / np.abs(end).max(axis=0), np.ones(len(end))])
    basis = np.nan_to_num(basis)
    rest = moves - basis @ np.linalg.lstsq(basis, moves)[0]
    return tuple(np.median(np.abs([moves, rest]), axis=1).min(axis=0).tolist())


def are_singles(values: Array) -> bool:
    """Whether floats of 32 bits hold them exactly."""
    with np.errstate(over="ignore", invalid="ignore"):
        return all(
            np.array_equal(part.astype(np.float32), part, equal_nan=True)
            for part in (values[:100], values)
        )


def print_as_singles(values: Array) -> bool:
    """Whether they are floats of 32 bits, printed to some number of digits."""
    with np.errstate(all="ignore"):
        narrow = values.astype(np.float32)
        left = (narrow != values) & ~np.isnan(values)
        narrow, values = narrow[left], values[left]
        magnitude = 10.0 ** np.floor(np.log10(np.abs(values)))
        for digits in range(5, 15):
            unit = magnitude / 10.0**digits
            left = ~(np.abs(np.round(narrow / unit) - values / unit) < 1e-3)
            narrow, values, magnitude = narrow[left], values[left], magnitude[left]
    return len(values) == 0


def tolerances(points: Floats, moves: tuple[float, ...], degrees: bool = False) -> Floats:
    """(D,) the error that each coordinate can bear; none unless a fit moved them.

    With `degrees`, the first two are longitude and latitude.
    """
    if not moves:
        return np.zeros(points.shape[1])
    own = np.zeros(points.shape[1])
    own[: len(moves)] = moves[: len(own)]
    unit = np.where(degrees & (np.arange(len(own)) < 2), _METRES_IN_A_DEGREE, 1)
    # Level ground hardly moves sideways, and is no better known that way. But a column that varies
    # less than the others move has a unit of its own.
    shared = np.minimum(np.linalg.norm(own * unit) / unit, spreads(points) / 100)
    return _SHARE_OF_MOVE * np.maximum(own, shared)


def spreads(points: Floats) -> Floats:
    """(D,) about the extent along each axis, whatever a few stray points do."""
    some = _some(points)
    some = some[np.isfinite(some).all(axis=1)] / 2
    if not len(some):
        return np.zeros(points.shape[1])
    with np.errstate(over="ignore"):
        return np.asarray(10 * np.median(np.abs(some - np.median(some, axis=0)), axis=0))


def single_errors(points: Floats) -> Floats:
    """(D,) the largest error of storing each coordinate as a float."""
    with np.errstate(over="ignore", invalid="ignore"):
        errors = (np.abs(axis.astype(np.float32) - axis) for axis in points.T)
        return np.array([np.fmax.reduce(each, initial=0) for each in errors])


def singles_suffice(points: Floats, tolerance: Floats, came_so: bool) -> bool:
    """Whether floats keep the fit. Points that `came_so` need not be finer than floats can be."""
    least = _SHARE_OF_SPREAD * spreads(points).max() if came_so else 0
    return bool((single_errors(points) <= np.maximum(tolerance, least)).all())


def _some(points: Floats) -> Floats:
    """The same rows for the same length. A stride could fall in step with a scanner's lines."""
    if len(points) <= _SAMPLE:
        return points
    return points[np.sort(np.random.default_rng(0).integers(len(points), size=_SAMPLE))]
