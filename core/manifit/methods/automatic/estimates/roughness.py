"""Roughness against scale: the curve on which noise is told from shape."""

from typing import NamedTuple

import numpy as np

from manifit.geometry.polynomials import chart_degree, term_count
from manifit.geometry.tree import build_tree
from manifit.methods.automatic.estimates import shuffled_positions
from manifit.methods.automatic.estimates.probes import fit_probes
from manifit.methods.automatic.estimates.variances import truncation_factor, unbiased
from manifit.methods.cloud import Cloud
from manifit.runtime.arrays import Floats
from manifit.runtime.stages import stage
from manifit.runtime.work import Work

_PROBES = 1000
_NEIGHBOURS_PER_TERM = 8


class Roughness(NamedTuple):
    """Noise makes a plateau on this curve, and shape a rise. Both are in the data's units."""

    radii: Floats
    """(m,) of neighbourhoods that double in size."""
    residuals: Floats
    """(m,) the typical RMS distance of their points from one quadratic."""


@stage
def measure_roughness(cloud: Cloud, dim: int, work: Work) -> Roughness:
    """Empty where there are too few points, or the manifold leaves no normal direction."""
    columns, shuffled = cloud.distinct(work).tree.columns, shuffled_positions(cloud, work)
    degree, total = chart_degree(dim, len(shuffled)), len(shuffled)
    terms, probes = term_count(dim, degree), columns[:, np.sort(shuffled[:_PROBES])]
    steps = (total // (8 * terms)).bit_length() * (dim < len(columns))
    curve = np.empty((2, steps))
    for step in range(steps):
        part, size = work.part(step / steps, (step + 1) / steps), 2 * terms << step
        k = min(size, _NEIGHBOURS_PER_TERM * terms)
        tree = build_tree(columns[:, shuffled[: total * k // size]], part.part(0, 0.5))
        found = fit_probes(tree, probes, dim, k, degree, part.part(0.5, 1))
        reach = np.median(found.reach)
        variance = unbiased(found.variance, 0.5, (k - terms) * (len(columns) - dim))
        curve[:, step] = reach, np.sqrt(variance * truncation_factor(variance / reach**2, dim))
    return Roughness(*cloud.unit * curve)
