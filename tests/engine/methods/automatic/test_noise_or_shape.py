"""Shape that looks like noise stays, and noise that looks like shape goes."""

import itertools

import numpy as np
import pytest
from scipy.spatial import KDTree

import manifit
from tests.support.clouds import rotation


def noisy(points, sigma, seed=0):
    return points + np.random.default_rng(seed).normal(0, sigma, points.shape)


def helix(turns, per_turn):
    angles = 2 * np.pi * np.arange(turns * per_turn) / per_turn
    return np.column_stack([np.cos(angles), np.sin(angles), angles / 4])


def sine(waves, per_wave):
    angles = 2 * np.pi * np.arange(waves * per_wave) / per_wave
    return np.column_stack([angles, np.sin(angles)])


def lattice_on_a_cube(size):
    points = np.array(list(itertools.product(np.linspace(-1, 1, size), repeat=3)))
    return points[np.abs(points).max(axis=1) == 1]


def largest_move(points):
    fit = manifit.fit(points)
    move = np.linalg.norm(fit.points - points, axis=1).max()
    assert move > 1e-6 or "left as they are" in fit.warnings[-1]
    return move


@pytest.mark.parametrize(
    "curve", [helix(10, 6), helix(20, 8), helix(6, 20), sine(10, 10), sine(25, 8), sine(6, 16)]
)
def test_a_sparse_curve_keeps_its_bends(curve):
    assert largest_move(noisy(curve, 0.01)) < 0.05


@pytest.mark.parametrize("size", [4, 5, 7, 12])
def test_an_exact_lattice_stays(size):
    assert largest_move(lattice_on_a_cube(size) @ rotation(3, size)) < 1e-6


@pytest.mark.parametrize("count", [500, 2500, 20_000])
def test_a_solid_stays_and_says_why(count):
    points = np.random.default_rng(count).uniform(-1, 1, (2 * count, 3))
    points = points[np.linalg.norm(points, axis=1) < 1]
    fit = manifit.fit(points)
    np.testing.assert_array_equal(fit.points, points)
    assert "fill their space" in fit.warnings[-1]


@pytest.mark.parametrize(
    ("name", "most"), [("helix60", 0.03), ("sine10per100", 0.03), ("cube_grid5", 1e-9)]
)
def test_the_files_that_were_flattened(shared_data, name, most):
    assert largest_move(np.load(shared_data / "faults" / f"{name}.npy")) < most


def test_a_curve_that_crosses_itself_is_cleaned_and_still_crosses():
    def eight(count):
        angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
        return np.column_stack([np.sin(angles), np.sin(2 * angles) / 2])

    points, truth = noisy(eight(600), 0.01), KDTree(eight(50_000))
    fitted = manifit.fit(points).points
    before, after = (truth.query(each)[0] ** 2 for each in (points, fitted))
    assert after.mean() < before.mean() / 5
    assert np.linalg.norm(fitted, axis=1).min() < 0.02


@pytest.mark.parametrize("turn", [np.eye(3), rotation(3, 4)])
def test_rounded_heights_lose_their_steps(turn):
    def terrain(points):
        return 6 * np.sin(points[:, 0] / 25) + 4 * np.cos(points[:, 1] / 18)

    places = np.mgrid[:100, :100].reshape(2, -1).T.astype(float)
    fit = manifit.fit(np.column_stack([places, terrain(places).round()]) @ turn)
    fitted = fit.points @ turn.T
    assert fit.noise == pytest.approx(12**-0.5, rel=0.05)
    assert np.std(fitted[:, 2] - terrain(fitted)) < 12**-0.5 / 2


@pytest.mark.parametrize(("wavelength", "gain"), [(0.01, 1.5), (0.02, 3)])
def test_fine_relief_stays(wavelength, gain):
    def relief(points):
        return 0.002 * np.sin(2 * np.pi * points[:, :2] / wavelength).prod(axis=1)

    generator = np.random.default_rng(0)
    places = generator.uniform(0, 0.1, (10_000, 2))
    points = np.column_stack([places, generator.normal(relief(places), 0.0005)])
    fitted = manifit.fit(points).points
    assert np.std(fitted[:, 2] - relief(fitted)) < 0.0005 / gain


def test_raising_the_noise_never_roughens_a_table_under_a_box():
    generator = np.random.default_rng(0)
    places = generator.random((8000, 2))
    waves = np.sin(places @ generator.normal(0, 40, (2, 40)) + generator.uniform(0, 7, 40)).sum(1)
    table = (np.abs(places - 0.5) > 0.1).any(axis=1)
    heights = generator.normal(0.002 * waves / waves.std() + 0.05 * ~table, 0.0003)
    points = np.column_stack([places, heights])
    rough = [manifit.fit(points, noise=0.001 * 2**k).points[table, 2].std() for k in range(5)]
    assert (np.array(rough[1:]) < 1.05 * np.minimum.accumulate(rough)[:-1]).all(), rough
    assert rough[-1] < 0.002 / 4


@pytest.mark.parametrize(("along", "lines", "gain"), [(200, 40, 20), (400, 15, 0.99)])
def test_a_profile_scanners_lines_are_neither_relief_nor_terraces(along, lines, gain):
    def surface(points):
        return 0.1 * np.sin(4 * points[:, 0]) * np.cos(3 * points[:, 1])

    places = np.mgrid[0 : 1 : along * 1j, 0 : 1 : lines * 1j].reshape(2, -1).T
    points = np.column_stack([places, np.random.default_rng(0).normal(surface(places), 0.003)])
    fitted = manifit.fit(points).points
    before, after = (np.mean((each[:, 2] - surface(each)) ** 2) for each in (points, fitted))
    assert after < before / gain
