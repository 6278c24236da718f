"""The fitting functions that users call."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from manifit.arrays import Indices
from manifit.methods import method_named, paper
from manifit.methods.cloud import Cloud
from manifit.methods.result import Fit
from manifit.work import Cancel, Progress, Work, user_work


def fit(
    points: ArrayLike,
    method: str = "auto",
    dim: int | None = None,
    noise: float | None = None,
    seed: int = 0,
    *,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
    threads: int | None = None,
    **parameters: object,
) -> Fit:
    """Fit a smooth manifold to (n, D) noisy points.

    `dim` and `noise` (σ in each coordinate) are estimated unless given. `method="paper"` also
    takes `radius`, `threshold`, `heat_time`, `neighbours`, `degree`, `iterations` and `subsample`.

    `viewpoint=(x, y, z)` says where the sensor stood, and `drop_outliers=True` leaves out the
    flagged rows. The automatic method also takes `even=True`, and `sheets="keep"` or `"merge"`.
    A fit that leaves the points alone says why in a `UserWarning`.

    `progress(fraction, message)` is called on the calling thread. `cancel` is a `threading.Event`
    or a function; once it is set or returns true, `Cancelled` is raised. Unusable points or
    parameters raise `InputError`.
    """
    chosen = method_named(method)
    settings = chosen.validate({"dim": dim, "noise": noise, "seed": seed, **parameters})
    cloud = _own_cloud(points)
    result = chosen.fit(cloud, settings, user_work(progress, cancel, threads))
    cloud.forget(method)  # no second fit will want it
    if result.workings.unchanged:
        warnings.warn(result.workings.unchanged, UserWarning, stacklevel=2)
    return result


def subsample(
    points: ArrayLike,
    dim: int | None = None,
    radius: float | None = None,
    threshold: float | None = None,
    heat_time: float | None = None,
    seed: int = 0,
    *,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> Indices:
    """The rows of (n, D) points that the paper's Algorithm 1 keeps as anchors, in order.

    The defaults are those of `fit(method="paper")`: d is estimated, r is 2.5 % of the diameter,
    ε is 0.5 and t is r²/16.
    """
    given = {"radius": radius, "threshold": threshold, "heat_time": heat_time}
    settings = method_named(paper.NAME).validate({**given, "dim": dim, "seed": seed})
    cloud, work = Cloud(points), Work(progress, cancel)
    settings = paper.resolve_subsampling(cloud, settings, work.part(0, 0.2))
    trace = paper.choose_anchors(cloud, settings, work.part(0.2, 1)).trace
    work.report(1)
    return cloud.rows[trace.accepted]


def _own_cloud(points: ArrayLike) -> Cloud:
    """A fit answers later questions from its cloud, so the caller's array must stay theirs."""
    cloud = Cloud(points)
    cloud.points = np.array(cloud.points)
    return cloud
