"""What a fit says when it leaves the points alone."""

import numpy as np

from manifit.methods.automatic.estimates.noise import NoiseField
from manifit.runtime.arrays import Floats

_LEFT = "The points were left as they are"
NO_MANIFOLD = (
    f"{_LEFT}, because they show no curve or surface at any scale: they fill their space, or are "
    "too few. Set the dimension d to fit one anyway."
)
NO_FLOOR = (
    f"{_LEFT}, because they show no curve or surface, and no direction holds only noise: all may "
    "be signal. Set the noise σ to smooth them anyway."
)
NO_UNIT = (
    f"{_LEFT}, because most directions vary far less than the noise in the others, so no one σ "
    "fits. Standardise the columns, or set the noise σ."
)
FLAT = (
    f"{_LEFT}, because they already lie exactly on a line, a plane or another flat. Set a lower "
    "dimension d to fit a manifold within it."
)
SPARSE = (
    f"{_LEFT}, because they form an exact pattern, or are too sparse to tell noise from their "
    "bends. Set the noise σ to smooth them anyway."
)
NO_NOISE = f"{_LEFT}, because no noise shows between neighbours. Set the noise σ to smooth them."
GIVEN_ZERO = f"{_LEFT}, because the noise σ is set to 0. Raise it, or let it be estimated."
NOT_NOISE = (
    f"{_LEFT}, because they stray from every smooth manifold by far more than the noise σ. Raise "
    "it to smooth them."
)
_NEGLIGIBLE = 1e-6
"""Of the cloud's radius: about what single precision rounds away."""


def reason(raw: Floats, estimate: Floats, measured: NoiseField, given: float | None) -> str:
    """Empty unless practically all of the (D, n) points stayed. Lengths are in local units."""
    some = slice(None, None, raw.shape[1] // 20_000 + 1)
    moves = np.linalg.norm(estimate[:, some] - raw[:, some], axis=0)
    noise = measured.typical if given is None else given
    if np.mean(moves > max(_NEGLIGIBLE, 0.1 * min(noise, measured.typical))) > 0.02:
        return ""
    if given == 0:
        return GIVEN_ZERO
    if given is None and measured.sparse:
        return SPARSE
    return NO_NOISE if measured.typical < _NEGLIGIBLE else NOT_NOISE
