"""What each tuned number of the automatic method does, when it is lowered and raised."""

import statistics
import sys
from collections.abc import Callable

import numpy as np

import tuning_cases as cases
from manifit.fitting.run import as_fit
from manifit.methods import METHODS
from manifit.methods.automatic import method
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.cloud import Cloud
from manifit.runtime.arrays import Floats
from manifit.runtime.work import Work
from timing import table
from tuning_cases import Trial

Record = Tuning | ScanTuning

_CASES_FROM: dict[str, Callable[[], list[Trial]]] = {
    "gap_ratio": cases.dimensions,
    "probe_growth": lambda: [*cases.shapes()[2:6], *cases.odd_noise()],
    "layer_points": cases.layers,
    "first_members": cases.shapes,
    "neighbours_per_axis": cases.outliers,
    "cell_trim": cases.large,
}
"""By the first number of `Tuning` to which they apply."""
_FACTORS = dict.fromkeys(("walls_kurtosis", "one_wall_kurtosis"), 1.04) | dict.fromkeys(
    (
        *("gap_ratio", "probe_growth", "plateau", "same_noise", "different_noise", "growth"),
        *("unresolved_discount", "walls_discount", "noise_tolerance", "blend_reach"),
        *("cell_tolerance", "plateau_kurtosis", "relief_kurtosis", "shared_decay", "blend_gain"),
    ),
    1.15,
)
"""Halving or doubling these would leave the range in which they mean anything."""
_POWERS, _AN_EFFECT = (1, 2, 5), 0.02
"""A threshold between two distant kinds of data shows its effect only when it is moved far."""


def errors(trials: list[Trial], record: Record) -> Floats:
    records = (record, ScanTuning()) if isinstance(record, Tuning) else (Tuning(), record)
    found = []
    for trial in trials:
        settings = METHODS["auto"].validate({"noise": trial.noise})
        cloud = Cloud(trial.points)
        found.append(
            trial.error(as_fit("auto", cloud, method.fit(cloud, settings, Work(), *records)))
        )
    return np.array(found)


def effects(usual: Record, cases_from: dict[str, Callable[[], list[Trial]]]) -> str:
    rows = []
    for name, value in usual._asdict().items():
        if name in cases_from:
            trials = cases_from[name]()
            plain = errors(trials, usual)
        row, factor = [f"`{name}`", f"{value:g}"], _FACTORS.get(name, 2.0)
        for step in (1 / factor, factor):
            for other in value * step ** np.array(_POWERS):
                ratios = errors(trials, usual._replace(**{name: other})) / plain
                if np.abs(ratios - 1).max() > _AN_EFFECT:
                    break
            most = np.abs(np.log(ratios)).argmax()
            worst = f"{trials[most].name}: {ratios[most]:.3g}" * int(abs(ratios[most] - 1) > 0.005)
            row += [f"{other:.3g}", f"{statistics.geometric_mean(ratios):.2f}", worst]
        rows.append(row)
        print(*row, sep=" | ", file=sys.stderr, flush=True)
    changed = ["error", "most changed"]
    return table(["number", "value", "lower", *changed, "higher", *changed], rows)


def report() -> str:
    general = effects(Tuning(), _CASES_FROM)
    ranges = effects(ScanTuning(), {ScanTuning._fields[0]: cases.range_scans})
    return f"## The general path\n\n{general}\n\n## Range scans\n\n{ranges}"


if __name__ == "__main__":
    print(report())
