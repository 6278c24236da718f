"""What each tuned number of the path for range scans does, when it is lowered and raised."""

import statistics
from collections.abc import Callable

import numpy as np

import scans
from cases import DATA
from manifit.arrays import Floats
from manifit.methods import METHODS
from manifit.methods.automatic import method
from manifit.methods.automatic.scans.tuning import ScanTuning
from manifit.methods.cloud import Cloud
from manifit.methods.result import Fit
from manifit.work import Work
from timing import table

Case = tuple[str, Floats, Callable[[Fit], float]]

# Halving or doubling these would leave the range in which they mean anything.
_FACTORS = {"shelf_kurtosis": 1.25, "relief_kurtosis": 1.1, "tail": 1.2, "blend_gain": 1.2}


def _case(scan: scans.Scan) -> Case:
    return scan.name, scan.points, lambda fit: scan.error(fit.points)


def _cases() -> list[Case]:
    kinds = {"structured light": "fandisk", "stereo": "cow", "spinning LiDAR": "cow"}
    chosen = [
        scans.kinect(DATA / "sensors" / "kinect_learn17.pcd"),
        *(
            scans.simulated(kind, DATA / "meshes" / f"{mesh}.off", 2)
            for kind, mesh in kinds.items()
        ),
        scans.relief(0.012, 2),
        scans.relief(0.02, 2),
        scans.simulated("time of flight", DATA / "meshes" / "casting.off", 2),
    ]
    points, flying = scans.with_flying_pixels(chosen[-1], 2)
    mistakes = "flying pixels", points, lambda fit: float(np.mean(fit.outliers != flying))
    return [*map(_case, chosen), mistakes]


def errors(cases: list[Case], tuning: ScanTuning) -> Floats:
    settings = METHODS["auto"].validate({})
    fits = (method.fit(Cloud(case[1]), settings, Work(), scan_tuning=tuning) for case in cases)
    return np.array([case[2](fit) for case, fit in zip(cases, fits, strict=True)])


def report() -> str:
    cases, usual = _cases(), ScanTuning()
    plain, rows = errors(cases, usual), []
    for name, value in usual._asdict().items():
        row, factor = [f"`{name}`", f"{value:g}"], _FACTORS.get(name, 2.0)
        for other in (value / factor, value * factor):
            ratios = errors(cases, usual._replace(**{name: other})) / plain
            most = np.abs(np.log(ratios)).argmax()
            change = f"{statistics.geometric_mean(ratios):.2f}; {cases[most][0]} {ratios[most]:.2f}"
            row += [f"{other:.3g}", change if abs(ratios[most] - 1) > 0.005 else "1.00"]
        rows.append(row)
        print(*row, sep=" | ", flush=True)
    return table(["constant", "value", "lower", "error", "higher", "error"], rows)


if __name__ == "__main__":
    print(report())
