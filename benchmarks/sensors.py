"""Real and simulated sensors: the automatic fit, given x, y and z, beside the tuned peers."""

import functools
import statistics
from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

import manifit
import scans
from cases import DATA
from peers import PEERS, Peer, open3d_by_count
from scans import Scan
from timing import table

SEED = 100


def best_peer(scan: Scan) -> tuple[float, str]:
    """Each peer's k moves by factors of √2 for as long as its error falls."""
    first = 17 if scan.name.startswith("Kinect") else 12
    return min(_tuned(scan, name, peer, first) for name, peer in PEERS.items())


def _tuned(scan: Scan, name: str, peer: Peer, step: int) -> tuple[float, str]:
    @functools.cache
    def error(step: int) -> float:
        points = peer(scan.points, round(2 ** (step / 2)))[0]
        if len(points) < len(scan.points):  # PCL drops lone points; they count as their nearest
            points = points[KDTree(points).query(scan.points)[1]]
        return scan.error(points)

    for direction in (-1, 1):
        while step + direction > 5 and error(step + direction) < error(step):
            step += direction
    return error(step), f"{name}, k = {round(2 ** (step / 2))}"


def compare(chosen: Iterable[Scan]) -> str:
    rows, ratios = [], []
    for scan in chosen:
        fit, (least, peer) = manifit.fit(scan.points), best_peer(scan)
        before, error, distances = (
            scan.error(scan.points),
            scan.error(fit.points),
            scan.distance(fit.points),
        )
        parts = np.divide(scan.errors(scan.points), scan.errors(fit.points))
        scored = np.isfinite(distances)
        caution = np.median(fit.uncertainty[scored]) / np.median(distances[scored])
        gains = [
            f"{gain:,.{int(gain < 100)}f}" for gain in (before / error, *parts, before / least)
        ]
        rows.append([scan.name, *gains, peer, f"**{error / least:.2f}**", f"{caution:.2f}"])
        if not scan.name.startswith(("time of flight", "tripod")):
            ratios.append(error / least)
    header = ["scan", "gain", "backdrop", "objects", "best peer", "", "ratio", "uncertainty"]
    return (
        f"{table(header, rows)}\n\nGeometric mean of the ratios, without time of flight and tripod "
        f"LiDAR: {statistics.geometric_mean(ratios):.2f}."
    )


def report() -> str:
    frames, meshes = list(scans.kinect_frames()), DATA / "meshes"
    parts = [
        compare([*frames, *scans.simulations(meshes / "fandisk.off", SEED)]),
        compare(scans.simulations(meshes / "kitten.off", SEED + 1)),
    ]
    points = frames[0].points
    ours, theirs = (
        statistics.median(times)
        for times in zip(
            *((manifit.fit(points).seconds, open3d_by_count(points, 100)[1]) for _ in range(3)),
            strict=True,
        )
    )
    parts.append(
        f"Kinect 0 is fitted in {ours:.1f} s, which is {ours / theirs:.2f} times one pass of "
        "Open3D's MLS at k = 100."
    )
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(report())
