"""Measures of points and of fits."""

import numpy as np

from manifit.arrays import Floats
from manifit.geometry.projection import project
from manifit.geometry.tree import build_tree
from manifit.work import Work

_SHADING_NEIGHBOURS = 10


def lengths(vectors: Floats) -> Floats:
    """(n,) lengths of (n, D) vectors, at any magnitude."""
    largest = np.abs(vectors).max(initial=0) or 1.0
    scaled = vectors / largest
    return largest * np.sqrt(np.einsum("ij,ij->i", scaled, scaled))


def rough_normals(points: Floats, work: Work) -> tuple[Floats, float]:
    """For (n, 3) points: normals from few enough neighbours to show noise, and the spacing."""
    tree = build_tree(points.T, work.part(0, 0.3))
    k = min(_SHADING_NEIGHBOURS, len(points))
    planes = project(tree, tree.columns, 2, k, 0, work.part(0.3, 1))
    normals = np.empty_like(points)
    normals[tree.rows] = np.cross(planes.axes[:, 0], planes.axes[:, 1])
    return normals, float(np.median(planes.reach) * np.sqrt(np.pi / k))
