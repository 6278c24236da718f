"""Scans with a truth: real Kinect frames, and five kinds of sensor simulated on a mesh."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter, minimum_filter
from scipy.spatial.transform import Rotation

import manifit
from cases import DATA, distance_to, unit_mesh
from manifit.runtime.arrays import Floats, Indices, Mask

_DISPARITY_AT_ONE_METRE = 43.5
_SCORED_WITHIN = 0.005


class Scan(NamedTuple):
    name: str
    points: Floats
    distance: Callable[[Floats], Floats]
    """From the truth, for the same rows at other places; NaN where a row is not scored."""
    on_object: Mask

    def errors(self, points: Floats) -> tuple[float, float]:
        """The mean squared distances of the backdrop and of the objects."""
        squares = self.distance(points) ** 2
        return float(np.nanmean(squares[~self.on_object])), float(
            np.nanmean(squares[self.on_object])
        )

    def error(self, points: Floats) -> float:
        """Their geometric mean, so that a flat wall cannot hide a blurred object."""
        return float(np.sqrt(np.prod(self.errors(points))))


class _HeightField:
    """A polynomial over the principal plane of the points that it is fitted to."""

    def __init__(self, points: Floats, degree: int) -> None:
        self._centre = points.mean(axis=0)
        self._axes = np.linalg.svd(points - self._centre, full_matrices=False)[2]
        self._powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
        self._coefficients = np.linalg.lstsq(*self._design(points))[0]

    def _design(self, points: Floats) -> tuple[Floats, Floats]:
        u, v, height = self._axes @ (points - self._centre).T
        return np.column_stack([u**i * v**j for i, j in self._powers]), height

    def distance(self, points: Floats) -> Floats:
        design, height = self._design(points)
        return np.abs(height - design @ self._coefficients)


def _box_faces(points: Floats, generator: np.random.Generator) -> list[_HeightField]:
    """Up to three, by RANSAC at 3 mm."""
    faces, rest = list[_HeightField](), points
    while len(faces) < 3 and len(rest) > 0.05 * len(points):
        corners = rest[generator.integers(len(rest), size=(400, 3))]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-30)
        inside = np.abs(normals @ rest.T - np.sum(normals * corners[:, 0], 1)[:, None]) < 0.003
        best = inside[np.argmax(inside.sum(axis=1) * normals.any(axis=1))]
        if best.sum() < 0.05 * len(points):
            break
        faces.append(_HeightField(rest[best], 2))
        rest = rest[~best]
    return faces


def kinect(path: Path) -> Scan:
    """The truth is a quartic for the table, and a quadric for each face of a box."""
    dataset = manifit.read(path)
    finite = np.isfinite(dataset.points).all(axis=1)
    points, labels = dataset.points[finite], dataset.fields["label"][finite] // 10
    table = points[labels == 0]
    table = table[_HeightField(table, 4).distance(table) < 0.006]
    parts = [(np.flatnonzero(labels == 0), [_HeightField(table, 4)])]
    for label in np.unique(labels[labels > 0]):
        rows = np.flatnonzero(labels == label)
        parts.append((rows, _box_faces(points[rows], np.random.default_rng(0))))

    def unmasked(others: Floats) -> Floats:
        distances = np.full(len(points), np.inf)
        for rows, faces in parts:
            distances[rows] = np.min([face.distance(others[rows]) for face in faces], axis=0)
        return distances

    scored = unmasked(points) < _SCORED_WITHIN
    name = path.stem.replace("kinect_learn", "Kinect ")
    return Scan(name, points, lambda others: np.where(scored, unmasked(others), np.nan), labels > 0)


def _camera_rays(focal_length: float) -> Floats:
    """(210, 280, 3), each with z = 1."""
    v, u = np.mgrid[-104.5:105, -139.5:140] / focal_length
    return np.stack([u, v, np.ones_like(u)], axis=-1)


def _lidar_rays(elevations: Floats, azimuths: Floats) -> Floats:
    up, around = np.meshgrid(np.radians(elevations), np.radians(azimuths), indexing="ij")
    return np.stack([np.cos(up) * np.sin(around), np.sin(up), np.cos(up) * np.cos(around)], -1)


def _ripple(shape: tuple[int, ...], blur: float, generator: np.random.Generator) -> Floats:
    ripple = gaussian_filter(generator.normal(size=shape), blur)
    return ripple / ripple.std()


def _structured_light(depth: Floats, generator: np.random.Generator) -> Floats:
    disparity = _DISPARITY_AT_ONE_METRE / depth + 0.06 * _ripple(depth.shape, 1.5, generator)
    return _DISPARITY_AT_ONE_METRE / (np.round(8 * disparity) / 8)


def _stereo(depth: Floats, generator: np.random.Generator) -> Floats:
    disparity = _DISPARITY_AT_ONE_METRE / depth + 0.1 * _ripple(depth.shape, 3, generator)
    return _DISPARITY_AT_ONE_METRE / disparity


class Sensor(NamedTuple):
    rays: Floats
    measure: Callable[[Floats, np.random.Generator], Floats]
    """From the true multiple of each ray at which it hits, to the measured one."""
    lidar: bool = False


SENSORS = {
    "structured light": Sensor(_camera_rays(500), _structured_light),
    "stereo": Sensor(_camera_rays(500), _stereo),
    "spinning LiDAR": Sensor(
        _lidar_rays(np.linspace(-20, 20, 32), np.arange(-180, 180, 0.2)),
        lambda reach, generator: generator.normal(reach, 0.02),
        lidar=True,
    ),
    "time of flight": Sensor(
        _camera_rays(400), lambda depth, generator: generator.normal(depth, 0.002 * depth**2)
    ),
    "tripod LiDAR": Sensor(
        _lidar_rays(np.arange(-30, 30, 0.3), np.arange(-45, 45, 0.3)),
        lambda reach, generator: generator.normal(reach, 0.002 + 0.001 * reach),
        lidar=True,
    ),
}


def _scene(mesh: Path, lidar: bool, generator: np.random.Generator) -> tuple[Floats, Indices]:
    """The mesh in a random pose, inside a box room that is turned off the axes."""
    import open3d

    vertices, faces = unit_mesh(mesh)
    radius, distance = (1.2, 3.0) if lidar else (0.25, 1.0)
    vertices = radius * Rotation.random(rng=generator).apply(vertices) + (0, 0, distance)
    box = open3d.geometry.TriangleMesh.create_box()
    size, centre = ((11, 5, 12), (0.5, 0.7, 1)) if lidar else ((2.4, 1.6, 3), (0.2, -0.3, 0))
    turn = Rotation.from_euler("xyz", generator.uniform((5, 12, 3), (12, 25, 9)), degrees=True)
    room = turn.apply((np.asarray(box.vertices) - 0.5) * size + centre)
    return np.vstack([room, vertices]), np.vstack([np.asarray(box.triangles), faces + len(room)])


def simulated(sensor: str, mesh: Path, seed: int) -> Scan:
    import open3d

    generator, (rays, measure, lidar) = np.random.default_rng(seed), SENSORS[sensor]
    vertices, faces = _scene(mesh, lidar, generator)
    scene = open3d.t.geometry.RaycastingScene()
    scene.add_triangles(vertices.astype(np.float32), faces.astype(np.uint32))
    hits = scene.cast_rays(np.concatenate([0 * rays, rays], axis=-1).astype(np.float32))
    multiples = measure(hits["t_hit"].numpy().astype(float), generator)
    points = (rays * multiples[..., None]).reshape(-1, 3)
    on_object = hits["primitive_ids"].numpy().ravel() >= 12
    return Scan(f"{sensor}, {mesh.stem}", points, distance_to(vertices, faces), on_object)


def kinect_frames() -> Iterator[Scan]:
    for number in (0, 5, 17):
        yield kinect(DATA / "sensors" / f"kinect_learn{number}.pcd")


def simulations(mesh: Path, seed: int) -> Iterator[Scan]:
    for sensor in SENSORS:
        yield simulated(sensor, mesh, seed)


def with_flying_pixels(scan: Scan, seed: int) -> tuple[Floats, Mask]:
    """A camera's points, with those just outside the outline between the object's depth and their
    own; and which those are."""
    shape, ranges = _camera_rays(1).shape[:2], np.linalg.norm(scan.points, axis=1)
    nearest = minimum_filter(np.where(scan.on_object, ranges, np.inf).reshape(shape), 3).ravel()
    flying = np.isfinite(nearest) & ~scan.on_object
    shares = np.random.default_rng(seed).uniform(0.1, 0.9, flying.sum())
    points = scan.points.copy()
    points[flying] *= (1 + shares * (nearest[flying] / ranges[flying] - 1))[:, None]
    return points, flying


def relief(wavelength: float, seed: int) -> Scan:
    """A plate at 1 m with bumps 4 mm high, under 0.5 mm of independent noise."""

    def depth(points: Floats) -> Floats:
        return 1 + 0.002 * np.sin(2 * np.pi * points[:, :2] / wavelength).prod(axis=1)

    rays = _camera_rays(800)[:120, :160].reshape(-1, 3)
    measured = np.random.default_rng(seed).normal(depth(rays * depth(rays)[:, None]), 0.0005)
    return Scan(
        f"relief, {1000 * wavelength:g} mm",
        rays * measured[:, None],
        lambda points: np.abs(points[:, 2] - depth(points)),
        np.arange(len(rays)) % 2 == 0,  # it has no backdrop, so both halves count alike
    )
