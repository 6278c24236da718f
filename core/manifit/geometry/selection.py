"""The k smallest of some values, by counting: that vectorises, where a heap or a sort does not."""

import numpy as np

from manifit.runtime.arrays import Floats
from manifit.runtime.jit import kernel

_GUESSES = 5


@kernel
def bracket_smallest(
    values: Floats, k: int, inner: float, outer: float
) -> tuple[float, float, int]:
    """For values in (inner, outer], a narrower such pair and a count.

    The k smallest are all values up to the new `inner`, and that many of those up to `outer`.
    """
    up_to_inner, up_to_outer, step = 0, len(values), 0
    while up_to_outer > k:
        share = (k + 0.5 - up_to_inner) / (up_to_outer + 1 - up_to_inner)
        middle = inner + share * (outer - inner)
        step += 1
        if step > _GUESSES and step % 2:  # ties, or an uneven spread: look at what is left
            least, most = np.inf, -np.inf
            for j in range(len(values)):
                least = min(least, values[j] if values[j] > inner else np.inf)
                most = max(most, values[j] if values[j] <= outer else -np.inf)
            if least == most:
                break
            middle, outer = 0.5 * (least + most), most
            middle = middle if middle < most else least
        count = 0
        for j in range(len(values)):
            count += values[j] <= middle
        if count >= k:
            outer, up_to_outer = middle, count
        else:
            inner, up_to_inner = middle, count
    return inner, outer, k - up_to_inner
