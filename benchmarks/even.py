"""Even spacing, by the Chamfer distance by which learned denoisers are ranked."""

import numpy as np
from scipy.spatial import KDTree

import manifit
from cases import DATA, MESH_NOISES, MESHES
from manifit.runtime.arrays import Floats
from timing import table

SEEDS = range(2026, 2031)


def chamfer(points: Floats, clean: Floats) -> float:
    """The sum of both mean squared distances to the nearest neighbour, × 1e4."""
    pairs = (points, clean), (clean, points)
    return 1e4 * sum(float(np.mean(KDTree(b).query(a)[0] ** 2)) for a, b in pairs)


def scores(clean: Floats, noise: float, generator: np.random.Generator) -> list[float]:
    noisy = clean + generator.normal(0, noise, clean.shape)
    fits = (manifit.fit(noisy, even=even).points for even in (False, True))
    return [chamfer(points, clean) for points in (noisy, *fits)]


def report() -> str:
    clouds = [np.load(DATA / "poisson" / f"{name}.npy").astype(float) for name in MESHES]
    rows = []
    for noise in MESH_NOISES:
        generators = map(np.random.default_rng, SEEDS)
        draws = np.mean([[scores(c, noise, each) for c in clouds] for each in generators], axis=1)
        figures = *draws.mean(axis=0), draws[:, 2].max()
        rows.append([str(noise), *(f"{figure:.2f}" for figure in figures)])
    return table(["σ", "noisy", "fitted", "with `--even`", f"worst of {len(SEEDS)} draws"], rows)
