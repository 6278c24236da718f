"""A given σ above the noise that shows between neighbours: the rest is noise that they share.

Such a σ is a bound, and may be far too high. What the fit has removed says how much is there.
"""

import numpy as np

from manifit.geometry.tree import build_tree
from manifit.methods.automatic.estimates.variances import unbiased
from manifit.methods.automatic.levels.charts import PointState
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.work import Work

_FEWEST_BATCHES, _LOCAL_BATCH = 32, 32


def limit_shared_variance(
    points: PointState, estimate: Floats, active: Mask, most: float, tuning: Tuning
) -> PointState:
    """After a level: expect no more shared variance than the residuals so far suggest, or `most`.

    A test loose enough to remove correlated noise would also blur an object into the surface it
    stands on. So points that have stopped, or have moved far more than the others, lose weight.
    """
    squares = ((estimate - points.raw) ** 2).sum(axis=0)[active]
    typical = float(unbiased(squares, 0.75, 1)) + 1e-100
    points.weight[active] /= (
        1 + (squares / (tuning.shared_cut**2 * typical)).clip(0, 10) ** 2
    ) ** 2
    points.weight[~active] = tuning.untrusted_weight**2
    return points._replace(shared_variance=min(most, tuning.shared_growth * typical))


def errors_from_residuals(
    raw: Floats, estimate: Floats, squared_error: Floats, noise: float, codim: int, work: Work
) -> Floats:
    """Squared errors that assumed white noise of this σ, for the noise that the residuals show.

    The means of batches of neighbouring residuals fall more slowly than white noise's would. Their
    variance times their size levels off at that of the white noise that averages out alike.
    """
    tree = build_tree(estimate, work)
    count = len(tree.rows)
    sums = np.pad(np.cumsum((raw - estimate)[:, tree.rows], axis=1), ((0, 0), (1, 0)))
    equivalent, bias = 0.0, np.zeros(count)
    # The fit averaged about this many points. Larger batches would only show its own bias.
    largest = max(codim * noise**2 / (np.median(squared_error) + 1e-300), _LOCAL_BATCH)
    for batches in (count, *(2**power for power in range(count.bit_length()))):
        if batches < min(max(_FEWEST_BATCHES, count / largest), count):
            continue
        work.check()
        bounds = np.arange(batches + 1) * count // batches
        squares = ((np.diff(sums[:, bounds]) / np.diff(bounds)) ** 2).sum(axis=0)
        variance = float(unbiased(squares / codim, 0.5, codim))
        equivalent = max(equivalent, variance * count / batches)
        if batches == count:
            total = codim * variance
        elif _LOCAL_BATCH / 2 < count / batches <= _LOCAL_BATCH:
            # Far beyond the other batches, it is shape that was smoothed away.
            bias[tree.rows] = np.repeat(squares - 9 * codim * variance, np.diff(bounds)).clip(0)
    return (
        np.minimum(squared_error * equivalent / noise**2, np.maximum(total, squared_error)) + bias
    )
