"""Clouds with a known truth."""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from manifit.samples import SHAPES, draw


def sample(name, count=None, sigma=None, seed=0):
    return draw(SHAPES[name], count, sigma, seed)


def error(name, points):
    return np.mean(SHAPES[name].distance(points) ** 2)


def rotation(size, seed):
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size)))[0]


def noisy_sphere(count, dim, ambient, sigma, seed=0):
    generator = np.random.default_rng(seed)
    points = generator.normal(size=(count, dim + 1))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    points = points @ rotation(ambient, seed)[: dim + 1]
    return points + sigma * generator.normal(size=points.shape)


def range_scan_triangles(points, longest_edge):
    """A range scan is a height field: triangulate it from above, without bridging its jumps."""
    corners = points[Delaunay(points[:, :2]).simplices]
    edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    return corners[edges.max(axis=1) < longest_edge]


def squared_distances_to_triangles(points, triangles, candidates=16):
    """To the nearest of the triangles whose centres are close: never too small."""
    near = triangles[KDTree(triangles.mean(axis=1)).query(points, candidates)[1]]
    normal = np.cross(near[:, :, 1] - near[:, :, 0], near[:, :, 2] - near[:, :, 0])
    normal /= np.maximum(np.linalg.norm(normal, axis=2, keepdims=True), 1e-300)
    inside, best = normal.any(axis=2), np.inf
    for corner in range(3):
        offset = points[:, None] - near[:, :, corner]
        edge = near[:, :, (corner + 1) % 3] - near[:, :, corner]
        along = (offset * edge).sum(axis=2) / np.maximum((edge**2).sum(axis=2), 1e-300)
        best = np.minimum(best, ((offset - along.clip(0, 1)[..., None] * edge) ** 2).sum(axis=2))
        inside &= (np.cross(edge, offset) * normal).sum(axis=2) >= 0
    return np.where(inside, (offset * normal).sum(axis=2) ** 2, best).min(axis=1)
