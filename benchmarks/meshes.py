"""Meshes beside Open3D's Poisson reconstruction of the same noisy points."""

import itertools
from functools import partial

import numpy as np
import open3d
import trimesh
from scipy.spatial import KDTree

import manifit
from manifit import samples
from manifit.data.mesh import Mesh
from manifit.meshing import build_mesh
from manifit.runtime.arrays import Floats
from manifit.runtime.work import Work
from timing import seconds, table

SEED = 2026
_USUAL = (8, 30)


def ours(points: Floats) -> Mesh:
    return build_mesh(manifit.Dataset(points), manifit.fit(points), None, Work())


def poisson(points: Floats, depth: int, neighbours: int) -> Mesh:
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
    cloud.estimate_normals(open3d.geometry.KDTreeSearchParamKNN(neighbours))
    cloud.orient_normals_consistent_tangent_plane(10)
    mesh, _ = open3d.geometry.TriangleMesh.create_from_point_cloud_poisson(cloud, depth)
    return Mesh(np.array(mesh.vertices), np.array(mesh.triangles, np.int64))


def error(shape: samples.Shape, mesh: Mesh, trim_to: Floats | None = None) -> float:
    surface = trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False)
    spread = np.array(trimesh.sample.sample_surface(surface, 30_000, seed=0)[0])
    if trim_to is not None:
        spread = spread[KDTree(trim_to).query(spread)[0] < 2 * shape.noise]
    return float(np.mean(shape.distance(spread) ** 2))


def report() -> str:
    rows = []
    for name in ("sphere", "torus", "swiss-roll"):
        shape = samples.SHAPES[name]
        points = samples.draw(shape, seed=SEED)
        trim_to = points if name == "swiss-roll" else None
        errors = {
            setting: error(shape, poisson(points, *setting), trim_to)
            for setting in itertools.product((4, 5, 6, 8), (30, 100))
        }
        best, own = min(errors, key=errors.__getitem__), error(shape, ours(points))
        runs = [
            partial(ours, points),
            partial(poisson, points, *_USUAL),
            partial(poisson, points, *best),
        ]
        time, usual, tuned = np.median([[seconds(run) for run in runs] for _ in range(3)], axis=0)
        ratios = own / errors[_USUAL], time / usual, own / errors[best], time / tuned
        rows.append(
            [
                name,
                f"{own:.1e}",
                f"{time:.2f} s",
                *(f"{ratio:.2f}" for ratio in ratios),
                "{}, {}".format(*best),
            ]
        )
    header = ["shape", "error", "time", "error over Poisson's", "time over Poisson's"]
    return table([*header, "error over its best", "time over its best", "its best depth, k"], rows)
