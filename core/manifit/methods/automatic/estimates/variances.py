"""What a variance that was measured on a few points says about the noise."""

from statistics import NormalDist

import numpy as np

from manifit.runtime.arrays import Floats


def unbiased(variances: Floats, share: float, freedom: int) -> Floats:
    """σ², from sample variances with this many degrees of freedom, along the last axis.

    It is their quantile at `share` over that of χ²/freedom, in Wilson and Hilferty's approximation.
    A low quantile resists the samples that shape has inflated.
    """
    spread = 2 / (9 * max(freedom, 1))
    usual = (1 - spread + NormalDist().inv_cdf(share) * np.sqrt(spread)) ** 3
    return np.quantile(variances, share, axis=-1) / usual


def truncation_factor(thickness2: Floats | float, dim: int) -> Floats | float:
    """Corrects a residual variance measured in a ball, which cuts off more of the large residuals.

    `thickness2` is that variance over the ball's squared radius.
    """
    return 1 + dim * thickness2
