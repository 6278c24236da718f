import numpy as np
import pytest
from scipy.spatial import KDTree

import manifit
from tests.support.clouds import cube, cube_distance, error, noisy_sphere, sample


def unevenness(points):
    gaps = KDTree(points).query(points, 2)[0][:, 1]
    return gaps.std() / gaps.mean()


def both(points, **settings):
    return (manifit.fit(points, even=even, **settings) for even in (False, True))


@pytest.mark.parametrize("name", ["sphere", "helix", "flat-curve", "torus-20d"])
def test_the_spacing_evens_out_on_the_same_manifold(name):
    plain, even = both(sample(name, 3000))
    assert unevenness(even.points) < 0.5 * unevenness(plain.points)
    assert error(name, even.points) < 1.1 * error(name, plain.points)


def test_in_three_dimensions_of_five():
    plain, even = both(noisy_sphere(3000, 3, 5, 0.01), dim=3)
    assert unevenness(even.points) < 0.5 * unevenness(plain.points)
    assert np.linalg.norm(even.points, axis=1).std() < 0.005


def test_clean_points_follow_the_curvature():
    points = sample("sphere", 2000, 0)
    even = manifit.fit(points, even=True)
    assert unevenness(even.points) < 0.4 * unevenness(points)
    assert np.sqrt(error("sphere", even.points)) < 1e-4  # along the tangents it would be 1e-3
    assert "not smoothed" in even.warnings[0]


def test_borders_holes_and_a_hundredfold_change_of_density_stay():
    generator = np.random.default_rng(0)
    radii, angles = 10 ** generator.uniform(-1, 0, 8000), generator.uniform(0, 2 * np.pi, 8000)
    ring = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    plain, even = both(ring + generator.normal(0, 3e-4, ring.shape))
    before, after = (np.hypot(*fit.points.T[:2]) for fit in (plain, even))
    shares = [0.005, 0.1, 0.5, 0.9, 0.995]
    np.testing.assert_allclose(np.quantile(after, shares), np.quantile(before, shares), rtol=0.02)
    for band in (before < 0.13, before > 0.77):
        assert unevenness(even.points[band]) < 0.5 * unevenness(plain.points[band])


def test_edges_stay_sharp():
    points = cube(8000, 0.002)
    at_edges = np.sort(np.abs(points), axis=1)[:, 1] > 0.9
    plain, even = (np.mean(cube_distance(fit.points[at_edges]) ** 2) for fit in both(points))
    assert even < 1.5 * plain


def test_outliers_and_unusable_rows_stay_and_threads_do_not_matter():
    points = np.vstack([sample("sphere", 3000, 0.01), [[0, 0, 0.2], [3, 3, 3], [np.nan, 0, 0]]])
    one, three = (manifit.fit(points, even=True, threads=threads) for threads in (1, 3))
    np.testing.assert_array_equal(one.points[-3:], points[-3:])
    np.testing.assert_array_equal(one.points, three.points)


def test_it_reports_progress_and_can_be_cancelled():
    seen = []
    with pytest.raises(manifit.Cancelled):
        manifit.fit(
            sample("sphere", 2000),
            even=True,
            progress=lambda fraction, message: seen.append((fraction, message)),
            cancel=lambda: bool(seen) and seen[-1][0] > 0.92,
        )
    assert "evenly" in seen[-1][1]
    assert seen[-1][0] < 0.95


@pytest.mark.parametrize(("noise", "most"), [(0.01, 1.95), (0.03, 3.9)])
def test_the_chamfer_distance_of_the_poisson_disk_clouds(shared_data, noise, most):
    generator, distances = np.random.default_rng(7), []
    for path in sorted((shared_data / "poisson").glob("*.npy")):
        clean = np.load(path)
        even = manifit.fit(clean + generator.normal(0, noise, clean.shape), even=True).points
        pairs = (clean, even), (even, clean)
        distances.append(sum(np.mean(KDTree(a).query(b)[0] ** 2) for a, b in pairs))
    assert 1e4 * np.mean(distances) < most
