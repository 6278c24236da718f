"""Range scans of a ball and a box in a room, with exact distances from them."""

import numpy as np
from scipy.ndimage import binary_dilation, gaussian_filter
from scipy.spatial.transform import Rotation

from tests.support.clouds import cube_distance

# Each box is the cube [-1, 1]³, scaled, turned and moved.
_ROOM = (1.6, Rotation.from_euler("xyz", (9, 17, 4), degrees=True), (0.6, -0.9, 0))
_BOX = (0.08, Rotation.from_euler("xyz", (25, 40, 10), degrees=True), (-0.12, 0, 1))
_BALL_CENTRE, _BALL_RADIUS = np.array([0.12, 0, 1]), 0.08


def camera_rays(width=160, height=120, focal_length=300):
    v, u = np.mgrid[:height, :width] - np.array([height - 1, width - 1])[:, None, None] / 2
    return np.stack([u / focal_length, v / focal_length, np.ones(u.shape)], axis=-1)


def ring_rays():
    up, around = np.radians(np.mgrid[-20:20:32j, -60:60:0.2])
    return np.stack([np.cos(up) * np.sin(around), np.sin(up), np.cos(up) * np.cos(around)], -1)


def _in_cube(box, points):
    size, turn, centre = box
    return (points - centre) @ turn.as_matrix() / size


def cast(rays):
    """The multiple of each ray at which it hits the scene, and whether that is on an object."""
    spans = []
    for box in (_ROOM, _BOX):
        start = _in_cube(box, np.zeros(3))
        crossings = [(side - start) / (_in_cube(box, rays) - start) for side in (-1, 1)]
        spans.append((np.minimum(*crossings).max(axis=-1), np.maximum(*crossings).min(axis=-1)))
    (_, wall), (enter, leave) = spans
    a, b = (rays**2).sum(axis=-1), rays @ _BALL_CENTRE
    root2 = b**2 - a * (_BALL_CENTRE @ _BALL_CENTRE - _BALL_RADIUS**2)
    ball = np.where(root2 > 0, (b - np.sqrt(root2.clip(0))) / a, np.inf)
    hits = np.minimum.reduce([wall, ball, np.where((enter > 0) & (enter < leave), enter, np.inf)])
    return hits, hits < wall


def distance(points):
    ball = np.abs(np.linalg.norm(points - _BALL_CENTRE, axis=1) - _BALL_RADIUS)
    boxes = [box[0] * cube_distance(_in_cube(box, points)) for box in (_ROOM, _BOX)]
    return np.minimum.reduce([ball, *boxes])


def scan(sensor, seed=0):
    """(n, 3) points, and which of them are on the objects."""
    generator = np.random.default_rng(seed)
    rays = ring_rays() if sensor == "spinning LiDAR" else camera_rays()
    depth, on_object = cast(rays)
    white = generator.normal(size=depth.shape)
    ripple = gaussian_filter(white, 1.5 if sensor == "structured light" else 2)
    ripple /= ripple.std()
    measured = {
        "exact": depth,
        "time of flight": depth + 0.002 * depth**2 * white,
        "spinning LiDAR": depth + 0.004 * white,
        "stereo": 43.5 / (43.5 / depth + 0.1 * ripple),
        "structured light": 43.5 * 8 / np.round(8 * (43.5 / depth + 0.06 * ripple)),
    }[sensor]
    return (rays * measured[..., None]).reshape(-1, 3), on_object.ravel()


def with_flying_pixels(seed=0):
    """The pixels just outside the outlines mix both depths. Also says which those are."""
    generator, rays = np.random.default_rng(seed), camera_rays()
    depth, on_object = cast(rays)
    flying = binary_dilation(on_object) & ~on_object
    depth = np.where(flying, 1 + generator.uniform(0.1, 0.9, depth.shape) * (depth - 1), depth)
    return (rays * generator.normal(depth, 0.002)[..., None]).reshape(-1, 3), flying.ravel()
