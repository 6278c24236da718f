"""Shape that passes for noise, because a few neighbours already span a whole bend or face.

Noise is what neighbours cannot predict. Both tests here find that they can.
"""

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.polynomials import term_count
from manifit.geometry.tree import Tree, build_tree
from manifit.methods.automatic.estimates.probes import fit_probes
from manifit.methods.automatic.estimates.variances import unbiased
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_FLEXIBLE = {1: ((8, 5), (14, 10)), 2: ((30, 5), (56, 7)), 3: ((50, 4),)}
"""By dimension: numbers of neighbours, each with a degree that leaves a few of them spare."""
_FLATTEST = 0.05
"""Residuals from a plane below this share of the high degree's variance indicate scan lines."""
_PATTERN_PROBES, _PATTERN_SIZE = 300, 9


def noise_bounds(
    tree: Tree,
    shuffled: Indices,
    probes: Floats,
    pools: Indices,
    noise: float,
    dim: int,
    tuning: Tuning,
    work: Work,
) -> Floats:
    """(probes,) upper bounds on σ; infinite where a quadratic's residuals look like noise.

    A polynomial of high degree follows waves of a few points each, but leaves white noise the same
    variance for each degree of freedom as a quadratic does.
    """
    bounds = np.full(len(pools), np.inf)
    for k, degree in _FLEXIBLE.get(dim, ()):
        if 2 * k > len(tree.rows):
            continue
        # A neighbourhood no wider than the supposed noise shows nothing of its waves.
        reach = np.median(k_nearest(tree, probes[:, ::8], k, work)[1])
        if (share := (reach / (tuning.least_scale * noise)) ** dim) < 0.7:
            shuffled = shuffled[: max(round(share**1.5 * len(shuffled)), 2 * k)]
            tree = build_tree(tree.columns[:, shuffled], work)
            shuffled = np.argsort(tree.rows)
        stiff, flexible = (
            unbiased(
                fit_probes(tree, probes, dim, k, each, work).variance[pools],
                0.5,
                (k - term_count(dim, each)) * (len(probes) - dim),
            )
            for each in (2, degree)
        )
        if dim > 1:
            # In a wide neighbourhood all of σ would show; in a narrow one, only part of it.
            smooth = flexible < tuning.smooth_residual * np.maximum(stiff, noise**2)
            # Scan lines fix no polynomial across them, which can then absorb their noise. They
            # show in a few neighbours that lie flatter than even the remaining noise allows.
            flat = fit_probes(tree, probes, dim, dim + 3, 1, work).variance[pools]
            smooth &= np.median(flat, axis=1) > _FLATTEST * flexible
        else:
            smooth = flexible < tuning.smooth_curve_residual * stiff
        if smooth.mean() > 0.25:  # fewer can be chance
            bounds[smooth] = np.minimum(bounds, np.sqrt(flexible))[smooth]
    return bounds


def is_lattice(tree: Tree, shuffled: Indices, noise: float, tuning: Tuning, work: Work) -> bool:
    """Whether the distances to a point's neighbours recur more exactly than this noise allows."""
    probes = tree.columns[:, shuffled[:_PATTERN_PROBES]]
    members = k_nearest(tree, probes, min(_PATTERN_SIZE, len(shuffled)), work)[0]
    distances = np.linalg.norm(tree.columns[:, members] - probes[..., None], axis=0)
    patterns = np.sort(distances, axis=1)[:, 1:]
    mismatches = np.abs(patterns[:, None] - patterns).max(axis=2)
    np.fill_diagonal(mismatches, np.inf)
    # Noise across a regular grid changes its distances least: by about σ² over the spacing.
    least_change = noise * min(noise / float(np.median(patterns[:, 0])), 1)
    return bool(np.median(mismatches.min(axis=1)) < tuning.lattice_mismatch * least_change)
