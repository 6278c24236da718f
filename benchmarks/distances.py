"""Distances from a million points to 100,000 triangles, against Open3D's RaycastingScene.

Each side builds its tree and answers. Ours are signed and in float64, Open3D's unsigned in float32.
"""

import numpy as np
import open3d as o3d

from manifit.analysis.comparison import Reference
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work
from timing import median_ratio, seconds, table

POINTS, RINGS, SIDES, TURNS = 1_000_000, 400, 125, 3


def on_torus(around: Floats, across: Floats) -> Floats:
    """A lumpy one, about 3 across."""
    tube = 0.4 + 0.08 * np.sin(5 * around) * np.cos(3 * across)
    ring = 1 + tube * np.cos(across)
    return np.column_stack([ring * np.cos(around), ring * np.sin(around), tube * np.sin(across)])


def torus_mesh() -> tuple[Floats, Indices]:
    i, j = np.indices((RINGS, SIDES)).reshape(2, -1)
    a, b, c, d = (
        (i + di) % RINGS * SIDES + (j + dj) % SIDES for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1))
    )
    vertices = on_torus(2 * np.pi * i / RINGS, 2 * np.pi * j / SIDES)
    return vertices, np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)


def row(name: str, points: Floats) -> list[str]:
    vertices, triangles = torus_mesh()
    singles = o3d.core.Tensor(points.astype(np.float32))

    def ours() -> Floats:
        return Reference(vertices, triangles, Work()).distances(points, Work())

    def peer() -> Floats:
        scene = o3d.t.geometry.RaycastingScene()
        scene.add_triangles(vertices.astype(np.float32), triangles.astype(np.uint32))
        return scene.compute_distance(singles).numpy()

    difference = np.abs(np.abs(ours()) - peer()).max()
    ratio = median_ratio([(ours, peer)] * TURNS)
    return [name, f"{seconds(ours):.2f} s", f"{ratio:.2f}", f"{difference:.0e}"]


def main() -> None:
    rng = np.random.default_rng(0)
    around, across = rng.uniform(0, 2 * np.pi, (2, POINTS))
    scan = on_torus(around, across) + rng.normal(0, 0.003, (POINTS, 3))
    cases = {
        "a scan, shuffled": scan,
        "a scan, in lines": scan[np.lexsort([across, (around * 1000 / (2 * np.pi)).astype(int)])],
        "all over the mesh's box": rng.uniform(scan.min(axis=0), scan.max(axis=0), scan.shape),
    }
    header = ["points", "Manifit", "over Open3D's time", "largest difference"]
    print(table(header, [row(*case) for case in cases.items()]))


if __name__ == "__main__":
    main()
