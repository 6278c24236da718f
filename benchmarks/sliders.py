"""The time from moving a slider of the paper's method to its result, on 10,000 points.

The peer is SciPy's k-d tree, already built, finding 30 neighbours for every point on one thread.
"""

from collections.abc import Sequence
from functools import partial

from scipy.spatial import KDTree

from manifit.fitting.run import fit_cloud
from manifit.methods.cloud import Cloud
from manifit.runtime import compilation
from manifit.runtime.parameters import Settings, Value
from manifit.runtime.work import Work
from manifit.samples import SHAPES, draw
from timing import median_ratio, table

_SHAPES = ("helix", "six-fold", "swiss-roll", "sphere", "torus")


def moves(defaults: Settings) -> dict[str, tuple[str, Sequence[Value]]]:
    """Each slider to both sides of its default, so that no move repeats the last."""

    def around(name: str) -> tuple[str, list[Value]]:
        return name, [type(defaults[name])(defaults[name] * factor) for factor in (0.8, 1.25)]

    return {
        "r": around("radius"),
        "ε": around("threshold"),
        "t": around("heat_time"),
        "seed": ("seed", [1, 2]),
        "k": around("neighbours"),
        "q = 1": ("degree", [1]),
        "q = 3": ("degree", [3]),
        "2 iterations": ("iterations", [2]),
        "no subsampling": ("subsample", [False]),
    }


def main() -> None:
    compilation.ensure_compiled(Work())
    ratios: dict[str, list[str]] = {}
    for name in _SHAPES:
        points = draw(SHAPES[name])
        fit = partial(fit_cloud, "paper", Cloud(points))
        peer = partial(KDTree(points).query, points, 30)
        for title, (parameter, values) in moves(fit({}, Work()).details.settings).items():
            fit({}, Work())
            runs = [partial(fit, {parameter: value}, Work()) for value in [*values] * 6]
            ratio = median_ratio((ours, peer) for ours in runs)
            ratios.setdefault(title, []).append(f"{ratio:.2f}")
    print(table(["slider", *_SHAPES], ([title, *row] for title, row in ratios.items())))


if __name__ == "__main__":
    main()
