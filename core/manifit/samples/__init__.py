"""Noisy samples of shapes whose truth is known. `faces` has the samples of images."""

import functools
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from manifit.runtime.arrays import Floats
from manifit.runtime.parameters import SEED, Parameter, validate_all
from manifit.runtime.work import Work
from manifit.samples.shapes import SHAPES, Shape

if TYPE_CHECKING:
    from scipy.spatial import KDTree

__all__ = ["SHAPES", "Shape", "distances", "draw", "parameters_of", "tangents"]

_COUNT = Parameter(
    "count",
    "Points",
    "How many points are drawn from the shape.",
    int,
    default=10_000,
    symbol="n",
    low=1,
    high=2_000_000,
    slider=(100, 200_000),
    logarithmic=True,
)
_CHUNK = 20_000


def parameters_of(shape: Shape) -> tuple[Parameter, ...]:
    sigma = Parameter(
        "sigma",
        "Added noise",
        "The standard deviation of the Gaussian noise added to every coordinate.",
        default=shape.noise,
        symbol="σ",
        high=1000 * shape.noise,
        slider=(0, 3 * shape.noise),
        unit="units",
    )
    return _COUNT, sigma, replace(SEED, label="Draw", help="The seed of the random sample.")


def draw(
    shape: Shape, count: int | None = None, sigma: float | None = None, seed: int = 0
) -> Floats:
    """(count, D) points, uniform in the shape's parameters, with noise in every coordinate."""
    given = {"count": count, "sigma": sigma, "seed": seed}
    values = validate_all(parameters_of(shape), given, "A sample")
    # Two streams, so that a larger sample extends a smaller one.
    places, noise = np.random.default_rng(values["seed"]).spawn(2)
    clean = shape.place(places.random((values["count"], shape.dim)))
    return clean + values["sigma"] * noise.standard_normal(clean.shape)


def distances(shape: Shape, points: Floats, work: Work) -> Floats:
    """(n,) exact distances from the shape, in chunks so that the job can be cancelled."""
    result = np.empty(len(points))
    for start in range(0, len(points), _CHUNK):
        work.report(start / len(points))
        result[start : start + _CHUNK] = shape.distance(points[start : start + _CHUNK])
    return result


def tangents(shape: Shape, points: Floats) -> Floats:
    """(n, dim, D) orthonormal tangents of the shape, near each of the (n, D) points."""
    tree, nodes = _nodes(shape)
    near, nudges = nodes[tree.query(points)[1]], 1e-6 * np.eye(shape.dim)
    slopes = [shape.place(near + nudge) - shape.place(near - nudge) for nudge in nudges]
    return np.linalg.qr(np.stack(slopes, axis=2))[0].transpose(0, 2, 1)


@functools.cache
def _nodes(shape: Shape) -> tuple["KDTree", Floats]:
    from scipy.spatial import KDTree

    count = round(90_000 ** (1 / shape.dim))
    steps = (np.arange(count) + 0.5) / count
    nodes = np.stack(np.meshgrid(*[steps] * shape.dim), axis=-1).reshape(-1, shape.dim)
    return KDTree(shape.place(nodes)), nodes
