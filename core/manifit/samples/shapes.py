"""Manifolds with a parametrisation and an exact distance."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from manifit.runtime.arrays import Floats

TAU = 2 * np.pi
_CURVE_NODES = 4096
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Shape:
    name: str
    title: str
    dim: int
    noise: float
    """The usual σ for this shape."""
    place: Callable[[Floats], Floats]
    """(n, dim) parameters in the unit cube to (n, D) points."""
    distance: Callable[[Floats], Floats]
    """(n, D) points to their (n,) distances from the shape."""


def _curve_distance(place: Callable[[Floats], Floats], closed: bool, points: Floats) -> Floats:
    """Start from the nearest of many nodes, and refine between its neighbours."""
    from scipy.spatial import KDTree

    def squares(parameters: Floats) -> Floats:
        offsets = place(parameters[:, None]) - points
        return np.einsum("ij,ij->i", offsets, offsets)

    nodes, step = np.linspace(0, 1, _CURVE_NODES, retstep=True)
    start = nodes[KDTree(place(nodes[:, None])).query(points)[1]]
    low, high = start - step, start + step
    if not closed:
        low, high = low.clip(0, 1), high.clip(0, 1)
    # Golden-section search; the probe and its mirror image swap roles as the bracket shrinks.
    best = low + _GOLDEN * (high - low)
    least = squares(best)
    for _ in range(30):
        probe = low + high - best
        value = squares(probe)
        better = value < least
        best, worse = np.where(better, probe, best), np.where(better, best, probe)
        least = np.minimum(least, value)
        low, high = np.where(worse < best, worse, low), np.where(worse < best, high, worse)
    return np.sqrt(least)


def _curve(
    name: str, title: str, noise: float, place: Callable[[Floats], Floats], closed: bool
) -> Shape:
    return Shape(name, title, 1, noise, place, functools.partial(_curve_distance, place, closed))


def _helix(parameters: Floats) -> Floats:
    t = 3 * TAU * parameters[:, 0]
    return np.column_stack([np.cos(t), np.sin(t), t / TAU])


def _six_fold(parameters: Floats) -> Floats:
    t = TAU * parameters[:, 0]
    radius = 1 + 0.3 * np.cos(6 * t)
    return np.column_stack([radius * np.cos(t), radius * np.sin(t), 0.2 * np.sin(6 * t)])


def _flat_curve(parameters: Floats) -> Floats:
    t = TAU * parameters[:, 0]
    radius = 1 + 0.22 * np.cos(3 * t)
    return np.column_stack([1.25 * radius * np.cos(t), radius * np.sin(t)])


_ROLL_HEIGHT = 21


def _spiral(parameters: Floats) -> Floats:
    t = np.pi * (1.5 + 3 * parameters[:, 0])
    return np.column_stack([t * np.cos(t), t * np.sin(t)])


def _swiss_roll(parameters: Floats) -> Floats:
    return np.column_stack([_spiral(parameters), _ROLL_HEIGHT * parameters[:, 1]])


def _swiss_roll_distance(points: Floats) -> Floats:
    beyond = points[:, 2] - points[:, 2].clip(0, _ROLL_HEIGHT)
    return np.hypot(_curve_distance(_spiral, False, points[:, :2]), beyond)


def _sphere(parameters: Floats) -> Floats:
    angle, height = TAU * parameters[:, 0], 2 * parameters[:, 1] - 1
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])


def _sphere_distance(points: Floats) -> Floats:
    return np.abs(np.linalg.norm(points, axis=1) - 1)


_TUBE_RADIUS = 0.35


def _torus(parameters: Floats) -> Floats:
    around, across = TAU * parameters.T
    radius = 1 + _TUBE_RADIUS * np.cos(across)
    height = _TUBE_RADIUS * np.sin(across)
    return np.column_stack([radius * np.cos(around), radius * np.sin(around), height])


def _torus_distance(points: Floats) -> Floats:
    from_axis = np.hypot(points[:, 0], points[:, 1])
    return np.abs(np.hypot(from_axis - 1, points[:, 2]) - _TUBE_RADIUS)


def turned_into(shape: Shape, ambient: int) -> Shape:
    """The shape in a fixed oblique subspace of a larger space, with half the usual noise."""
    own = shape.place(np.zeros((1, shape.dim))).shape[1]
    basis = np.linalg.qr(np.random.default_rng(ambient).normal(size=(ambient, own)))[0].T

    def distance(points: Floats) -> Floats:
        inside = points @ basis.T
        return np.hypot(shape.distance(inside), np.linalg.norm(points - inside @ basis, axis=1))

    return Shape(
        f"{shape.name}-{ambient}d",
        f"{shape.title} in {ambient}-D",
        shape.dim,
        shape.noise / 2,
        lambda parameters: shape.place(parameters) @ basis,
        distance,
    )


_TORUS = Shape("torus", "Torus", 2, 0.03, _torus, _torus_distance)
SHAPES = {
    shape.name: shape
    for shape in (
        _curve("helix", "Helix", 0.1, _helix, closed=False),
        _curve("six-fold", "Six-fold curve", 0.02, _six_fold, closed=True),
        Shape("swiss-roll", "Swiss roll", 2, 0.4, _swiss_roll, _swiss_roll_distance),
        Shape("sphere", "Sphere", 2, 0.04, _sphere, _sphere_distance),
        _TORUS,
        _curve("flat-curve", "Flat curve", 0.03, _flat_curve, closed=True),
        turned_into(_TORUS, 20),
    )
}
