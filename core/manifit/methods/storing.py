"""A fit as plain values and arrays, and back."""

from typing import Any

import numpy as np

from manifit.methods import method_named
from manifit.methods.cloud import Cloud
from manifit.methods.finishing import completed
from manifit.methods.result import Fit, Workings
from manifit.methods.surface import Surface
from manifit.parameters import Settings
from manifit.work import Work

_OWN = ("method", "points", "rows", "dim", "noise", "outliers", "warnings", "seconds")
_WORKINGS = ("settings", "anchors", "frames", "scale")


def stored_fit(fit: Fit, work: Work) -> dict[str, Any]:
    workings = fit.workings
    # The paper's uncertainty costs a second fit, so it is left until someone asks.
    uncertainty = workings.uncertainty(work) if fit.method == "auto" else None
    return {
        **{name: getattr(fit, name) for name in _OWN},
        **{name: getattr(workings, name) for name in _WORKINGS},
        "unchanged": workings.unchanged,
        "on_it": workings.surface.on_it,
        "uncertainty": uncertainty,
    }


def restored_fit(cloud: Cloud, stored: dict[str, Any], given: Settings) -> Fit:
    """`given` are the settings that it was made with. `ValueError` if it is not of this cloud."""
    method, points, rows = method_named(stored["method"]), stored["points"], stored["rows"]
    lengths = {len(stored[name]) for name in ("rows", "outliers", "scale", "on_it")}
    if lengths != {len(points)} or cloud.points[rows].shape != points.shape:
        raise ValueError("a fit of other points")
    if len(rows[stored["anchors"]]) != len(stored["frames"]):
        raise ValueError("frames of other anchors")

    redone: list[Fit] = []

    def redo(work: Work) -> Fit:
        if not redone:
            redone.append(method.fit(cloud, given, work))
        return redone[0]

    def uncertainty(work: Work) -> Any:
        known = stored["uncertainty"]
        return redo(work).workings.uncertainty(work) if known is None else np.asarray(known)

    surface = Surface(cloud, points, stored["on_it"], stored["dim"])
    parts = {name: stored[name] for name in _WORKINGS}
    parts["unchanged"] = stored.get("unchanged", "")  # format 1 has none
    workings = Workings(
        **parts, uncertainty=uncertainty, project=surface.project, surface=surface, redo=redo
    )
    return completed(cloud, Fit(**{name: stored[name] for name in _OWN}, workings=workings))
