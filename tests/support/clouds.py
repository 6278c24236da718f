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
    return _to_nearest(
        points, triangles[KDTree(triangles.mean(axis=1)).query(points, candidates)[1]]
    )


def _to_nearest(points, near):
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


def mesh_triangles(path):
    """An OFF mesh, centred on its bounding box and scaled to radius 1."""
    words = path.read_text().split()
    vertex_count, face_count = int(words[1]), int(words[2])
    numbers = np.array(words[4:], float)
    vertices = numbers[: 3 * vertex_count].reshape(-1, 3)
    faces = numbers[3 * vertex_count :].reshape(face_count, 4)[:, 1:].astype(int)
    vertices -= (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    return vertices[faces] / np.linalg.norm(vertices, axis=1).max()


def on_triangles(triangles, count, generator):
    """Points uniform by area, and the triangle of each."""
    areas = np.linalg.norm(
        np.cross(*(triangles[:, 1:] - triangles[:, :1]).transpose(1, 0, 2)), axis=1
    )
    chosen = generator.choice(len(triangles), count, p=areas / areas.sum())
    return np.einsum("nc,nci->ni", generator.dirichlet([1, 1, 1], count), triangles[chosen]), chosen


def squared_distances_to_mesh(points, triangles):
    """Triangles of any size: the candidates are those under the nearest of many samples."""
    samples, under = on_triangles(triangles, 100_000, np.random.default_rng(0))
    return _to_nearest(points, triangles[under[KDTree(samples).query(points, 16)[1]]])


def cube(count, sigma, seed=0):
    generator = np.random.default_rng(seed)
    points = generator.uniform(-1, 1, (count, 3))
    points[np.arange(count), generator.integers(0, 3, count)] = generator.choice([-1, 1], count)
    return points + generator.normal(0, sigma, points.shape)


def cube_distance(points):
    beyond = np.abs(points) - 1
    return np.linalg.norm(beyond.clip(0), axis=1) - beyond.max(axis=1).clip(None, 0)


def three_handles(count, sigma, seed=0):
    """A smooth, closed surface of genus 3: three fused rings."""
    import trimesh
    from skimage.measure import marching_cubes

    x, y, z = np.mgrid[-3.6:3.6:0.04, -1.6:1.6:0.04, -0.7:0.7:0.04]
    rings = [np.hypot(np.hypot(x - centre, y) - 1, z) for centre in (-2, 0, 2)]
    distance = -np.log(sum(np.exp(-10 * ring) for ring in rings)) / 10
    vertices, faces, _, _ = marching_cubes(distance, 0.35, spacing=(0.04,) * 3)
    points, _ = trimesh.sample.sample_surface(trimesh.Trimesh(vertices, faces), count, seed=seed)
    return np.array(points) + np.random.default_rng(seed).normal(0, sigma, (count, 3))


def depth_image(size=48, seed=0):
    """(size, size, 3) a camera's view from the origin of a slanted wall, and a plate before it."""
    u, v = np.meshgrid(*2 * [np.linspace(-0.4, 0.4, size)])
    depth = np.where((np.abs(u) < 0.15) & (np.abs(v) < 0.15), 1.4, 2 / (1 + 0.5 * u + 0.4 * v))
    depth += np.random.default_rng(seed).normal(0, 0.004, depth.shape)
    return depth[..., None] * np.dstack([u, v, np.ones_like(u)])
