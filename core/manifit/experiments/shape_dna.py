"""S5: the sphere's spectrum from all points and from a quarter of them."""

from dataclasses import replace

import numpy as np

from manifit import samples
from manifit.experiments.findings import Findings
from manifit.experiments.spectra import COUNT, compare, draw, quarter_of
from manifit.runtime.arrays import Floats
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

__all__ = ["draw", "run"]


def sphere_eigenvalues(count: int) -> Floats:
    """l(l + 1), each 2l + 1 times."""
    degrees = np.floor(np.sqrt(np.arange(count)))
    return degrees * (degrees + 1)


def run(settings: Settings, work: Work) -> Findings:
    points = samples.draw(samples.SHAPES["sphere"], settings["count"], 0, settings["seed"])
    anchors = points[quarter_of(points, settings["seed"], work)]
    findings = compare(points, anchors, sphere_eigenvalues(COUNT), settings["seed"], work)
    sample = {"count": settings["count"], "sigma": 0.0, "seed": settings["seed"]}
    view = {"shape": "sphere", "sample": sample, "method": "auto", "settings": {}}
    return replace(findings, views={"The sphere": view})
