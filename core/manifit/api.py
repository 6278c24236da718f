"""The fitting functions that users call."""

import warnings
from dataclasses import fields

import numpy as np
from numpy.typing import ArrayLike

from manifit.data.conditions import chosen_rows
from manifit.data.conversion import Conversion, conversion_of
from manifit.data.dataset import Dataset, as_dataset, as_points
from manifit.fitting.converted import ConvertedFit, with_unselected
from manifit.fitting.fit import Fit
from manifit.fitting.run import fit_cloud
from manifit.methods import METHODS
from manifit.methods.cloud import Cloud
from manifit.methods.paper import method as paper
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import as_position
from manifit.runtime.registry import named
from manifit.runtime.work import Cancel, Progress, Work, user_work


def fit(
    points: ArrayLike | Dataset,
    method: str = "auto",
    dim: int | None = None,
    noise: float | None = None,
    seed: int = 0,
    *,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
    threads: int | None = None,
    where: str | ArrayLike | None = None,
    **parameters: object,
) -> Fit:
    """Fit a smooth manifold to (n, D) noisy points, or to a dataset's.

    `dim` and `noise` (σ in each coordinate) are estimated unless given. `method="paper"` also
    takes `radius`, `threshold`, `heat_time`, `neighbours`, `degree`, `iterations` and `subsample`.

    `viewpoint=(x, y, z)` says where the sensor stood, and `drop_outliers=True` leaves out the
    flagged rows. The automatic method also takes `even=True`, and `sheets="keep"` or `"merge"`.
    A fit that leaves the points alone says why in a `UserWarning`.

    `where` limits the fit to some rows, and the others come back as they were. It is a mask, or a
    condition on the coordinates and a dataset's fields, such as `"classification == 2"`.

    The points of a dataset in longitude and latitude are fitted in local metres, and come back in
    degrees. Lengths such as `noise` are then in metres.

    `progress(fraction, message)` is called on the calling thread. `cancel` is a `threading.Event`
    or a function; once it is set or returns true, `Cancelled` is raised. Unusable points or
    parameters raise `InputError`.
    """
    chosen = named(METHODS, method, "method")
    settings = chosen.validate({"dim": dim, "noise": noise, "seed": seed, **parameters})
    only = None if where is None else chosen_rows(as_dataset(points), where)
    if isinstance(points, Dataset):
        settings = {**settings, "viewpoint": settings["viewpoint"] or points.viewpoint}
        points = points.points
    conversion = conversion_of(points).limited_to(only)
    cloud = cloud_of(points, conversion)
    cloud.points = np.array(cloud.points)  # the fit answers later questions from it
    viewpoint = conversion.place_to_fit(as_position(settings["viewpoint"]))
    work = user_work(progress, cancel, threads)
    result = fit_cloud(method, cloud, {**settings, "viewpoint": viewpoint}, work)
    if result.details.unchanged:
        warnings.warn(result.details.unchanged, UserWarning, stacklevel=2)
    if not conversion:
        return result
    rows, to_fit = with_unselected(result, only)
    places = conversion.put_back(to_fit.spread(result.points, np.nan), as_points(points), rows)
    parts = {each.name: getattr(result, each.name) for each in fields(result)}
    parts |= {"points": places, "rows": rows, "outliers": to_fit.spread(result.outliers, False)}
    return ConvertedFit(**parts, local=result, to_local=to_fit, conversion=conversion.of_any_rows)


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
    settings = METHODS["paper"].validate({**given, "dim": dim, "seed": seed})
    cloud, work = cloud_of(points, conversion_of(points)), Work(progress, cancel)
    settings = paper.resolve_subsampling(cloud, settings, work.part(0, 0.2))
    trace = paper.choose_anchors(cloud, settings, work.part(0.2, 1)).trace
    work.report(1)
    return cloud.usable.rows[trace.accepted]


def cloud_of(points: ArrayLike, conversion: Conversion) -> Cloud:
    """Of points as their file has them."""
    if conversion.withheld is None:
        return Cloud(conversion.to_fit(as_points(points)))
    if conversion.selective:
        points = conversion.to_fit(as_points(points))
        if not np.isfinite(points).all(axis=1).any():
            raise InputError("The selection holds no point that can be fitted. Select more.")
        return _Selected(points, int((~conversion.withheld).sum()))
    if conversion.withheld.all():
        raise InputError(
            "Every point is marked as withheld, so none is left to fit. Clear the marks."
        )
    return _PartlyWithheld(conversion.to_fit(as_points(points)), int(conversion.withheld.sum()))


class _Selected(Cloud):
    def __init__(self, points: Floats, selected: int) -> None:
        super().__init__(points)
        self.selected = selected

    def warnings(self) -> list[str]:
        missing = self.selected - len(self.usable)
        also = f", of which {missing:,} have a missing or infinite coordinate" * bool(missing)
        return [
            f"The fit is of {self.selected:,} selected points{also}. The other "
            f"{len(self.points) - self.selected:,} take no part, and stay as they were."
        ]


class _PartlyWithheld(Cloud):
    def __init__(self, points: Floats, withheld: int) -> None:
        super().__init__(points)
        self.withheld = withheld

    def warnings(self) -> list[str]:
        missing = len(self.points) - len(self.usable) - self.withheld
        also = f", and {missing:,} have a missing or infinite coordinate" * bool(missing)
        return [
            f"{self.withheld:,} of {len(self.points):,} points are marked as withheld{also}. They "
            "take no part in the fit, and are written as they were."
        ]
