import numpy as np
import pytest
from scipy.spatial import KDTree

import manifit
from manifit.samples import SHAPES, draw
from manifit.samples.shapes import turned_into
from tests.support import clouds
from tests.support.clouds import error, noisy_sphere, rotation, sample

# About four fifths of what is reached, which leaves room for another processor's rounding.
GAINS = {"helix": 190, "six-fold": 125, "swiss-roll": 41, "sphere": 480, "torus": 67}


@pytest.mark.parametrize(("name", "gain"), GAINS.items())
def test_finds_dimension_and_noise_and_cuts_the_error(name, gain):
    points, shape = sample(name, seed=5), SHAPES[name]
    fit = manifit.fit(points)
    assert fit.dim == shape.dim
    assert fit.noise == pytest.approx(shape.noise, rel=0.08)
    assert error(name, fit.points) < error(name, points) / gain
    # A fit that shrank or clumped would leave parts of the shape uncovered.
    truth = sample(name, sigma=0, seed=6)
    uncovered = [np.mean(KDTree(each).query(truth)[0] ** 2) for each in (fit.points, points)]
    assert uncovered[0] < 0.65 * uncovered[1]


def test_the_uncertainty_is_about_the_true_error():
    fits = {name: manifit.fit(sample(name, seed=5)) for name in GAINS}
    ratios = np.sqrt(
        [np.mean(f.uncertainty**2) / error(name, f.points) for name, f in fits.items()]
    )
    assert 0.55 < ratios.min() < ratios.max() < 1.75
    assert 0.9 < np.exp(np.log(ratios).mean()) < 1.25


def test_bunny_with_half_a_millimetre_of_noise_gains_ninefold(bunny_path):
    scan = manifit.read(bunny_path).points
    surface = clouds.range_scan_triangles(scan, longest_edge=0.005)
    noisy = scan + np.random.default_rng(0).normal(0, 0.0005, scan.shape)
    strays = KDTree(scan)  # a few of the scan's points are on no triangle
    before, after = (
        np.minimum(
            clouds.squared_distances_to_triangles(each, surface), strays.query(each)[0] ** 2
        ).mean()
        for each in (noisy, manifit.fit(noisy).points)
    )
    assert before == pytest.approx(0.0005**2, rel=0.05)
    assert after < before / 9


@pytest.mark.parametrize(("name", "ambient", "gain"), [("six-fold", 30, 82), ("sphere", 50, 280)])
def test_many_dimensions(name, ambient, gain):
    shape = turned_into(SHAPES[name], ambient)
    points = draw(shape, 5000)
    fit = manifit.fit(points)
    assert fit.dim == shape.dim
    assert np.mean(shape.distance(fit.points) ** 2) < np.mean(shape.distance(points) ** 2) / gain


def test_a_three_sphere():
    fit = manifit.fit(noisy_sphere(5000, 3, 4, 0.03))
    assert fit.dim == 3
    assert np.std(np.linalg.norm(fit.points, axis=1)) < 0.03 / 9


@pytest.mark.parametrize("dim", [1, 2])
def test_an_exact_flat_does_not_move(dim):
    points = np.random.default_rng(0).random((800, dim)) @ rotation(3, 0)[:dim] + 5
    fit = manifit.fit(points)
    assert (fit.dim, fit.noise, fit.warnings) == (dim, 0, (fit.details.unchanged,))
    assert "exactly on a line, a plane" in fit.details.unchanged
    np.testing.assert_array_equal(fit.points, points)
    np.testing.assert_allclose(fit.project(points + rotation(3, 0)[2]), points, atol=1e-9)


def test_a_constant_column_is_not_taken_for_the_normal():
    points = np.column_stack([sample("flat-curve", 3000), np.full(3000, 7.0)])
    fit = manifit.fit(points)
    assert fit.dim == 1
    assert error("flat-curve", fit.points[:, :2]) < error("flat-curve", points[:, :2]) / 48
    np.testing.assert_allclose(fit.points[:, 2], 7)


def test_a_blob_is_left_alone_with_a_warning():
    points = np.random.default_rng(0).normal(size=(3000, 3))
    fit = manifit.fit(points)
    assert "no curve or surface" in fit.warnings[0]
    np.testing.assert_array_equal(fit.points, points)


def test_repeated_points_do_not_read_as_no_noise():
    points = sample("sphere", 2000)
    repeated = manifit.fit(np.repeat(points, 3, axis=0))
    np.testing.assert_allclose(repeated.points[::3], manifit.fit(points).points, atol=1e-9)


def test_given_noise_decides_how_far_points_move():
    points = sample("torus", 3000)
    moved = [np.std(manifit.fit(points, noise=each).points - points) for each in (0, 0.003, 0.03)]
    assert moved[0] == 0
    assert moved[1] < moved[2] / 20


def test_new_points_land_on_the_same_manifold():
    fit = manifit.fit(sample("torus"))
    more = sample("torus", 500, seed=1)
    more[3] = np.nan
    projected = fit.project(more)
    assert np.isnan(projected[3]).all()
    assert error("torus", np.delete(projected, 3, axis=0)) < 1.2 * error("torus", fit.points)
    with pytest.raises(manifit.InputError, match="2 coordinates"):
        fit.project(more[:, :2])
