"""What the experiments on the paper's three shapes share: trials, tuning and measures."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from manifit import samples
from manifit.analysis.measures import nearest_distances
from manifit.fitting.fit import Fit
from manifit.fitting.run import fit_cloud
from manifit.methods import METHODS
from manifit.methods.cloud import Cloud
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work
from manifit.samples import Shape

Item = TypeVar("Item")
Result = TypeVar("Result")

THREE = tuple(samples.SHAPES[name] for name in ("helix", "six-fold", "swiss-roll"))
RIVALS = ("lld", "local-pca", "isomap")
TUNED = "Paper, tuned"
RUNS = {
    "Paper": "paper",
    TUNED: "paper",
    **{METHODS[name].title: name for name in (*RIVALS, "auto")},
}
UNTUNED = ("Paper", "Automatic")
ISOMAP = (
    "Isomap gives an embedding, so each point is mapped back to the mean of its k neighbours "
    "there. Tuned settings are the best by the truth, on another draw."
)
_TRUTH_POINTS = 2500


class Trial(NamedTuple):
    """One method on one draw. A failure has infinite errors, and so counts against it."""

    fit: Fit | None
    error: float
    problem: str = ""


def in_parallel(
    items: Sequence[Item], run: Callable[[Item, Work], Result], work: Work
) -> list[Result]:
    """One item to a core. Each is seeded by itself, so their order does not matter."""
    results: dict[int, Result] = {}

    def one(index: int, _: int, halt: Any) -> None:
        results[index] = run(items[index], Work(cancel=lambda: bool(halt[0]), threads=1))

    work.map(one, len(items), chunk=1)
    return [results[index] for index in range(len(items))]


def attempt(shape: Shape, points: Floats, method: str, settings: Settings, work: Work) -> Trial:
    """The methods other than the automatic one are told the true d and σ."""
    told = {} if method == "auto" else {"dim": shape.dim, "noise": shape.noise}
    try:
        fit = fit_cloud(method, Cloud(points), {**told, **settings}, work)
    except (InputError, np.linalg.LinAlgError, FloatingPointError) as error:
        return Trial(None, np.inf, str(error))
    if not np.isfinite(fit.points).all():
        return Trial(None, np.inf, "Some of its points are not finite.")
    return Trial(fit, float(np.mean(shape.distance(fit.points) ** 2)))


def hausdorff(shape: Shape, trial: Trial, work: Work) -> float:
    """The larger of the two ways: a point far from the shape, or a part of it left bare."""
    if trial.fit is None:
        return np.inf
    steps = np.linspace(0, 1, round(_TRUTH_POINTS ** (1 / shape.dim)))
    truth = shape.place(np.stack(np.meshgrid(*[steps] * shape.dim), axis=-1).reshape(-1, shape.dim))
    bare = nearest_distances(truth, trial.fit.points, work)
    return float(max(shape.distance(trial.fit.points).max(), bare.max()))


def tuned(
    shape: Shape,
    method: str,
    settings: Settings,
    score: Callable[[Shape, Trial, Work], float],
    work: Work,
) -> Settings:
    """The best settings by the truth, on a draw of their own. For LLD, λ follows k."""
    count = settings["count"]
    points = samples.draw(shape, count, seed=(settings["seed"] + 2**31) % 2**32)
    shares = (0.015, 0.04) if settings["quick"] else (0.004, 0.008, 0.015, 0.025, 0.04, 0.07)
    options: list[Settings] = [{"neighbours": max(round(share * count), 8)} for share in shares]

    def best(among: list[Settings]) -> Settings:
        return min(
            among, key=lambda each: score(shape, attempt(shape, points, method, each, work), work)
        )

    if method == "paper":
        variants: list[Settings] = [{"subsample": False}, {"subsample": False, "iterations": 3}]
        return best([{}, *({**option, **variant} for option in options for variant in variants)])
    if method == "isomap" and shape.dim == 1:  # a loop does not lie flat in one dimension
        options += [{**option, "dim": 2} for option in options]
    chosen = best(options)
    return (
        best([{**chosen, "stiffness": value} for value in (0.01, 0.3, 3.0)])
        if method == "lld"
        else chosen
    )


def view_of(shape: Shape, settings: Settings, method: str, given: Settings) -> dict[str, Any]:
    sample = {"count": settings["count"], "seed": settings["seed"]}
    told = {} if method == "auto" else {"dim": shape.dim}
    return {"shape": shape.name, "sample": sample, "method": method, "settings": {**told, **given}}


def flat_view(shape: Shape, points: Floats) -> Floats:
    """(n, 2) from above, but the helix from the side, where its turns are apart."""
    axes = np.array([[0, 0.25, 0.97], [1, 0, 0]]) if shape.name == "helix" else np.eye(2, 3)
    return (points @ axes.T).astype(np.float32)


def outline(shape: Shape) -> Floats:
    along = np.linspace(0, 1, 600)
    return flat_view(shape, shape.place(np.column_stack([along, 0 * along])[:, : shape.dim]))


def described(settings: Settings) -> str:
    words = {
        "neighbours": "k = {}",
        "stiffness": "λ = {}",
        "dim": "d = {}",
        "iterations": "{} iterations",
        "subsample": "no subsampling",
    }
    return ", ".join(words[name].format(value) for name, value in settings.items()) or "defaults"
