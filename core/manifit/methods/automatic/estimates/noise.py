"""Estimate the noise, place by place.

At each probe, a quadratic is fitted to more and more neighbours. Its residual is noise plus shape,
so the least residuals give a lower estimate for the whole cloud: the floor. The residuals of nearby
probes (a pool) give a local σ where the neighbourhood is much wider than thick. Other places, such
as thin parts, double walls and trees, take the σ of the nearest such pool.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.polynomials import chart_degree, term_count
from manifit.geometry.tree import Tree, build_tree, subtree
from manifit.methods.automatic.estimates.probes import ProbeFits, fit_probes
from manifit.methods.automatic.estimates.rounding import rounding_step
from manifit.methods.automatic.estimates.sparse import is_lattice, noise_bounds
from manifit.methods.automatic.estimates.variances import truncation_factor, unbiased
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.work import Work

_POINTS_PER_PROBE, _FEWEST_PROBES, _MOST_PROBES = 15, 200, 2000
_MOST_NEIGHBOURS, _FIRST_POOLS = 160, 12
_THINNING_COST = 4000
"""Up to the number of points over this, more neighbours cost less than a thinner tree."""


@dataclass(frozen=True, eq=False)
class NoiseField:
    """The noise σ over a cloud, in its local units."""

    typical: float
    probes: Tree | None = None
    values: Floats | None = None
    """σ at the probes, in tree order; None where it is the same everywhere."""
    close_walls: float = 0.0
    """From 0 to 1: how surely the cloud consists of walls so close that their noise overlaps."""
    white: float | None = None
    """The σ that shows between neighbours, where they share the rest."""
    sparse: bool = False
    """Whether σ is 0 because what looked like noise proved to be shape."""

    def at(self, columns: Floats, work: Work) -> Floats:
        """(m,) σ at (D, m) places."""
        if self.probes is None or self.values is None:
            return np.full(columns.shape[1], self.typical)
        return self.values[k_nearest(self.probes, columns, 3, work)[0]].mean(axis=1)


class _SizeSummary(NamedTuple):
    """What the probes found with one number of neighbours."""

    floor: float
    """σ from the probes with the least residuals."""
    reach: float
    """The radius of their neighbourhoods, over that σ."""
    kurtosis: float
    """Of the half of the probes that are thinnest for their width."""
    variances: Floats
    """(probes,) the residual variance of each probe's pool."""
    wide: Mask
    """(probes,) true where the pool is wide enough beside its thickness to give a local σ."""


