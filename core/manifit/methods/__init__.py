"""The fitting methods. To add one, write a module with a `fit` and give it a line in `METHODS`."""

import importlib
import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from manifit.errors import InputError
from manifit.methods import parameters as p
from manifit.parameters import SEED, Parameter, Settings, validate_all

if TYPE_CHECKING:
    from manifit.methods.cloud import Cloud
    from manifit.methods.result import Fit
    from manifit.work import Work

SHARED_PARAMETERS = (p.DIM, p.NOISE, SEED)
"""Every method accepts these, even where they do not change its points."""


@dataclass(frozen=True)
class Method:
    name: str
    module: str
    title: str
    summary: str
    parameters: tuple[Parameter, ...]
    """Those that change the result, in the order of their sliders."""

    def validate(self, given: Settings) -> Settings:
        accepted = (*SHARED_PARAMETERS, *self.parameters)
        return validate_all(accepted, given, f"The method '{self.name}'")

    def fit(self, cloud: "Cloud", given: Settings, work: "Work") -> "Fit":
        run = importlib.import_module(f"{__name__}.{self.module}").fit
        started = time.perf_counter()
        fit = run(cloud, self.validate(given), work)
        work.report(1)
        return replace(fit, seconds=time.perf_counter() - started)


METHODS = {
    method.name: method
    for method in (
        Method(
            "auto",
            "automatic",
            "Automatic",
            "Fits every point, and finds the right scale for each.",
            (p.NOISE, p.DIM),
        ),
        Method(
            "paper",
            "paper",
            "Paper",
            "The published algorithm: picks anchors, then projects them.",
            (p.SUBSAMPLE, *p.SUBSAMPLING, SEED, p.DIM, p.NEIGHBOURS, p.DEGREE, p.ITERATIONS),
        ),
    )
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method '{name}'. Choose one of {', '.join(METHODS)}.")
    return METHODS[name]
