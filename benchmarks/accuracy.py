"""The automatic fit, given nothing, beside each peer tuned against the truth."""

import statistics
from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

import cases
import manifit
from cases import Case
from manifit.runtime.arrays import Floats
from peers import PEERS
from timing import table

SEED = 100
_NEIGHBOURHOODS = (7, 10, 14, 20, 28, 40, 56, 80, 112, 160, 224, 320, 450, 640, 900, 1280, 1800)


def best_peer(case: Case) -> tuple[float, str, Floats]:
    """Each peer's neighbourhood grows until its error has twice been worse than its best."""
    trials = []
    for name, peer in PEERS.items():
        errors: list[float] = []
        for k in _NEIGHBOURHOODS:
            points = peer(case.points, k)[0]
            # PCL drops the points that have too few neighbours, which are the worst ones.
            errors.append(case.error(points) if len(points) > 0.95 * len(case.points) else np.inf)
            trials.append((errors[-1], f"{name}, k = {k}", points))
            if len(errors) > 3 and min(errors[-2:]) > min(errors):
                break
    return min(trials, key=lambda trial: trial[0])


def uncovered(case: Case, points: Floats) -> float:
    """From a clean sample to the nearest point: it grows where a fit shrinks or clumps."""
    return float(np.mean(KDTree(points).query(case.clean)[0] ** 2))


def compare(chosen: Iterable[Case]) -> tuple[str, list[float]]:
    rows, ratios = [], []
    for case in chosen:
        fit = manifit.fit(case.points)
        error, peer = case.error(fit.points), ["", "", ""]
        if case.dim == 2 and case.points.shape[1] == 3:
            least, name, _ = best_peer(case)
            ratios.append(error / least)
            peer = [f"{least:.2e}", name, f"**{ratios[-1]:.2f}**"]
        figures = (
            fit.noise / case.noise,
            np.sqrt(np.mean(fit.uncertainty**2) / error),
            uncovered(case, fit.points) / uncovered(case, case.points),
        )
        gain = f"{case.error(case.points) / error:.3g}"
        rows.append(
            [case.name, f"{error:.2e}", gain, *peer, str(fit.dim), *(f"{x:.2f}" for x in figures)]
        )
    header = [
        "case",
        "error",
        "gain",
        "best peer",
        "",
        "ratio",
        "d",
        "σ̂ / σ",
        "uncertainty",
        "gaps",
    ]
    return table(header, rows), ratios


def report() -> str:
    parts = [compare([*cases.shapes(SEED), *cases.high_dimensions(SEED)])[0]]
    for chosen in (cases.meshes(SEED), cases.other_meshes(SEED)):
        text, ratios = compare(chosen)
        parts += [text, f"Geometric mean of the ratios: {statistics.geometric_mean(ratios):.3f}."]
    drifts = [
        f"{case.name.split(',')[0]} {np.sqrt(case.error(manifit.fit(case.points).points)):.5f}"
        for case in cases.meshes(SEED, (0.0,))
    ]
    parts.append(f"Clean mesh samples end this far from the mesh (RMS): {', '.join(drifts)}.")
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(report())
