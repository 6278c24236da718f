"""How often a fitted shape lies within its stated errors of the truth."""

import sys
from pathlib import Path

import numpy as np

from manifit.analysis.shapes import SHAPE_KINDS, fit_shape
from manifit.runtime.registry import loaded
from manifit.runtime.work import Work
from timing import table

DRAWS = 60
CASES: dict[str, dict[str, float]] = {
    "2,000 points": {"count": 2000},
    "20 points": {"count": 20},
    "30 % strays": {"count": 2000, "strays": 0.3},
    "noise shared over 3 % of the size": {"count": 2000, "patches": 3},
    "noise shared over 10 % of the size": {"count": 2000, "patches": 10},
}


def main() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1]))
    scan_of, misses = (loaded(f"tests.support.primitives.{name}") for name in ("scan_of", "misses"))
    rows = []
    for name, options in CASES.items():
        found = []
        for number, kind in enumerate(SHAPE_KINDS):
            for seed in range(number * DRAWS, (number + 1) * DRAWS):
                points, *truth = scan_of(kind, seed, **options)
                found += misses(fit_shape(points, kind, Work()), *truth)
        shares = (f"{np.mean(np.array(found) < bound):.0%}" for bound in (1, 2))
        rows.append([name, f"{np.sqrt(np.mean(np.square(found))):.2f}", *shares])
    print(table(["case", "RMS miss, in errors", "within one", "within two"], rows))


if __name__ == "__main__":
    main()
