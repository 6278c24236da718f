"""The test cases: clouds with an exact distance from their truth."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from manifit.runtime.arrays import Floats, Indices
from manifit.samples import SHAPES, Shape, draw
from manifit.samples.shapes import turned_into

DATA = Path(
    os.environ.get("MANIFIT_TEST_DATA", Path(__file__).resolve().parents[2] / "shared/data")
)
MESHES = ("cow", "fandisk", "kitten", "elephant", "casting")
MESH_NOISES = (0.01, 0.02, 0.03)


class Case(NamedTuple):
    name: str
    points: Floats
    clean: Floats
    """Another sample, without noise."""
    dim: int
    noise: float
    distance: Callable[[Floats], Floats]

    def error(self, points: Floats) -> float:
        return float(np.mean(self.distance(points) ** 2))


def shape_case(shape: Shape, seed: int, count: int = 10_000) -> Case:
    points, clean = draw(shape, count, seed=seed), draw(shape, count, 0, seed + 1)
    return Case(shape.name, points, clean, shape.dim, shape.noise, shape.distance)


def shapes(seed: int) -> Iterator[Case]:
    for name in ("helix", "six-fold", "swiss-roll", "sphere", "torus"):
        yield shape_case(SHAPES[name], seed)


def high_dimensions(seed: int) -> Iterator[Case]:
    for name, ambient in (("swiss-roll", 20), ("six-fold", 30), ("sphere", 50), ("torus", 200)):
        yield shape_case(turned_into(SHAPES[name], ambient), seed, 5000)
    generator = np.random.default_rng(seed)
    directions = generator.normal(size=(2, 10_000, 4))
    points, clean = directions / np.linalg.norm(directions, axis=2, keepdims=True)
    points = points + generator.normal(0, 0.03, points.shape)
    yield Case("3-sphere", points, clean, 3, 0.03, lambda p: np.abs(np.linalg.norm(p, axis=1) - 1))


def unit_mesh(path: Path) -> tuple[Floats, Indices]:
    """Vertices and triangles, centred on their bounding box and scaled to radius 1."""
    import open3d

    mesh = open3d.io.read_triangle_mesh(str(path))
    vertices = np.asarray(mesh.vertices)
    vertices = vertices - (vertices.min(axis=0) + vertices.max(axis=0)) / 2
    return vertices / np.linalg.norm(vertices, axis=1).max(), np.array(mesh.triangles, np.int64)


def distance_to(vertices: Floats, faces: Indices) -> Callable[[Floats], Floats]:
    import open3d

    scene = open3d.t.geometry.RaycastingScene()
    scene.add_triangles(vertices.astype(np.float32), faces.astype(np.uint32))
    return lambda points: scene.compute_distance(points.astype(np.float32)).numpy().astype(float)


def mesh_case(path: Path, noise: float, seed: int, count: int = 10_000) -> Case:
    """Sampled uniformly by area."""
    vertices, faces = unit_mesh(path)
    corners, generator = vertices[faces], np.random.default_rng(seed)
    areas = np.linalg.norm(
        np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1
    )
    chosen = corners[generator.choice(len(faces), 2 * count, p=areas / areas.sum())]
    points, clean = np.split(
        np.einsum("nc,nci->ni", generator.dirichlet([1, 1, 1], 2 * count), chosen), 2
    )
    points = points + generator.normal(0, noise, points.shape)
    return Case(
        f"{path.stem}, σ = {noise:g}", points, clean, 2, noise, distance_to(vertices, faces)
    )


def meshes(seed: int, noises: tuple[float, ...] = MESH_NOISES) -> Iterator[Case]:
    for name in MESHES:
        for noise in noises:
            yield mesh_case(DATA / "meshes" / f"{name}.off", noise, seed)


def other_meshes(seed: int) -> Iterator[Case]:
    """Meshes that played no part in choosing the method's constants."""
    for name in ("ply/bunny.ply", "mesh/angle_block.STL"):
        for noise in MESH_NOISES:
            yield mesh_case(DATA / "clouds" / name, noise, seed)
