"""Run every kernel once, so that its compiled code is in the cache."""

import numpy as np

from manifit.fitting.even import spaced_evenly
from manifit.fitting.run import fit_cloud
from manifit.geometry.tree import build_tree, leaf_bounds
from manifit.geometry.triangles import build_triangles, nearest_on
from manifit.methods.automatic.large.cells import carry, cell_means
from manifit.methods.cloud import Cloud
from manifit.methods.paper.subsampling import measures
from manifit.runtime import cache
from manifit.runtime.compilation import TRIANGLES
from manifit.runtime.jit import cache_folder
from manifit.runtime.work import Work


def compile_here() -> None:
    """Run both methods on a small curve, and the kernels of scans, replays and large clouds."""
    angle = np.linspace(0, 6, 200)
    points = np.column_stack([np.cos(angle), np.sin(angle), 0.01 * np.sin(99 * angle)])
    for method in ("auto", "paper"):
        fit_cloud(method, Cloud(points), {"dim": 1}, Work(threads=1))
    spaced_evenly(points.T, np.zeros(len(points)), 1, Work(threads=1))
    rays = np.mgrid[-0.3:0.3:48j, -0.3:0.3:48j, 1:2].reshape(3, -1).T
    scan = rays * np.random.default_rng(0).normal(1, 0.005, (len(rays), 1))
    fit_cloud("auto", Cloud(scan), {}, Work(threads=1))
    tree = build_tree(points.T, Work())
    bounds = leaf_bounds(tree)
    carry(
        tree,
        bounds,
        tree,
        *cell_means(tree, bounds, np.ones(len(points), np.bool_), np.inf, Work()),
        1,
        Work(),
    )
    measures(points.T.copy(), 2, 1.0)
    if (folder := cache_folder()) is not None:
        (folder / cache.COMPLETE).touch()
        cache.prune_beside(folder)
        nearest_on(build_triangles(points[:198].reshape(-1, 3, 3), Work()), points, Work())
        (folder / TRIANGLES).touch()


if __name__ == "__main__":
    compile_here()
