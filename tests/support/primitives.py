"""Noisy planes, spheres and cylinders in any pose, and how far a fit misses them."""

import numpy as np
from scipy.spatial.transform import Rotation

RADIUS, SIDE, ARC, NOISE = 40.0, 100.0, np.radians(140), 0.5


def scan_of(kind, seed, count, strays=0.0, patches=0.0):
    """The points, far from the origin; and the true centre and axis.

    With `patches`, most of the noise is shared by neighbours, over about that distance.
    """
    rng = np.random.default_rng(seed)
    u, v = rng.uniform(-0.5, 0.5, (2, count))
    if kind == "plane":
        normals, points = np.array([0, 0, 1.0]), SIDE * np.column_stack([u, v, 0 * u])
    elif kind == "cylinder":
        normals = np.column_stack([np.cos(ARC * u), np.sin(ARC * u), 0 * u])
        points = RADIUS * normals + np.outer(v, [0, 0, SIDE])
    else:
        z = 1 - (u + 0.5) * (1 - np.cos(ARC / 2))
        ring = np.sqrt(1 - z**2) * np.exp(2j * np.pi * v)
        normals = np.column_stack([ring.real, ring.imag, z])
        points = RADIUS * normals
    if patches:
        waves = np.cos(points @ rng.normal(0, 1 / patches, (3, 200)) + rng.uniform(0, 7, 200))
        points = points + normals * NOISE * waves.sum(axis=1, keepdims=True) / 10
    points = rng.normal(points, NOISE * (0.3 if patches else 1))
    points[: int(strays * count)] = rng.uniform(-80, 80, (int(strays * count), 3))
    turn, centre = Rotation.from_quat(rng.normal(size=4)).as_matrix(), rng.normal(0, 1e6, 3)
    return points @ turn.T + centre, centre, turn[:, 2]


def misses(shape, centre, axis):
    """Of its centre, axis and radius as far as they apply, each in its own standard errors."""
    off = np.subtract(shape.centre, centre)
    off = {"plane": off @ axis, "sphere": off, "cylinder": np.cross(off, axis)}[shape.kind]
    found = [np.linalg.norm(off) / shape.centre_error]
    if shape.axis:
        found.append(np.degrees(np.linalg.norm(np.cross(axis, shape.axis))) / shape.axis_error)
    if shape.radius:
        found.append(abs(shape.radius - RADIUS) / shape.radius_error)
    return found
