"""Run a method, and fill in what its result leaves out."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from manifit.fitting import finishing
from manifit.fitting.fit import Details, Fit
from manifit.fitting.surface import Surface
from manifit.methods import METHODS
from manifit.methods.automatic import method as automatic
from manifit.methods.automatic.estimates import with_estimates
from manifit.methods.cloud import Cloud
from manifit.methods.parameters import VIEWPOINT
from manifit.methods.result import Result
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings
from manifit.runtime.registry import loaded, named
from manifit.runtime.stages import stage
from manifit.runtime.work import Work

_NOTHING_TO_AVERAGE = (
    "The points were left as they are, because each lies exactly on what this method fits "
    "through its neighbours. They have no noise, or k is too small to average it out."
)


def fit_cloud(name: str, cloud: Cloud, given: Settings, work: Work) -> Fit:
    """By the named method. Parameters that are not `given` take their defaults."""
    method = named(METHODS, name, "method")
    run, settings = loaded(method.function), method.validate(given)
    if settings["viewpoint"] is not None and cloud.ambient != 3:
        raise InputError(
            f"A viewpoint needs points with three coordinates, and these have {cloud.ambient}. "
            "Leave it out, or choose three columns.",
            VIEWPOINT.name,
        )
    started, even = time.perf_counter(), settings.get("even", False)
    fitting = work.part(0, 0.8 if even else 1)
    result: Result = run(cloud, settings, fitting.part(0, 0.95))
    resolved = {**settings, **result.settings}
    if resolved["dim"] is None or resolved["noise"] is None:
        resolved = {**with_estimates(cloud, resolved, fitting.part(0.95, 1))}
    fit = as_fit(name, cloud, replace(result, settings=resolved))
    if even:
        fit = finishing.evened(fit, work.part(0.8, 1))
    if settings["drop_outliers"]:
        fit = finishing.without_outliers(fit)
    work.report(1)
    return replace(fit, seconds=time.perf_counter() - started)


def as_fit(name: str, cloud: Cloud, result: Result) -> Fit:
    """Of a result whose settings have d and σ."""
    count, settings = len(result.points), result.settings
    rows = np.arange(count) if result.rows is None else result.rows
    outliers = np.zeros(count, np.bool_) if result.outliers is None else result.outliers
    unchanged = result.unchanged
    if not unchanged and not finishing.any_moved(cloud, result.points, rows):
        unchanged = _NOTHING_TO_AVERAGE
    warnings = [*cloud.warnings(), *result.warnings]
    warnings += filter(None, [finishing.outlier_warning(outliers), unchanged])
    parts: dict[str, Any] = vars(result) | {"unchanged": unchanged}
    details = Details(**parts, cloud=cloud, surface=_surface(cloud, result))
    dim, noise = settings["dim"], settings["noise"]
    return Fit(name, result.points, rows, dim, noise, outliers, tuple(warnings), details)


@stage
def automatic_reference(cloud: Cloud, dim: int, work: Work) -> tuple[Result, Surface]:
    """The best that is known of the true manifold, to hold another method's points against."""
    settings = METHODS["auto"].validate({"dim": dim})
    result = automatic.fit(cloud, settings, replace(work, preview=None))
    return result, _surface(cloud, result)


def _surface(cloud: Cloud, result: Result) -> Surface:
    if (on_it := result.on_manifold) is None:
        on_it = cloud.usable.spread(np.ones(len(cloud.usable), np.bool_), False)
        on_it = on_it if result.rows is None else on_it[result.rows]
    surface = Surface(cloud, result.points, on_it, result.settings["dim"])
    surface.viewpoint = result.settings.get("viewpoint")
    return surface
