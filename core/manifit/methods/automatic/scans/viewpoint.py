"""Find the sensor's place from the points alone.

A sensor's rays are evenly spaced. For three points a, p, b on successive rays, the second
difference a + b − 2p therefore has no part across the rays: it points at the sensor.
"""

from collections.abc import Iterator

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import Tree, leaf_bounds
from manifit.methods.automatic.scans.rays import rays_of
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.work import Work

_PROBES, _TRIALS = 600, 300
_WINDOWS, _WINDOW_LEAVES = 24, 16
_STRAIGHT = 0.01
"""A second difference below this share of the distance from a to b has no reliable direction."""
_ALIGNED = 0.05
"""The sine of the angle within which a line points at a viewpoint."""


def intersect_rays(tree: Tree, shuffled: Indices, work: Work) -> Iterator[Floats]:
    """(3,) places where more second differences meet than by chance."""
    places = tree.columns[:, shuffled[:_PROBES]].T
    offsets = tree.columns.T[k_nearest(tree, places.T, 49, work)[0]] - places[:, None]
    order = np.linalg.norm(offsets, axis=2).argsort(axis=1)
    offsets = np.take_along_axis(offsets, order[:, 1:, None], axis=1)

    seconds, chords = _differences(offsets[:, :16])
    bent = (seconds**2).sum(axis=2) > _STRAIGHT**2 * (chords**2).sum(axis=2)
    yield from _meeting_point(places, seconds, bent)

    # Where the depth is rounded, only differences that reach another step follow the rays.
    _, spreads, axes = np.linalg.svd(offsets[:, :4])
    flat = (spreads[:, 2] < _STRAIGHT * spreads[:, 1]).nonzero()
    seconds = _differences(offsets[flat])[0]
    rises = np.abs(seconds @ axes[flat][:, 2, :, None])[..., 0]
    yield from _meeting_point(places[flat], seconds, rises > 0.1 * spreads[flat][:, 1:2])


def _meeting_point(places: Floats, seconds: Floats, usable: Mask) -> Iterator[Floats]:
    """Of the lines through (m, 3) places along the shortest of their (m, pairs, 3) differences,
    by RANSAC and then robust least squares; nothing if they do not meet."""
    found = np.flatnonzero(usable.any(axis=1))
    if len(found) < 30:
        return
    best = np.where(usable, (seconds**2).sum(axis=2), np.inf).argmin(axis=1)
    places, lines = places[found], seconds[found, best[found]]
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)
    across = np.eye(3) - lines[:, :, None] * lines[:, None]
    feet = np.einsum("nij,nj->ni", across, places)

    def nearest_to(matrices: Floats, sides: Floats) -> Floats:
        return (np.linalg.pinv(matrices, hermitian=True) @ sides[..., None])[..., 0]

    pairs = np.random.default_rng(0).integers(len(lines), size=(_TRIALS, 2))
    trials = nearest_to(across[pairs].sum(axis=1), feet[pairs].sum(axis=1))
    centre = trials[(_sines(lines, places - trials[:, None]) < _ALIGNED).sum(axis=1).argmax()]
    for _ in range(12):
        sines, ranges2 = _sines(lines, places - centre), ((places - centre) ** 2).sum(axis=1)
        weights = (1 + (2 * sines / _ALIGNED) ** 2) ** -2 / (ranges2 + 0.01 * np.median(ranges2))
        centre = nearest_to(np.tensordot(weights, across, 1), weights @ feet)
    if np.mean(sines < _ALIGNED) > 0.03:
        yield centre


def aligned_share(tree: Tree, viewpoint: Floats, work: Work) -> float:
    """Of the points that are not in line with their neighbours by direction: the share that
    departs along its ray. Near 1 for a camera's scan from this viewpoint, and near 0 otherwise."""
    columns = tree.columns[:, _windows(tree, viewpoint)]
    rays = rays_of(columns, viewpoint, work)
    directions, places = rays.tree.columns.T, columns.T[rays.tree.rows]
    if len(places) < _PROBES:
        return 0.0
    probes = np.arange(0, len(places), len(places) // (2 * _PROBES) + 1)
    near = k_nearest(rays.tree, directions[probes].T, 9, work)[0]
    turns, spans = _differences(directions[near] - directions[probes, None])
    uneven = np.linalg.norm(turns, axis=2) / (np.linalg.norm(spans, axis=2) + 1e-300)
    best = np.arange(len(probes)), uneven.argmin(axis=1)
    seconds, chords = (each[best] for each in _differences(places[near] - places[probes, None]))
    lengths = np.linalg.norm(seconds, axis=1)
    bent = lengths > _STRAIGHT * np.linalg.norm(chords, axis=1)
    sines = _sines(seconds[bent] / lengths[bent, None], directions[probes[bent]])
    aligned = (sines < 2 * _ALIGNED) & (uneven[best][bent] < 3 * _STRAIGHT)
    return float(aligned.sum() / max(bent.sum(), 10))


def _windows(tree: Tree, viewpoint: Floats) -> Indices:
    """The positions in a few narrow cones, so that the cost does not grow with the cloud."""
    bounds = leaf_bounds(tree)
    toward = tree.columns[:, bounds[:-1]].T - viewpoint
    toward /= np.linalg.norm(toward, axis=1, keepdims=True) + 1e-300
    count = min(_WINDOW_LEAVES, len(toward))
    cosines = toward[:: len(toward) // _WINDOWS + 1] @ toward.T
    leaves = np.unique(np.argpartition(-cosines, count - 1, axis=1)[:, :count])
    return np.concatenate([np.arange(bounds[leaf], bounds[leaf + 1]) for leaf in leaves])


def _differences(offsets: Floats) -> tuple[Floats, Floats]:
    """a + b − 2p and a − b for all pairs of the (m, k, 3) offsets a − p."""
    first, second = np.triu_indices(offsets.shape[1], 1)
    return offsets[:, first] + offsets[:, second], offsets[:, first] - offsets[:, second]


def _sines(lines: Floats, rays: Floats) -> Floats:
    cosines2 = (lines * rays).sum(axis=-1) ** 2 / ((rays**2).sum(axis=-1) + 1e-300)
    return np.sqrt((1 - cosines2).clip(0))
