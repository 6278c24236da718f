"""From a cloud and its settings to a fitted range scan."""

import numpy as np

from manifit.methods.automatic import unchanged
from manifit.methods.automatic.estimates import shuffled_positions
from manifit.methods.automatic.scans.charts import Charts
from manifit.methods.automatic.scans.levels import smooth_scan
from manifit.methods.automatic.scans.recognition import Scan, recognise
from manifit.methods.automatic.scans.snapshot import ScanSnapshot
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.methods.automatic.smoothing import Smoothed
from manifit.methods.cloud import Cloud
from manifit.runtime.arrays import Floats
from manifit.runtime.parameters import Position, Settings
from manifit.runtime.stages import stage
from manifit.runtime.work import Work

_FEWEST_POINTS = 2000


def scan_of(cloud: Cloud, settings: Settings, tuning: ScanTuning, work: Work) -> Scan | None:
    """None where the cloud is no range scan, or is not to be smoothed as a surface."""
    wanted = cloud.ambient == 3 and settings["dim"] in (None, 2) and settings["noise"] != 0
    if not wanted or len(cloud.usable) < _FEWEST_POINTS:
        return None
    distinct, viewpoint = (
        cloud.distinct(work.part(0, 0.3, "Finding neighbours")),
        settings.get("viewpoint"),
    )
    if distinct.basis is not None or len(distinct.tree.rows) < _FEWEST_POINTS:
        return None
    recognised = _found_scan if viewpoint is None else _given_scan
    return recognised(cloud, viewpoint, tuning, work.part(0.3, 1, "Looking for a sensor"))


def _recognised(
    cloud: Cloud, viewpoint: Position | None, tuning: ScanTuning, work: Work
) -> Scan | None:
    origin, place = cloud.to_local(np.array([(0, 0, 0), viewpoint or (0, 0, 0)], float)).T
    shuffled, given = shuffled_positions(cloud, work), None if viewpoint is None else place
    return recognise(cloud.distinct(work).tree, shuffled, given, origin, tuning, work)


# Two stages, so that asking about the viewpoint that was found does not displace the search.
_found_scan, _given_scan = stage(_recognised), stage(_recognised)


def resolved(cloud: Cloud, scan: Scan, settings: Settings) -> Settings:
    """The settings, with d, σ and the viewpoint filled in, in the data's units."""
    found = tuple(cloud.to_world(scan.rays.viewpoint[:, None])[0].tolist())
    return {
        **settings,
        "dim": 2,
        "noise": settings["noise"] or cloud.unit * scan.noise.typical,
        "viewpoint": settings.get("viewpoint") or found,
    }


def smoothed(
    cloud: Cloud, scan: Scan, noise: float | None, seed: int, tuning: ScanTuning, work: Work
) -> Smoothed:
    """`noise` is a given σ along the rays, at the scan's typical range."""
    distinct = cloud.distinct(work)
    if noise is not None:
        scan = scan._replace(noise=scan.noise.scaled_to(np.clip(noise / cloud.unit, 1e-12, 1e6)))

    def relay(charts: Charts, estimate: Floats, steps: Floats) -> None:
        assert work.preview is not None
        work.preview(ScanSnapshot(cloud, distinct, scan.rays, charts, estimate, steps))

    result = smooth_scan(distinct.tree.columns, scan, seed, tuning, work, work.preview and relay)
    if np.isfinite(result.scale).mean() < 0.02:
        result.unchanged = unchanged.NOT_NOISE
    return result
