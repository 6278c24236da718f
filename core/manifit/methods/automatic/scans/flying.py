"""Flying pixels and lone returns: ranges that belong to no surface.

A pixel that straddles an outline gets a range between the object's and the background's. It so
lies on a surface seen edge-on. A floor at a grazing angle does too, but so do all its neighbours.
"""

import numpy as np

from manifit.geometry.neighbours import column, k_nearest, nearest, search_buffers
from manifit.geometry.tree import Tree
from manifit.methods.automatic.scans.rays import Rays
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work

_ADJACENT, _NEARBY = 9, 25
"""Blocks of 3 × 3 and 5 × 5 pixels."""
_NOISE_MARGIN = 3.0
"""In σ: so much of a difference in range is not counted."""


def find_flying(
    rays: Rays, deviations: Floats, tuning: ScanTuning, work: Work
) -> tuple[Mask, Floats]:
    """(n,) which points are such, and how far along its ray each is from the adjacent ones."""
    count = len(rays.ranges)
    between, apart, gaps = np.empty((3, count))
    arguments = rays.tree, rays.ranges, deviations, between, apart, gaps
    work.part(0, 0.8).map(_adjacent_slopes, count, *arguments)
    suspects = np.flatnonzero(np.maximum(between, apart) > tuning.edge_on)
    flying = np.zeros(count, np.bool_)
    for part in np.array_split(suspects, len(suspects) // 50_000 + 1):
        nearby = k_nearest(rays.tree, rays.tree.columns[:, part], _NEARBY, work.part(1, 1))[0]
        limit = tuning.edge_on + tuning.edge_on_contrast * np.median(between[nearby], axis=1)
        # A thin pole has no adjacent return on its own scan line, but one on the next.
        alone = (np.abs(_slopes(rays, deviations, part, nearby)) > limit[:, None]).sum(axis=1)
        flying[part] = (between[part] > limit) | (alone >= _NEARBY - 2)
    return flying, gaps


def _slopes(rays: Rays, deviations: Floats, centres: Indices, others: Indices) -> Floats:
    directions, ranges = rays.tree.columns.T, rays.ranges[centres, None]
    widths = ranges * np.linalg.norm(directions[others] - directions[centres, None], axis=2)
    depths = np.abs(rays.ranges[others] - ranges) - _NOISE_MARGIN * deviations[centres, None]
    return depths.clip(0) / (widths + 1e-300)


@kernel
def _adjacent_slopes(
    start: int,
    stop: int,
    halt: Mask,
    tree: Tree,
    ranges: Floats,
    deviations: Floats,
    between: Floats,
    apart: Floats,
    gaps: Floats,
) -> None:
    """Slopes are depth over width. `between` is the lesser of the steepest toward the sensor and
    the steepest away from it, and `apart` the gentlest of all."""
    found, squares = search_buffers(tree)
    reach2 = 0.0
    for i in range(start, stop):
        if halt[0]:
            return
        reach2 = nearest(tree, column(tree.columns, i), _ADJACENT, reach2, found, squares)
        nearer = farther = 0.0
        gentlest = np.inf
        for j in range(_ADJACENT):
            if found[j] != i:
                depth = ranges[found[j]] - ranges[i]
                width = ranges[i] * np.sqrt(max(squares[j], 0.1 * reach2)) + 1e-300
                slope = max(abs(depth) - _NOISE_MARGIN * deviations[i], 0.0) / width
                gentlest = min(gentlest, slope)
                if depth < 0:
                    nearer = max(nearer, slope)
                else:
                    farther = max(farther, slope)
        between[i], apart[i] = min(nearer, farther), gentlest
        gaps[i] = max(between[i], apart[i]) * ranges[i] * np.sqrt(reach2 / 2)
