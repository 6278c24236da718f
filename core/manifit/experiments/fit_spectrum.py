"""The spectrum of any fitted surface."""

import numpy as np

from manifit.experiments.findings import Findings
from manifit.experiments.spectra import compare, draw, quarter_of
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

__all__ = ["draw", "run"]

_MOST_POINTS = 12_000


def run(settings: Settings, work: Work) -> Findings:
    """The data is a fit and its input. Anchors are the fit's own, if it kept only those."""
    if settings["data"] is None or settings["data"][0].dim != 2:
        raise InputError(
            "A spectrum needs a surface. Fit one in Fit first, with the dimension d = 2."
        )
    (fit, inputs), random = settings["data"], np.random.default_rng(settings["seed"])
    fitted, subsampled = fit.points[fit.details.surface.on_it], len(fit.points) < len(inputs)
    points = inputs[np.isfinite(inputs).all(axis=1)] if subsampled else fitted
    total, points = len(points), random.permutation(points)[:_MOST_POINTS]
    if subsampled:
        points = fit.details.surface.project(points, work.part(0, 0.1))
    own = subsampled and len(fitted) < len(points)
    anchors = fitted if own else points[quarter_of(points, settings["seed"], work)]
    findings = compare(points, anchors, None, settings["seed"], work.part(0.1, 1))
    if total > len(points):
        findings.reasons.append(f"{len(points):,} of the {total:,} points stand for all of them.")
    return findings
