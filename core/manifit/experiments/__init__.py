"""The paper's experiments. To add one, write a module with `run` and `draw`, and list it below."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from manifit.runtime.parameters import SEED, Parameter, Settings, validate_all
from manifit.runtime.registry import loaded, named

if TYPE_CHECKING:
    from manifit.experiments.findings import Findings
    from manifit.runtime.work import Work

_COUNT = Parameter(
    "count",
    "Points",
    "How many points are drawn from each shape.",
    int,
    symbol="n",
    low=500,
    high=200_000,
    slider=(500, 30_000),
    logarithmic=True,
)
_DRAWS = Parameter(
    "draws",
    "Draws",
    "How often the noise is drawn anew.",
    int,
    low=3,
    high=100_000,
    slider=(3, 1000),
    logarithmic=True,
)
_FRAMES = Parameter(
    "frames",
    "Frames",
    "How many frames are used, spread over the stack. By default 1,000 of the sample, or all "
    "yours.",
    int,
    low=30,
    high=100_000,
    slider=(100, 5000),
    logarithmic=True,
)
_SIGMA = Parameter(
    "sigma",
    "Added noise",
    "The standard deviation of the noise.",
    symbol="σ",
    low=0.001,
    high=0.5,
    slider=(0.005, 0.5),
    logarithmic=True,
)
EXPERIMENT_PARAMETERS = (_COUNT, _DRAWS, _FRAMES, _SIGMA, SEED)


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    title: str
    section: str
    claim: str
    parameters: tuple[Parameter, ...]
    quick: Mapping[str, int] = field(default_factory=dict)
    """Smaller values, for a run of seconds."""

    @property
    def uses_images(self) -> bool:
        return _FRAMES in self.parameters

    def function(self, name: str) -> Any:
        return loaded(f"{__name__}.{self.name.replace('-', '_')}.{name}")

    def settings(self, given: Settings, quick: bool) -> dict[str, Any]:
        chosen = {name: value for name, value in given.items() if value is not None}
        values = {**(self.quick if quick else {}), **chosen}
        return validate_all(self.parameters, values, f"The experiment '{self.name}'")

    def run(self, given: Settings, quick: bool, work: "Work", data: Any = None) -> "Findings":
        """`data` takes the place of the sample: clean frames, or for the spectrum a fit."""
        settings, started = self.settings(given, quick), time.perf_counter()
        if not self.uses_images:
            from manifit.runtime.compilation import ensure_compiled

            ensure_compiled(work)
        findings = self.function("run")(
            {**settings, "quick": quick, "data": data}, work.part(0, 1, "Running the experiment")
        )
        work.report(1)
        return replace(findings, name=self.name, seconds=time.perf_counter() - started)


def _points(count: int) -> Parameter:
    return replace(_COUNT, default=count)


EXPERIMENTS = {
    experiment.name: experiment
    for experiment in (
        Experiment(
            "ablation",
            "Ablation: does subsampling help?",
            "Table 1, S4.1",
            "Subsampling makes the fit faster, smoother and more accurate.",
            (_points(10_000), SEED),
            {"count": 2000},
        ),
        Experiment(
            "separation",
            "Are anchors apart?",
            "Observation 1",
            "No two anchors are closer than a distance that the threshold sets.",
            (_points(10_000), SEED),
            {"count": 3000},
        ),
        Experiment(
            "seeds",
            "Starting points",
            "Section 2.3",
            "Another starting point gives other anchors, which still cover the sphere.",
            (_points(4000), SEED),
        ),
        Experiment(
            "comparison",
            "Against other methods",
            "Section 5.2",
            "On curves the method beats LLD, local PCA and Isomap; on the Swiss roll it, LLD and "
            "local PCA all work.",
            (_points(5000), SEED),
            {"count": 800},
        ),
        Experiment(
            "stability",
            "Stability",
            "S4.4",
            "Over many draws its Hausdorff error is steady, near LLD's, and below local PCA's "
            "and Isomap's.",
            (_points(2500), replace(_DRAWS, default=50), SEED),
            {"count": 600, "draws": 4},
        ),
        Experiment(
            "faces",
            "Noisy faces",
            "Section 5.3",
            "At four noise levels, it restores faces better than Isomap, PCA and LLD.",
            (_FRAMES, SEED),
            {"frames": 200},
        ),
        Experiment(
            "band-noise",
            "A band of noise",
            "S4.2",
            "It almost removes a band of noise from 15 frames, and does so better than LLD.",
            (_FRAMES, replace(_SIGMA, default=0.25), SEED),
            {"frames": 400},
        ),
        Experiment(
            "neighbours",
            "How many neighbours?",
            "S4.3",
            "k = 150 is best: 75 leaves noise, and 225 blurs the face.",
            (_FRAMES, replace(_SIGMA, default=0.01), SEED),
            {"frames": 250},
        ),
        Experiment(
            "shape-dna",
            "Shape-DNA",
            "S5",
            "A quarter of the points keep the sphere's first 150 Laplace–Beltrami eigenvalues.",
            (_points(2526), SEED),
        ),
        Experiment(
            "bounds",
            "Error bounds",
            "Section 4",
            "The tangent's error and that of moving least squares stay within their bounds.",
            (replace(_DRAWS, default=400), replace(_SIGMA, default=0.05), SEED),
            {"draws": 40},
        ),
    )
}
SPECTRUM = Experiment(
    "fit-spectrum",
    "Spectrum of your fit",
    "S5",
    "The anchors keep the Laplace–Beltrami spectrum of the surface that is open in Fit.",
    (SEED,),
)
"""Needs a fit, so only the app offers it."""


def experiment_named(name: str) -> Experiment:
    return named(EXPERIMENTS, name, "experiment")
