"""A fit as plain values and arrays, and back."""

from dataclasses import replace
from typing import Any

import numpy as np

from manifit.fitting.finishing import any_moved
from manifit.fitting.fit import Fit
from manifit.fitting.run import as_fit, fit_cloud
from manifit.methods.automatic import unchanged
from manifit.methods.automatic.estimates import NO_MANIFOLD
from manifit.methods.cloud import Cloud
from manifit.methods.paper.replay import Replay
from manifit.methods.result import Frames, Result
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

_ARRAYS = ("points", "rows", "outliers", "on_manifold", "scale", "uncertainty", "local_dimension")


def stored_fit(fit: Fit) -> dict[str, Any]:
    details = fit.details
    return {name: getattr(details, name) for name in (*_ARRAYS, "settings", "unchanged")} | {
        "method": fit.method,
        "warnings": fit.warnings,
        "seconds": fit.seconds,
        "frames": details.frames and list(details.frames),
        "replay": details.replay is not None,
    }


def upgraded_fit(cloud: Cloud, old: dict[str, Any]) -> dict[str, Any]:
    """From project format 1, in which every method had to give everything, and none a reason."""
    automatic, reason = old["method"] == "auto", ""
    if automatic and not any_moved(cloud, old["points"], old["rows"]):
        reason = unchanged.NO_MANIFOLD if old["dim"] >= cloud.ambient else unchanged.NO_NOISE
    return old | {
        "settings": old["settings"] | {"dim": old["dim"], "noise": old["noise"]},
        "outliers": old["outliers"] if automatic else None,
        "on_manifold": old["on_it"],
        "frames": [old["anchors"], old["frames"]],
        "replay": old["method"] == "paper",
        "unchanged": reason,
        "warnings": [each for each in old["warnings"] if each != NO_MANIFOLD],
    }


def restored_fit(cloud: Cloud, stored: dict[str, Any], given: Settings) -> Fit:
    """`given` are the settings that it was made with. `ValueError` if it is not of this cloud."""
    arrays = {name: stored[name] for name in _ARRAYS if stored.get(name) is not None}
    points, frames = arrays["points"], stored["frames"] and Frames(*stored["frames"])
    inputs = cloud.points[arrays.get("rows", np.s_[:])]
    if inputs.shape != points.shape or any(len(each) != len(points) for each in arrays.values()):
        raise ValueError("a fit of other points")
    if frames and len(points[frames.anchors]) != len(frames.axes):
        raise ValueError("frames of other anchors")

    replays: list[Replay] = []

    def replay(work: Work) -> Replay:
        """A replay is large, so the fit is run again for it."""
        if not replays and (
            again := fit_cloud(stored["method"], cloud, given, work).details.replay
        ):
            replays.append(again(work))
        return replays[0]

    result = Result(
        **arrays,
        settings=stored["settings"],
        frames=frames,
        replay=replay if stored["replay"] else None,
        unchanged=stored["unchanged"],
    )
    fit = as_fit(stored["method"], cloud, result)
    warnings = dict.fromkeys(filter(None, [*stored["warnings"], fit.details.unchanged]))
    return replace(fit, warnings=tuple(warnings), seconds=stored["seconds"])
