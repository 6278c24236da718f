"""Estimate the noise, place by place.

Probes measure the cloud's thickness over more and more neighbours. Shape can only add to it, so
the thinnest parts set a floor. A place gets a noise of its own where its thickness stands well
clear of the neighbourhood's width; thin parts, double walls and trees take that of the nearest
such place.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manifit.arrays import Floats, Indices, Mask
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.polynomials import chart_degree, term_count
from manifit.geometry.tree import Tree, build_tree, subtree
from manifit.methods.automatic.probes import Soundings, sound
from manifit.work import Work

_POINTS_PER_PROBE, _FEWEST_PROBES, _MOST_PROBES = 15, 200, 2000
_GROWTH, _MOST_NEIGHBOURS = 1.5, 160
_THINNING_COST = 4000
"""Up to the number of points over this, more neighbours cost less than a thinner tree."""
_POOL = 32
_DEVIATES = {0.05: -1.645, 0.35: -0.385}
_FLOOR_REACH = 3.5
"""A neighbourhood that reaches fewer σ than this is a ball of noise."""
_CLEARANCE = 2.7
"""The ratio of the tangent spread to σ at which a place speaks for itself."""
_SAME, _DIFFERENT = np.log(1.25), np.log(1.6)
_FLAT_TOPPED = 2.75, 2.87
"""The kurtosis at which close walls are certain, and at which they are ruled out."""
_PLATEAU = 1.17
# Where nothing stands clear, even the thinnest parts hold shape; and too little noise harms less.
_CRAMPED_DISCOUNT, _WALLED_DISCOUNT = 0.88, 0.8


@dataclass(frozen=True, eq=False)
class NoiseField:
    typical: float
    probes: Tree | None = None
    values: Floats | None = None
    """σ at the probes, in tree order; None where it is the same everywhere."""
    walled: float = 0.0
    """From 0 to 1: how surely the cloud consists of walls so close that their noise overlaps."""

    def at(self, columns: Floats, work: Work) -> Floats:
        if self.probes is None or self.values is None:
            return np.full(columns.shape[1], self.typical)
        return self.values[k_nearest(self.probes, columns, 3, work)[0]].mean(axis=1)


class _Step(NamedTuple):
    """What the probes found with one number of neighbours."""

    floor: float
    """σ from the thinnest parts."""
    reach: float
    """Of their neighbourhoods, in units of that."""
    kurtosis: float
    """Of the clearer half."""
    variances: Floats
    """(probes,) pooled."""
    clear: Mask
    """(probes,) true where the pool speaks for itself."""


def estimate_noise(tree: Tree, shuffled: Indices, dim: int, work: Work) -> NoiseField:
    """`shuffled` lists the tree's positions in random order."""
    count = np.clip(len(shuffled) // _POINTS_PER_PROBE, _FEWEST_PROBES, _MOST_PROBES)
    probes = build_tree(tree.columns[:, shuffled[:count]], work.part(0, 0))
    steps = _sound_scales(tree, shuffled, probes, dim, work.part(0, 0.95))
    local = _local_deviations(steps)
    known = np.flatnonzero(np.isfinite(local))
    cramped = len(known) < 0.1 * len(local)
    floor, walled = _floor(steps, cramped, hypersurface=len(tree.columns) - dim == 1)
    if cramped:
        return NoiseField(floor, walled=walled)

    numbered = probes._replace(rows=np.arange(len(local)))
    speakers = subtree(numbered, known, work.part(0.95, 0.95))
    nearest = k_nearest(speakers, probes.columns, min(12, len(known)), work.part(0.95, 1))[0]
    values = np.median(local[speakers.rows[nearest]], axis=1)
    # Most clouds have one noise. A place departs from it only by more than chance and shape can.
    usual = float(np.median(values))
    usual = floor if floor < usual < np.exp(_SAME) * floor else usual
    if usual == 0:
        return NoiseField(0.0)
    logs = np.log(np.maximum(values / usual, 0.02))
    values = usual * np.exp(logs * np.interp(np.abs(logs), (_SAME, _DIFFERENT), (0, 1)))
    return NoiseField(usual) if (values == usual).all() else NoiseField(usual, probes, values)


def _floor(steps: list[_Step], cramped: bool, hypersurface: bool) -> tuple[float, float]:
    """σ, and `NoiseField.walled`."""
    least_reach = min(_FLOOR_REACH, max(step.reach for step in steps))
    floors = []
    for step in steps:
        if step.reach >= least_reach:
            # Where nothing stands clear, a flat top means close walls rather than odd noise.
            walled = float(np.interp(step.kurtosis, _FLAT_TOPPED, (1, 0))) * (
                cramped and hypersurface
            )
            of_one_wall = _WALLED_DISCOUNT * np.sqrt(_share_of_noise(step.kurtosis))
            floors.append((step.floor * (1 + walled * (of_one_wall - 1)), walled))
    floor, walled = min(floors)
    return float(floor * (_CRAMPED_DISCOUNT if cramped and len(steps) > 3 else 1)), walled


def _share_of_noise(kurtosis: Floats | float) -> Floats:
    """Of the variance of two equal Gaussian sheets, from their kurtosis."""
    return np.maximum(1 - np.sqrt(np.maximum(3 - kurtosis, 0) / 2), 0.05)


def _local_deviations(steps: list[_Step]) -> Floats:
    """Each pool's σ at the first step where it stands clear and holds still; else NaN."""
    variances = np.array([step.variances for step in steps])
    if len(steps) < 3:
        return np.full(variances.shape[1], np.nan)
    still = variances[1:] <= _PLATEAU * variances[:-1]
    speaks = np.array([step.clear for step in steps[1:-1]]) & still[:-1] & still[1:]
    found = variances[1 + speaks.argmax(axis=0), np.arange(variances.shape[1])]
    found[~speaks.any(axis=0)] = np.nan
    # On sparse or clean data even the fewest neighbours show shape, which grows at least as the
    # square of their number, while noise stays.
    shape = np.maximum(variances[2] - 1.3 * variances[0], 0) / (_GROWTH**4 - 1.3)
    return np.sqrt(np.where(steps[0].clear, np.maximum(variances[0] - shape, 0), found))


def _sound_scales(tree: Tree, shuffled: Indices, probes: Tree, dim: int, work: Work) -> list[_Step]:
    total, normal_count = len(shuffled), len(tree.columns) - dim
    degree = chart_degree(dim, total)
    terms = term_count(dim, degree)
    pools = k_nearest(probes, probes.columns, min(_POOL, len(probes.rows)), work.part(0, 0))[0]
    size, most = (
        float(min(max(2 * terms + 2, 14), total)),
        max(_MOST_NEIGHBOURS, 3 * terms, total // _THINNING_COST),
    )
    source, centres = tree, probes.columns
    steps: list[_Step] = []
    while not steps or size <= total / 4:
        stage = work.part(1 - 0.75 ** len(steps), 1 - 0.75 ** (len(steps) + 1))
        k = round(min(size, most))
        if size > most:  # thin the cloud instead: the same reach, at a fixed cost
            source = build_tree(
                tree.columns[:, shuffled[: int(total * k / size)]], stage.part(0, 0.3)
            )
        found = sound(source, centres, dim, k, degree, stage.part(0.3, 1))
        steps.append(_summarise(found, pools, (k - terms) * normal_count, dim, normal_count == 1))
        centres, size = found.means, size * _GROWTH
        settled = np.isfinite(_local_deviations(steps))
        # Once the reach is far beyond the floor, whatever is still thick is shape.
        if len(steps) > 2 and (settled.mean() > 0.95 or steps[-1].reach > 150):
            break
    return steps


def _summarise(
    found: Soundings, pools: Indices, freedom: int, dim: int, hypersurface: bool
) -> _Step:
    clearance = np.sqrt(found.width / (found.variance + 1e-300))
    lowest = float(_unbiased(found.variance, 0.05, freedom)) + 1e-300
    thinnest = found.variance <= np.quantile(found.variance, 0.2)
    reach = float(np.median(found.reach[thinnest]) / np.sqrt(lowest))
    clearest = clearance >= np.median(clearance)

    variances = _unbiased(found.variance[pools], 0.35, freedom)
    clear = np.median(clearance[pools], axis=1) >= _CLEARANCE
    reaches2 = np.median(found.reach[pools], axis=1) ** 2
    variances *= _uncut(variances / reaches2, dim)
    if hypersurface:  # two parallel sheets leave a dip between them, which no noise has
        doubled = found.middle[pools].mean(axis=1) < 0.16
        variances *= np.where(doubled, _share_of_noise(found.kurtosis[pools].mean(axis=1)), 1)
    floor = float(np.sqrt(lowest * _uncut(reach**-2, dim)))
    return _Step(floor, reach, float(found.kurtosis[clearest].mean()), variances, clear)


def _unbiased(variances: Floats, share: float, freedom: int) -> Floats:
    """A low quantile along the last axis, over that of unit noise (Wilson–Hilferty)."""
    spread = 2 / (9 * max(freedom, 2))
    usual = (1 - spread + _DEVIATES[share] * np.sqrt(spread)) ** 3
    return np.quantile(variances, share, axis=-1) / usual


def _uncut(thickness2: Floats | float, dim: int) -> Floats | float:
    """A ball narrows away from its middle, so it holds too few of the far residuals."""
    return 1 + dim * thickness2
