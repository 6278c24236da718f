"""Directions too faint for the table's spectrum, such as the slight bend of one branch.

Noise averages out over the rows of a chart, and such signal does not. So it shows in the spectrum
of the charts' mean residuals, at a far smaller variance.
"""

import numpy as np

from manifit.methods.automatic.tables.mixtures import Rows, chart_of, fit_mixture, shares_of
from manifit.methods.automatic.tables.spectrum import spikes, worth_keeping
from manifit.methods.automatic.tables.subspace import Subspace, blocks
from manifit.methods.automatic.tables.tuning import TableTuning
from manifit.runtime.arrays import Floats
from manifit.runtime.work import Work

_MOST_CHARTS = 100


def widened(
    space: Subspace,
    rows: Floats,
    found: Rows,
    random: np.random.Generator,
    tuning: TableTuning,
    work: Work,
) -> Subspace:
    """`found` are the scores of these (n, D) rows."""
    count = min(len(rows) // tuning.widening_members, _MOST_CHARTS)
    if count < 2:
        return space
    background = chart_of(found, np.ones(len(rows)))
    mixture = fit_mixture(found, found.scores, count, background, random, tuning, work)
    scales = np.sqrt(found.noise)[:, None]
    # The residuals hold nothing that is linear in the scores.
    linear = np.linalg.qr(np.hstack([np.ones_like(scales), found.scores]) / scales)[0]
    shares = shares_of(mixture, found, tuning) / scales
    shares -= linear @ (linear.T @ shares)
    squares, mixes = np.linalg.eigh(shares.T @ shares)
    used = squares > 1  # at least a row's worth
    if not used.any():
        return space
    weights = shares @ (mixes[:, used] / np.sqrt(squares[used])) / scales

    means = np.zeros((used.sum(), rows.shape[1]))
    for block in blocks(rows):
        work.check()
        means += weights[block].T @ ((rows[block] - space.mean) / space.noise)
    means -= means @ space.axes.T @ space.axes
    singular, axes = np.linalg.svd(means, full_matrices=False)[1:]
    variances, aspect = singular**2 / len(means), space.spare / len(means)
    room = min(tuning.most_axes - len(space.axes), space.spare - tuning.least_floor)
    added = max(min(int(np.sum(variances > worth_keeping(aspect))), room), 0)
    signal, share = spikes(variances[:added], aspect)
    signal *= len(means) / len(rows)
    return space._replace(
        axes=np.vstack([space.axes, axes[:added]]),
        pull=np.concatenate([space.pull, np.ones(added)]),
        signal=np.concatenate([space.signal, signal * share]),
        missed=space.missed + float(signal @ (1 - share)),
    )
