"""A scan's noise: how large it is along each ray, and how much of it neighbours share.

Roughness against scale tells both. Independent noise is a plateau from the start. Noise that
neighbours share rises first, and makes a plateau once a neighbourhood is several correlation
lengths wide. Shape goes on rising.
"""

from dataclasses import dataclass, replace

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import build_tree
from manifit.methods.automatic.scans.probes import FEWEST, RangeProbes
from manifit.methods.automatic.scans.rays import Rays
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.work import Work

_POOL = 24
"""The number of nearby probes that give a local σ."""
_SHAPE_SLOPE = 1.0
"""An edge's roughness grows like the radius, and a bend's faster."""
_THIN = 0.12
"""A plateau higher than this share of its radius is clutter, not a noisy surface."""
_MEASURABLE = 0.85
"""Above this share of its plateau, what the curve still lacks is lost in chance."""
_CHART_FREEDOM = 7.0
"""A chart of k independent points keeps about this over k of their variance."""


@dataclass(frozen=True, eq=False)
class RangeNoise:
    deviations: Floats
    """(n,) σ along each ray."""
    typical: float
    """Their median."""
    visible: Floats
    """(sizes,) the share of the variance that shows among `FEWEST` · 2ˢ rays; it ends at 1."""
    radii: Floats
    """(sizes,) of those neighbourhoods."""
    roughness: Floats
    """(sizes,) the RMS residual there, shape included, where the noise is typical."""

    @property
    def shared(self) -> bool:
        return bool(self.visible[0] < 1)

    def scaled_to(self, typical: float) -> "RangeNoise":
        """The same pattern over the scan, with the curve taken for noise up to this height."""
        below = (self.roughness / typical).clip(0, 1) ** 2
        deviations = self.deviations * (typical / self.typical)
        return replace(
            self, deviations=deviations, typical=typical, visible=(self.visible + below) / 2
        )

    def remaining_share(self, members: float, shared_decay: float) -> float:
        """The share of the variance that stays in a chart of so many points."""
        sizes = FEWEST * 2.0 ** np.arange(32)
        visible = np.pad(self.visible, (0, len(sizes) - len(self.visible)), constant_values=1)
        white = _CHART_FREEDOM / sizes
        remaining = np.where(visible < _MEASURABLE, 1 - visible * (1 - white), white)
        decay = (shared_decay if self.shared else 0.5) ** np.arange(len(sizes))
        remaining = np.maximum.accumulate(remaining / decay) * decay
        logs = np.log([[_CHART_FREEDOM / 2, *sizes], [1, *remaining]])
        return float(np.exp(np.interp(np.log(members), *logs)))


def white_share(members: float) -> float:
    """What `remaining_share` would be for independent noise."""
    return min(_CHART_FREEDOM / members, 0.9)


def estimate_range_noise(
    rays: Rays, probes: RangeProbes, camera: bool, tuning: ScanTuning, work: Work
) -> RangeNoise | None:
    """None where the curve shows shape alone. `camera` says that the rays fill a narrow cone."""
    first, exact = int(probes.spanning.argmax()), probes.exact.mean(axis=1)
    rounded, measurable = exact[0] > 0.02, exact < 0.3
    if not measurable.any():
        return None
    variances = probes.variances
    power = _range_power(probes, int(measurable.argmax()))
    start = _slopes(variances / probes.ranges ** (2 * power), probes.exact, tuning)[0][first]
    white = start < tuning.white_slope and not rounded
    if camera and not white:  # it triangulates, so its error grows as the square of the range
        power = 2.0
    scaled = variances / probes.ranges ** (2 * power)
    slopes, smooth = _slopes(scaled, probes.exact, tuning)
    last = first if white else _end_of_plateau(probes, slopes, smooth, first, rounded, tuning)
    if not measurable[last] or (last == first and start > 2 * _SHAPE_SLOPE):
        return None
    curve = 2 ** np.maximum.accumulate(np.cumsum([0, *slopes]))
    curve /= curve[last]
    # The scan lines of a LiDAR can each have an offset, which shows only where several are seen.
    visible = np.ones(len(curve)) if curve[0] > _MEASURABLE else curve.clip(0, 1)

    sizes = np.flatnonzero(measurable[: last + 3])
    reference = smooth[max(last - 1, 0)]
    usual = float(scaled[last, reference].mean())
    if last == 0 and start > 0:
        # Even the smallest neighbourhoods hold shape, which grows at least fourfold with each size.
        usual *= max(1 - (2**start - 1) / 3, 0.1)
    places = build_tree(rays.points(probes.ranges, probes.positions), work.part(0, 0))
    pools = places.rows[k_nearest(places, places.columns, _POOL, work.part(0, 0.1))[0]]
    local = _local_variances(
        (scaled[sizes] / visible[sizes, None])[:, pools], reference[places.rows], tuning
    )
    local = np.median(local[np.argsort(places.rows)][pools], axis=1)
    nearest = k_nearest(places, rays.points(rays.ranges), 3, work.part(0.1, 1))[0]
    deviations = np.sqrt(usual * local[nearest].mean(axis=1)) * rays.ranges**power
    typical = float(np.median(deviations))
    radii = np.median(probes.radii, axis=1)
    return RangeNoise(deviations, typical, visible, radii, typical * np.sqrt(curve))


