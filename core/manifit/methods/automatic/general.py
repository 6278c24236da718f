"""The general path: any cloud, in any dimension."""

import functools
from dataclasses import replace
from typing import NamedTuple

from manifit.geometry.tree import Tree
from manifit.methods.automatic import large, unchanged
from manifit.methods.automatic.estimates import noise_field
from manifit.methods.automatic.noise import NoiseField
from manifit.methods.automatic.smoothing import Smoothed, Task, Watcher, smooth
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.cloud import Cloud
from manifit.work import Work


class Request(NamedTuple):
    """All that decides the result, besides the cloud."""

    dim: int
    noise: float | None
    """As given, in the data's units."""
    seed: int
    sheets: str | None
    tuning: Tuning


def smooth_cloud(
    cloud: Cloud, request: Request, work: Work, watcher: Watcher
) -> tuple[Smoothed, float]:
    """The fit of the cloud's core, and σ in the data's units."""
    tree = cloud.core(work).tree
    given = None if request.noise is None else min(request.noise / cloud.unit, 1e6)
    measured = noise_field(cloud, request.dim, work.part(0, 0.12), request.tuning)
    result = _smooth_sheet(tree, measured, given, request, work.part(0.12, 1), watcher)
    reason = unchanged.reason(tree.columns, result.estimate, measured, given)
    noise = cloud.unit * measured.typical if request.noise is None else request.noise
    return replace(result, unchanged=reason), noise


def _smooth_sheet(
    tree: Tree,
    measured: NoiseField,
    given: float | None,
    request: Request,
    work: Work,
    watcher: Watcher | None,
) -> Smoothed:
    tuning, field = request.tuning, measured if given is None else NoiseField(given)
    # Noise that is known to be there, but does not show between neighbours, is shared by them.
    white = measured.typical if measured.white is None else measured.white
    shared = tuning.shared_share * max(field.typical**2 - (tuning.shared_from * white) ** 2, 0)
    thickness = 1 + tuning.wall_thickness * field.close_walls
    task = Task(request.dim, request.seed, shared, thickness, tuning=tuning)
    noise_at = functools.partial(field.at, work=Work(cancel=work.cancel, threads=work.threads))
    if len(tree.rows) < large.FROM_POINTS:
        return smooth(tree, noise_at(tree.columns), task, work, watcher)
    return large.smooth_large(tree, noise_at, task, work, watcher)
