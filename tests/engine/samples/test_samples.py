import numpy as np
import pytest
from scipy.spatial import KDTree

from manifit.samples import SHAPES, draw

pytestmark = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


def test_clean_points_lie_on_the_shape(shape):
    assert shape.distance(draw(shape, 500, 0)).max() < 1e-6


def test_noise_shows_in_every_normal_direction(shape):
    points = draw(shape)
    expected = shape.noise**2 * (points.shape[1] - shape.dim)
    assert np.mean(shape.distance(points) ** 2) == pytest.approx(expected, rel=0.05)


def test_distance_agrees_with_a_dense_sample(shape):
    points, dense = draw(shape, 200, 3 * shape.noise, seed=1), KDTree(draw(shape, 200_000, 0))
    exact, sampled = shape.distance(points), dense.query(points)[0]
    assert (exact <= sampled + 1e-7).all()
    assert np.mean(sampled - exact) < 0.1 * shape.noise


def test_the_seed_decides_the_points(shape):
    np.testing.assert_array_equal(draw(shape, 50, seed=2), draw(shape, 80, seed=2)[:50])
    assert not np.array_equal(draw(shape, 50, seed=2), draw(shape, 50, seed=3))
