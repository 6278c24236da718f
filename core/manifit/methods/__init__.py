"""The fitting methods. To add one, write its function and give it a line in `METHODS`."""

import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from manifit.errors import InputError
from manifit.methods import parameters as p
from manifit.parameters import SEED, Parameter, Settings, validate_all
from manifit.registry import loaded, named

if TYPE_CHECKING:
    from manifit.methods.cloud import Cloud
    from manifit.methods.result import Fit
    from manifit.work import Work

SHARED_PARAMETERS = (p.DIM, p.NOISE, SEED, p.VIEWPOINT, p.DROP_OUTLIERS)
"""Every method accepts these, even where they do not change its points."""


@dataclass(frozen=True)
class Method:
    name: str
    function: str
    title: str
    summary: str
    parameters: tuple[Parameter, ...]
    """Those that change the result, in the order of their sliders."""

    def validate(self, given: Settings) -> Settings:
        accepted = (*SHARED_PARAMETERS, *self.parameters)
        return validate_all(accepted, given, f"The method '{self.name}'")

    def fit(self, cloud: "Cloud", given: Settings, work: "Work") -> "Fit":
        from manifit.methods import finishing

        run, settings = loaded(f"{__name__}.{self.function}"), self.validate(given)
        if settings["viewpoint"] is not None and cloud.ambient != 3:
            raise InputError(
                f"A viewpoint needs points with three coordinates, and these have {cloud.ambient}. "
                "Leave it out, or choose three columns.",
                p.VIEWPOINT.name,
            )
        started, even = time.perf_counter(), settings.get("even", False)
        fit = finishing.completed(cloud, run(cloud, settings, work.part(0, 0.8 if even else 1)))
        if even:
            fit = finishing.evened(cloud, fit, work.part(0.8, 1))
        if settings["drop_outliers"]:
            fit = finishing.without_outliers(fit)
        work.report(1)
        return replace(fit, seconds=time.perf_counter() - started)


METHODS = {
    method.name: method
    for method in (
        Method(
            "auto",
            "automatic.method.fit",
            "Automatic",
            "Fits every point, and finds the right scale for each.",
            (p.NOISE, p.DIM, p.SHEETS, p.DROP_OUTLIERS, p.EVEN),
        ),
        Method(
            "paper",
            "paper.fit",
            "Paper",
            "The published algorithm: picks anchors, then projects them.",
            (p.SUBSAMPLE, *p.SUBSAMPLING, SEED, p.DIM, p.NEIGHBOURS, p.DEGREE, p.ITERATIONS),
        ),
        Method(
            "local-pca",
            "baselines.local_pca",
            "Local PCA",
            "Projects each point on the flat through its neighbours.",
            (p.DIM, p.NEIGHBOURS),
        ),
        Method(
            "global-pca",
            "baselines.global_pca",
            "Global PCA",
            "Projects all points on one flat.",
            (p.DIM,),
        ),
        Method(
            "lld",
            "baselines.lld",
            "LLD",
            "Locally linear denoising: every neighbourhood votes on its points.",
            (p.DIM, p.NEIGHBOURS, p.STIFFNESS),
        ),
        Method(
            "isomap",
            "baselines.isomap",
            "Isomap",
            "Moves each point to the mean of its neighbours in an Isomap embedding.",
            (p.DIM, p.NEIGHBOURS, SEED),
        ),
    )
}


def method_named(name: str) -> Method:
    return named(METHODS, name, "method")
