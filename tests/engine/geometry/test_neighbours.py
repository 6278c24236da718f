import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

from manifit.geometry import extent
from manifit.geometry.frames import principal_axes, weighted_axes
from manifit.geometry.neighbours import k_nearest, search_buffers, within
from manifit.geometry.tree import boxed, build_tree
from manifit.runtime.work import Work
from manifit.samples import SHAPES
from tests.support.clouds import rotation, sample


@st.composite
def clouds(draw):
    """Scattered, or on a coarse grid, which is full of ties and duplicates."""
    generator = np.random.default_rng(draw(st.integers(0, 999)))
    points = generator.normal(size=(draw(st.integers(1, 400)), draw(st.integers(1, 7))))
    return points.round() if draw(st.booleans()) else points


@given(clouds(), st.floats(0, 1))
def test_nearest_neighbours_match_brute_force(points, share):
    k = 1 + int(share * (len(points) - 1))
    centres = np.vstack([points[:40], 30 * points[:5] + 1])
    tree = build_tree(points.T, Work())
    members, radii = k_nearest(tree, centres.T, k, Work())
    distances = cdist(centres, points)
    found = np.sort(np.take_along_axis(distances, tree.rows[members], axis=1), axis=1)
    np.testing.assert_allclose(found, np.sort(distances, axis=1)[:, :k], atol=1e-12)
    np.testing.assert_allclose(radii, found[:, -1], atol=1e-12)
    assert (np.diff(members, axis=1) > 0).all()


@given(clouds(), st.floats(0.05, 0.95))
def test_a_ball_is_complete_after_the_points_have_moved(points, radius):
    tree = build_tree(points.T, Work())
    moved = tree.columns + np.random.default_rng(0).normal(0, 0.3, tree.columns.shape)
    tree = boxed(moved, tree.rows)
    found, squares = search_buffers(tree)
    count = within(tree, moved[:, 0].copy(), radius**2, found, squares)
    expected = np.flatnonzero(np.linalg.norm(moved.T - moved[:, 0], axis=1) <= radius)
    np.testing.assert_array_equal(found[:count], expected)


@pytest.mark.parametrize(
    ("ambient", "count"), [(2, 9), (3, 50), (6, 50), (9, 50), (60, 20), (60, 200)]
)
def test_frames_span_the_leading_singular_vectors(ambient, count):
    dim, generator = min(ambient - 1, 3), np.random.default_rng(ambient)
    spreads = np.where(np.arange(ambient) < dim, 1, 0.03)
    points = generator.normal(size=(count, ambient)) * spreads @ rotation(ambient, 1)
    columns = np.ascontiguousarray((points - points.mean(axis=0)).T)
    weights = generator.uniform(0.2, 1, count)
    for axes, scaled, tolerance in (
        (principal_axes(columns, dim), columns, 1e-10),
        (weighted_axes(columns, weights, dim), columns * np.sqrt(weights), 1e-3),
    ):
        expected = np.linalg.svd(scaled)[0][:, :dim]
        np.testing.assert_allclose(axes.T @ axes, expected @ expected.T, atol=tolerance)


@pytest.mark.parametrize("name", SHAPES)
def test_diameter_is_close_below_the_true_one(name):
    points = sample(name, 2000)
    assert 0.95 <= extent.diameter(points.T, Work()) / pdist(points).max() <= 1 + 1e-12


@given(clouds())
def test_distinct_points(points):
    first, group = extent.distinct(np.ascontiguousarray(points.T), Work())
    assert len(first) == len(np.unique(points + 0.0, axis=0))
    np.testing.assert_array_equal(points[first][group], points)
