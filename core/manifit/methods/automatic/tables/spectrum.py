"""What independent noise does to the eigenvalues of a table (Marchenko and Pastur, 1967)."""

from typing import NamedTuple

import numpy as np

from manifit.methods.automatic.tables.tuning import TableTuning
from manifit.runtime.arrays import Floats

_ANGLES = (np.arange(512) + 0.5) * np.pi / 512


class Floor(NamedTuple):
    variance: float
    """Of the noise in one entry."""
    rank: int
    """How many directions stand above it."""


def find_floor(squares: Floats, longer: int, tuning: TableTuning) -> Floor:
    """From a table's squared singular values, falling and above zero, and its longer side.

    Signal only adds, so the lower half tells the noise. What stands above that noise is set aside,
    and the rest is asked again, until nothing changes or one direction is left.
    """
    rank = 0
    while True:
        short, long = len(squares) - rank, longer - rank
        ratios = squares[rank:][::-1] / (long * _quantiles(short, short / long))
        # The very lowest belong to columns that nearly repeat others.
        variance = float(np.mean(ratios[short // 10 : max(short // 2, 1)]))
        top = tuning.floor_slack * variance * edge(short, long, tuning.edge_margin)
        found = min(int(np.sum(squares > top)), len(squares) - 1)
        if found <= rank:
            return Floor(variance, rank)
        rank = found


def rough_floor(squares: Floats, longer: int, tuning: TableTuning) -> Floor:
    """While the noise is uneven. Only what stands far above the median counts, or else a loud
    column would take an axis for itself, and leave no residual to tell its noise by."""
    short = len(squares)
    variance = float(np.median(squares) / np.median(longer * _quantiles(short, short / longer)))
    top = tuning.rough_slack * variance * edge(short, longer, tuning.edge_margin)
    return Floor(variance, int(np.sum(squares > top)))


def edge(short: int, long: int, margin: float) -> float:
    """The largest squared singular value of unit noise, plus `margin` times its scatter."""
    top = short**0.5 + long**0.5
    return float(top**2 + margin * top * (short**-0.5 + long**-0.5) ** (1 / 3))


def worth_keeping(aspect: float) -> float:
    """Above this sample variance, an axis holds more signal than noise (Gavish and Donoho)."""
    return float(
        2 * (aspect + 1) + 8 * aspect / (aspect + 1 + (aspect**2 + 14 * aspect + 1) ** 0.5)
    )


def spikes(variances: Floats, aspect: float) -> tuple[Floats, Floats]:
    """The signal behind sample variances above the floor, and the share of it along their axes.

    The noise has variance 1, and `aspect` is columns over rows. Noise turns each sample axis away
    from the true one (Paul, 2007).
    """
    excess = variances - 1 - aspect
    signal = (excess + np.sqrt((excess**2 - 4 * aspect).clip(0))) / 2
    signal = signal.clip(1.001 * aspect**0.5)
    return signal, (1 - aspect / signal**2) / (1 + aspect / signal)


def _quantiles(count: int, aspect: float) -> Floats:
    """The expected eigenvalues of noise of variance 1, rising."""
    values = 1 + aspect - 2 * aspect**0.5 * np.cos(_ANGLES)
    density = np.sin(_ANGLES) ** 2 / values
    shares = (np.cumsum(density) - density / 2) / density.sum()
    return np.interp((np.arange(count) + 0.5) / count, shares, values)
