"""Decide whether a cloud is a range scan, and from where it was taken."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from manifit.geometry.tree import Tree
from manifit.methods.automatic.scans.noise import RangeNoise, estimate_range_noise
from manifit.methods.automatic.scans.probes import probe_ranges
from manifit.methods.automatic.scans.rays import Rays, rays_of
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.methods.automatic.scans.viewpoint import aligned_share, intersect_rays
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_FARTHEST = 100
"""In units of the cloud's radius. From farther away the rays are parallel, as a height map's."""


class Scan(NamedTuple):
    rays: Rays
    shuffled: Indices
    """The rays' positions in a random order that does not depend on the coordinate axes."""
    noise: RangeNoise


def recognise(
    tree: Tree,
    shuffled: Indices,
    given: Floats | None,
    origin: Floats,
    tuning: ScanTuning,
    work: Work,
) -> Scan | None:
    """For a tree of 3-D points of about unit size. The `given` viewpoint is tried first, or else
    the file's `origin`; and then the places that the points themselves indicate."""
    some, no_progress = tree.columns[:, shuffled[:2000]].T, work.part(0, 0)

    def candidates() -> Iterator[Floats]:
        yield origin if given is None else given
        yield from intersect_rays(tree, shuffled, no_progress)

    for viewpoint in filter(_is_near, candidates()):
        if aligned_share(tree, viewpoint, no_progress) > tuning.aligned_share:
            return _as_scan(tree, shuffled, viewpoint, tuning, work)

    # Thinning or rounding hides the rays' pattern. Shared noise is then the evidence.
    viewpoint = origin if given is None else given
    if not _is_near(viewpoint) or (given is None and not _in_camera_frame(some - origin)):
        return None
    scan = _as_scan(tree, shuffled, viewpoint, tuning, work)
    return scan if scan and scan.noise.visible[0] < 0.6 else None


def _is_near(viewpoint: Floats) -> bool:
    return bool(np.abs(viewpoint).max() < _FARTHEST)


def _in_camera_frame(offsets: Floats) -> bool:
    """Whether (m, 3) points fill a cone around the z axis, as depth cameras deliver them."""
    across, depth = offsets[:, :2], np.abs(offsets[:, 2:])
    inside = np.mean(np.abs(across) < 1.5 * depth) > 0.99 and np.ptp(np.sign(offsets[:, 2])) < 2
    return bool(inside and (across.min(axis=0) * across.max(axis=0) < 0).all())


def _as_scan(
    tree: Tree, shuffled: Indices, viewpoint: Floats, tuning: ScanTuning, work: Work
) -> Scan | None:
    rays = rays_of(tree.columns, viewpoint, work.part(0, 0.2))
    position = np.full(len(shuffled), -1)
    position[rays.tree.rows] = np.arange(len(rays.ranges))
    order = position[shuffled]
    order = order[order >= 0]
    probes = probe_ranges(rays, order, work.part(0.2, 0.8))
    # A single scan line is a curve. And from a wrong viewpoint, surfaces lie behind each other.
    layered = np.mean(np.sqrt(probes.variances[0]) >= 1.5 * probes.radii[0]) > 0.5
    if layered or not probes.spanning[:-1].any():
        return None
    directions = rays.tree.columns[:, probes.positions]
    axis = directions.mean(axis=1)
    camera = probes.spanning[0] and (axis @ directions).min() > 0.5 * np.linalg.norm(axis)
    noise = estimate_range_noise(rays, probes, bool(camera), tuning, work.part(0.8, 1))
    return None if noise is None else Scan(rays, order, noise)