def _range_power(probes: RangeProbes, size: int) -> float:
    """The p from 0 to 2 with σ ∝ rangeᵖ, by quantile regression: shape only adds to σ."""
    noisy, powers = ~probes.exact[size], np.linspace(0, 2, 9)
    logs = 0.5 * np.log(probes.variances[size, noisy])
    misses = logs - powers[:, None] * np.log(probes.ranges[noisy])
    misses -= np.quantile(misses, 0.3, axis=1, keepdims=True)
    return float(powers[np.maximum(0.3 * misses, -0.7 * misses).sum(axis=1).argmin()])


def _slopes(variances: Floats, exact: Mask, tuning: ScanTuning) -> tuple[Floats, Mask]:
    """log₂ of the variance's growth to each next size, and the smooth probes that give it."""
    slopes, smooth = np.zeros(len(variances) - 1), np.ones(variances[1:].shape, np.bool_)
    for size in range(len(slopes)):
        smaller, larger = variances[size : size + 2]
        if (noisy := ~exact[size + 1]).any():
            limit = tuning.smooth_spread * np.quantile(larger[noisy], tuning.smooth_share)
            if (both := (larger <= limit) & (smaller <= 2 * limit)).any():
                smooth[size] = both
            before, after = smaller[smooth[size]].mean(), larger[smooth[size]].mean()
            slopes[size] = np.log2(after / max(before, 1e-3 * after))
    return slopes, smooth


def _end_of_plateau(
    probes: RangeProbes, slopes: Floats, smooth: Mask, first: int, rounded: bool, tuning: ScanTuning
) -> int:
    """The largest size at which the roughness is still noise."""
    last, levelled, kurtoses = first, False, []
    for size in range(first, len(slopes)):
        if last > first and slopes[size] > _SHAPE_SLOPE and not rounded:
            break
        chosen = smooth[size] & ~probes.exact[size + 1]
        if not chosen.any():
            continue
        heights = np.sqrt(probes.variances[size + 1, chosen]) / probes.radii[size + 1, chosen]
        kurtosis = probes.kurtoses[size + 1, chosen].mean()
        # Clutter can end the curve before it is flat, so a first plateau may slope a little more.
        limit = tuning.plateau_slope if levelled else (tuning.plateau_slope + _SHAPE_SLOPE) / 2
        thin = np.median(heights) < _THIN or size < first + 2
        if slopes[size] < limit and thin and kurtosis < tuning.plateau_kurtosis:
            last, levelled = size + 1, levelled or slopes[size] < tuning.plateau_slope
            kurtoses.append(kurtosis)
    regular = len(kurtoses) > 3 and np.median(kurtoses) < tuning.relief_kurtosis and not rounded
    return first if regular else last


def _local_variances(estimates: Floats, smooth: Mask, tuning: ScanTuning) -> Floats:
    """(m,) over the smooth probes' variance, from (sizes, m, pool) estimates of it."""
    ordinary = estimates <= 4 * np.median(estimates, axis=2, keepdims=True)
    pooled = np.sort((estimates * ordinary).sum(axis=2) / ordinary.sum(axis=2), axis=0)
    local = pooled[:2].mean(axis=0)
    local /= np.median(local[smooth]) + 1e-300
    # More noise than usual is believed only where three sizes agree on it, as shape would not.
    widest = tuning.local_range**2
    agreed = (pooled[:3][-1] < 1.5 * pooled[0]) & (local < widest)
    return np.where(agreed, local, np.minimum(local, 1)).clip(1 / widest)
