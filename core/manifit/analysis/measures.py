"""Measures of points and of fits."""

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.polynomials import term_count
from manifit.geometry.projection import project
from manifit.geometry.tree import build_tree
from manifit.runtime.arrays import Floats
from manifit.runtime.work import Work

_SHADING_NEIGHBOURS = 10


def rough_normals(points: Floats, work: Work) -> tuple[Floats, float]:
    """For (n, 3) points: normals from few enough neighbours to show noise, and the spacing."""
    tree = build_tree(points.T, work.part(0, 0.3))
    k = min(_SHADING_NEIGHBOURS, len(points))
    planes = project(tree, tree.columns, 2, k, 0, work.part(0.3, 1))
    normals = np.empty_like(points)
    normals[tree.rows] = np.cross(planes.axes[:, 0], planes.axes[:, 1])
    return normals, float(np.median(planes.reach) * np.sqrt(np.pi / k))


def angles(frames: Floats, others: Floats) -> Floats:
    """(n,) the largest principal angle in degrees between (n, d, D) and (n, e, D) frames."""
    cosines = np.linalg.svd(frames @ others.transpose(0, 2, 1), compute_uv=False)[:, -1]
    return np.degrees(np.arccos(cosines.clip(0, 1)))


def nearest_distances(points: Floats, others: Floats | None, work: Work) -> Floats:
    """(n,) from each point to the nearest of `others`, or to the nearest other point."""
    origin = points[0]
    unit = np.abs(points - origin).max() or 1.0
    own = ((points - origin) / unit).T
    tree = build_tree(own if others is None else ((others - origin) / unit).T, work.part(0, 0.3))
    k = min(2 if others is None else 1, len(tree.rows))
    return unit * k_nearest(tree, own, k, work.part(0.3, 1))[1]


def roughness(points: Floats, dim: int, work: Work) -> float:
    """The RMS distance from a quadratic through the nearest hundredth of the points."""
    tree = build_tree((points - points[0]).T, work.part(0, 0.2))
    k = min(max(len(points) // 100, 5 * term_count(dim, 2)), len(points))
    smooth = project(tree, tree.columns, dim, k, 2, work.part(0.2, 1)).columns
    return float(np.sqrt(((smooth - tree.columns) ** 2).sum(axis=0).mean()))
