"""What a variance that was measured on a few points says about the noise."""

from statistics import NormalDist

import numpy as np

from manifit.runtime.arrays import Floats


def unbiased(variances: Floats, share: float, freedom: int) -> Floats:
    """A quantile along the last axis, over that of unit noise (Wilson–Hilferty)."""
    spread = 2 / (9 * max(freedom, 1))
    usual = (1 - spread + NormalDist().inv_cdf(share) * np.sqrt(spread)) ** 3
    return np.quantile(variances, share, axis=-1) / usual


def truncation_factor(thickness2: Floats | float, dim: int) -> Floats | float:
    """A ball narrows away from its middle, so it holds too few of the far residuals.

    `thickness2` is their variance over its squared radius.
    """
    return 1 + dim * thickness2