def estimate_noise(
    tree: Tree, shuffled: Indices, dim: int, tuning: Tuning, work: Work
) -> NoiseField:
    """σ from the residuals, then corrected for rounded values, lattices and sparse shape."""
    count = np.clip(len(shuffled) // _POINTS_PER_PROBE, _FEWEST_PROBES, _MOST_PROBES)
    probes = build_tree(tree.columns[:, shuffled[:count]], work.part(0, 0))
    pools = k_nearest(
        probes, probes.columns, min(round(tuning.pooled_probes), len(probes.rows)), work.part(0, 0)
    )[0]
    summaries = _summaries_by_size(tree, shuffled, probes, pools, dim, tuning, work)
    field, at_end = (
        _measured_field(summaries, probes, dim, tuning, work.part(1, 1)),
        work.part(1, 1),
    )
    # Rounding to a step adds uniform noise, whose σ is the step over √12.
    rounding = rounding_step(tree, shuffled, dim, at_end) / np.sqrt(12)
    if rounding > field.typical:
        return NoiseField(rounding, white=field.typical)
    if rounding > 0 or field.typical == 0:
        return field
    # Rounded values also form a lattice, but their residual stays level as neighbourhoods grow.
    has_plateau = np.isfinite(_plateaus(summaries, tuning)).mean() > 0.5
    if not has_plateau and is_lattice(tree, shuffled, field.typical, tuning, at_end):
        return NoiseField(0.0, sparse=True)
    bounds = partial(
        noise_bounds, tree, shuffled, noise=field.typical, dim=dim, tuning=tuning, work=at_end
    )
    # Most clouds have no bounds, which a few pools show at a fraction of the cost.
    few = pools[:: len(pools) // _FIRST_POOLS + 1]
    if 2 * few.size < len(pools):
        numbered = np.arange(few.size).reshape(few.shape)
        if np.isinf(bounds(probes.columns[:, few.ravel()], numbered)).all():
            return field
    return _capped(field, probes, bounds(probes.columns, pools), tuning)


def _capped(field: NoiseField, probes: Tree, bounds: Floats, tuning: Tuning) -> NoiseField:
    """The field, lowered to the (probes,) bounds where it clearly exceeds them."""
    values = np.full(len(bounds), field.typical) if field.values is None else field.values
    if not (lowered := tuning.same_noise * bounds < values).any():
        return field
    if np.median(values / (bounds + 1e-300)) > tuning.sparse_factor:
        return NoiseField(0.0, sparse=True)
    values = np.where(lowered, bounds, values)
    return NoiseField(float(np.median(values)), probes, values, field.close_walls)


def _measured_field(
    summaries: list[_SizeSummary], probes: Tree, dim: int, tuning: Tuning, work: Work
) -> NoiseField:
    """The local σ where enough pools give one, and else the floor everywhere."""
    local = _local_deviations(summaries, dim, tuning)
    known = np.flatnonzero(np.isfinite(local))
    # Too few places are much wider than thick: noise and shape have about the same size.
    unresolved = len(known) < 0.1 * len(local)
    # The few neighbours that sparse curves need would set too low a floor.
    larger = summaries[min(2, len(summaries) - 1) :] if dim == 1 else summaries
    floor, close_walls = _floor(larger, unresolved, len(probes.columns) - dim == 1, tuning)
    if unresolved:
        return NoiseField(floor, close_walls=close_walls)

    # Outliers in most neighbourhoods pass for shape, and too much is subtracted for it. A floor
    # that does not grow with the size shows this.
    steady = summaries[1].floor < tuning.same_noise * summaries[0].floor
    if steady and tuning.same_noise * np.median(local[known]) < floor:
        local = np.maximum(local, floor)
    numbered = probes._replace(rows=np.arange(len(local)))
    measured = subtree(numbered, known, work)
    nearest = k_nearest(measured, probes.columns, min(12, len(known)), work)[0]
    values = np.median(local[measured.rows[nearest]], axis=1)
    # Most clouds have one σ, so small departures from the median are shrunk to nothing.
    usual = float(np.median(values))
    usual = floor if floor < usual < tuning.same_noise * floor else usual
    if usual == 0:
        return NoiseField(0.0)
    logs = np.log(np.maximum(values / usual, 0.02))
    values = usual * np.exp(
        logs * np.interp(np.abs(logs), np.log([tuning.same_noise, tuning.different_noise]), (0, 1))
    )
    return NoiseField(usual) if (values == usual).all() else NoiseField(usual, probes, values)


def _floor(
    summaries: list[_SizeSummary], unresolved: bool, hypersurface: bool, tuning: Tuning
) -> tuple[float, float]:
    """The least floor of the sizes that are wide enough, and its `NoiseField.close_walls`."""
    least_reach = min(tuning.floor_reach, max(summary.reach for summary in summaries))
    floors = []
    for summary in summaries:
        if summary.reach >= least_reach:
            # Without a local σ anywhere, low kurtosis means close walls, not uniform noise.
            close_walls = float(
                np.interp(
                    summary.kurtosis, (tuning.walls_kurtosis, tuning.one_wall_kurtosis), (1, 0)
                )
            ) * (unresolved and hypersurface)
            of_one_wall = tuning.walls_discount * np.sqrt(_share_of_noise(summary.kurtosis))
            floors.append((summary.floor * (1 + close_walls * (of_one_wall - 1)), close_walls))
    floor, close_walls = min(floors)
    return float(
        floor * (tuning.unresolved_discount if unresolved and len(summaries) > 3 else 1)
    ), close_walls


def _share_of_noise(kurtosis: float) -> float:
    """Of the variance of two equal Gaussian sheets, from their kurtosis."""
    return max(1 - (max(3 - kurtosis, 0) / 2) ** 0.5, 0.05)


def _plateaus(summaries: list[_SizeSummary], tuning: Tuning) -> Floats:
    """Each pool's σ² at the first size where it is wide enough and has stopped growing, or NaN."""
    variances = np.array([summary.variances for summary in summaries])
    if len(summaries) < 3:
        return np.full(variances.shape[1], np.nan)
    steady = variances[1:] <= tuning.plateau * variances[:-1]
    usable = np.array([summary.wide for summary in summaries[1:-1]]) & steady[:-1] & steady[1:]
    found = variances[1 + usable.argmax(axis=0), np.arange(variances.shape[1])]
    return np.where(usable.any(axis=0), found, np.nan)


def _local_deviations(summaries: list[_SizeSummary], dim: int, tuning: Tuning) -> Floats:
    """Each pool's σ, or NaN."""
    found, variances = _plateaus(summaries, tuning), [summary.variances for summary in summaries]
    if len(summaries) < 3:
        return found
    # On sparse or clean data even the fewest neighbours show shape, which grows at least as the
    # fourth power of their radius, while noise stays.
    shape = np.maximum(variances[2] - 1.3 * variances[0], 0) / (
        tuning.probe_growth ** max(8 / dim, 4) - 1.3
    )
    return np.sqrt(np.where(summaries[0].wide, np.maximum(variances[0] - shape, 0), found))


def _summaries_by_size(
    tree: Tree,
    shuffled: Indices,
    probes: Tree,
    pools: Indices,
    dim: int,
    tuning: Tuning,
    work: Work,
) -> list[_SizeSummary]:
    """For growing numbers of neighbours, until nearly every pool has a σ."""
    total, normal_count = len(shuffled), len(tree.columns) - dim
    degree = chart_degree(dim, total)
    terms = term_count(dim, degree)
    size, most = (
        float(min(max(2 * terms + 2, 14) if dim > 1 else 7, total)),
        max(_MOST_NEIGHBOURS, 3 * terms, total // _THINNING_COST),
    )
    source, centres = tree, probes.columns
    summaries: list[_SizeSummary] = []
    while not summaries or size <= total / 4:
        stage = work.part(1 - 0.75 ** len(summaries), 1 - 0.75 ** (len(summaries) + 1))
        k = round(min(size, most))
        if size > most:  # thin the cloud instead: the same reach, at a fixed cost
            source = build_tree(
                tree.columns[:, shuffled[: int(total * k / size)]], stage.part(0, 0.3)
            )
        found = fit_probes(source, centres, dim, k, degree, stage.part(0.3, 1))
        summaries.append(_summarise(found, pools, max((k - terms) * normal_count, 2), dim, tuning))
        centres, size = found.means, size * tuning.probe_growth
        settled = np.isfinite(_local_deviations(summaries, dim, tuning))
        # At a radius of so many σ, a residual that has not levelled off is shape.
        if len(summaries) > 2 and (settled.mean() > 0.95 or summaries[-1].reach > 150):
            break
    return summaries


def _summarise(
    found: ProbeFits, pools: Indices, freedom: int, dim: int, tuning: Tuning
) -> _SizeSummary:
    aspect = np.sqrt(found.width / (found.variance + 1e-300))
    lowest = float(unbiased(found.variance, 0.05, freedom)) + 1e-300
    thinnest = found.variance <= np.quantile(found.variance, 0.2)
    reach = float(np.median(found.reach[thinnest]) / np.sqrt(lowest))
    flattest = aspect >= np.median(aspect)

    variances = unbiased(found.variance[pools], 0.35, freedom)
    wide = np.median(aspect[pools], axis=1) >= tuning.local_width
    reaches2 = np.median(found.reach[pools], axis=1) ** 2
    variances *= truncation_factor(variances / reaches2, dim)
    floor = float(np.sqrt(lowest * truncation_factor(reach**-2, dim)))
    return _SizeSummary(floor, reach, float(found.kurtosis[flattest].mean()), variances, wide)
