"""How rough the range is around a sample of rays, in neighbourhoods that double in size."""

from typing import NamedTuple

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import build_tree
from manifit.methods.automatic.scans.rays import Rays, perpendiculars
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.work import Work

FEWEST = 16
_PROBES, _MOST = 2000, 48
_RESOLUTION = 1e-6
"""As a share of the range: a residual below this is the rounding of single precision."""
_SPANNING = 5e-4
"""The least eigenvalue of a cubic's design: 0 on three rings of a LiDAR, and 0.004 on a disc."""


class RangeProbes(NamedTuple):
    """Row s of each array is for neighbourhoods of `FEWEST` · 2ˢ rays."""

    positions: Indices
    """(m,) among the rays."""
    ranges: Floats
    """(m,)"""
    radii: Floats
    """(sizes, m) across the ray."""
    variances: Floats
    """(sizes, m) of the ranges about one quadratic."""
    kurtoses: Floats
    """(sizes, m)"""
    spanning: Mask
    """(sizes,) true where neighbourhoods are patches, and not just a few scan lines."""

    @property
    def exact(self) -> Mask:
        """(sizes, m) true where no noise shows at all, as on one step of a rounded depth."""
        return self.variances <= (_RESOLUTION * self.ranges) ** 2


def probe_ranges(rays: Rays, shuffled: Indices, work: Work) -> RangeProbes:
    """`shuffled` lists the rays' positions in random order."""
    positions, total = np.sort(shuffled[:_PROBES]), len(shuffled)
    centres = rays.tree.columns[:, positions]
    frames = np.concatenate([centres.T[:, None], perpendiculars(centres.T)], axis=1)
    sizes, rows = (total // (4 * FEWEST)).bit_length(), []
    for step in range(sizes):
        stage, size = work.part(1 - 0.7**step, 1 - 0.7 ** (step + 1)), FEWEST << step
        tree, ranges, k = rays.tree, rays.ranges, min(size, _MOST)
        if k < size:  # thin the scan instead: the same radius, at a fixed cost
            kept = shuffled[-(total * k // size) :]
            tree = build_tree(tree.columns.take(kept, axis=1), stage.part(0, 0.5))
            ranges = ranges[kept[tree.rows]]
        members, angles = k_nearest(tree, centres, k, stage.part(0.5, 1))
        along, u, v = np.moveaxis(tree.columns.T[members] @ frames.mT, 2, 0)
        u, v = (each / (angles[:, None] + 1e-300) for each in (u, v))
        # The inverse range of a plane is linear in the direction, so the first three fit it.
        design = np.stack([along, u, v, u * u, u * v, v * v], axis=-1)
        inverse = 1 / ranges[members]
        inverse -= along * inverse.mean(axis=1, keepdims=True)
        solution = np.linalg.solve(
            design.mT @ design + 1e-9 * np.eye(6), design.mT @ inverse[..., None]
        )
        residuals = (inverse - (design @ solution)[..., 0]) * ranges[members]
        squares = (residuals * rays.ranges[positions, None]) ** 2
        cubic = np.dstack([design[::10], design[::10, :, 3:] * u[::10, :, None], v[::10] ** 3])
        rows.append(
            (
                angles * rays.ranges[positions],
                squares.sum(axis=1) / (k - 6),
                (squares**2).mean(axis=1) / (squares.mean(axis=1) ** 2 + 1e-300),
                np.median(np.linalg.eigvalsh(cubic.mT @ cubic)[:, 0]) / k > _SPANNING,
            )
        )
    return RangeProbes(positions, rays.ranges[positions], *map(np.array, zip(*rows, strict=True)))
