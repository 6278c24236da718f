"""Edges, close sheets, uneven noise, and the faults of real files."""

import functools

import numpy as np
import pytest

import manifit
from manifit.methods.automatic import large
from manifit.runtime import memory
from manifit.samples import SHAPES
from tests.support import clouds
from tests.support.clouds import cube, cube_distance, error, sample

# The errors × 1e-5 of the best tuned peer at σ = 0.01, 0.02 and 0.03, measured on another draw.
BEST_PEER = {
    "cow": (2.15, 8.28, 16.6),
    "fandisk": (2.0, 7.4, 16.1),
    "kitten": (1.18, 4.97, 10.9),
    "elephant": (2.8, 10.4, 22.2),
    "casting": (5.79, 15.5, 21.9),
}


def test_meshes_beat_the_best_tuned_peer(shared_data):
    generator, ratios, cautions = np.random.default_rng(3), {}, []
    for name, peers in BEST_PEER.items():
        triangles = clouds.mesh_triangles(shared_data / "meshes" / f"{name}.off")
        clean = clouds.on_triangles(triangles, 10_000, generator)[0]
        fit = manifit.fit(clean)
        assert clouds.squared_distances_to_mesh(fit.points, triangles).mean() < 0.00025**2, name
        assert fit.outliers.mean() < 0.005, name
        for sigma, peer in zip((0.01, 0.02, 0.03), peers, strict=True):
            fit = manifit.fit(clean + generator.normal(0, sigma, clean.shape))
            squares = clouds.squared_distances_to_mesh(fit.points, triangles)
            ratios[name, sigma] = squares.mean() / (peer * 1e-5)
            cautions.append(np.sqrt(np.mean(fit.uncertainty**2) / squares.mean()))
            assert 1 / 1.5 < cautions[-1] < 1.3, name
            doubtful = fit.uncertainty > np.median(fit.uncertainty)
            assert squares[doubtful].mean() > 1.15 * squares[~doubtful].mean(), name
    assert max(ratios.values()) <= 1.2, ratios
    assert np.exp(np.mean(np.log(list(ratios.values())))) <= 0.65, ratios
    assert 0.8 < np.mean(cautions) < 1.05


def test_edges_stay_sharp():
    points = cube(20_000, 0.015)
    fitted = manifit.fit(points).points
    at_edge = np.sort(np.abs(points), axis=1)[:, 1] > 0.93
    assert (
        np.mean(cube_distance(fitted[at_edge]) ** 2)
        < np.mean(cube_distance(points[at_edge]) ** 2) / 5.3
    )
    assert np.mean(cube_distance(fitted[~at_edge]) ** 2) < 0.015**2 / 85


@pytest.mark.parametrize("gap", [5, 8, 15])
def test_close_sheets_stay_apart(gap):
    generator, sigma = np.random.default_rng(0), 0.005
    heights = generator.choice([0, gap * sigma], 20_000)
    points = np.column_stack([generator.random((20_000, 2)), heights])
    fit = manifit.fit(points + generator.normal(0, sigma, points.shape))
    misses = np.minimum(np.abs(fit.points[:, 2]), np.abs(fit.points[:, 2] - gap * sigma))
    assert np.mean(misses**2) < sigma**2 / 200


def test_an_open_border_neither_curls_nor_retreats():
    points = sample("sphere", 20_000, 0)
    points = points[points[:, 2] > 0]
    noisy = points + np.random.default_rng(1).normal(0, 0.02, points.shape)
    fitted, rim = manifit.fit(noisy).points, points[:, 2] < 0.04
    assert error("sphere", fitted[rim]) < 0.02**2 / 60
    assert abs(np.mean(fitted[rim, 2] - noisy[rim, 2])) < 0.02 / 8


def test_noise_and_spacing_may_vary_across_a_cloud():
    generator, clean = np.random.default_rng(0), sample("sphere", 200_000, 0)
    clean = clean[generator.random(len(clean)) < 0.4 * 10 ** (clean[:, 1] - 1)]
    sigma = 0.006 * 3.0 ** clean[:, :1]
    fit = manifit.fit(clean + sigma * generator.normal(size=clean.shape))
    shares = (SHAPES["sphere"].distance(fit.points) / sigma[:, 0]) ** 2
    quiet, noisy, sparse = clean[:, 0] < -0.6, clean[:, 0] > 0.6, clean[:, 1] < -0.6
    for region, most in ((quiet, 0.008), (noisy, 0.002), (sparse, 0.033)):
        assert shares[region].mean() < most
    assert fit.outliers.mean() < 0.002


def test_uniform_noise_is_not_taken_for_two_sheets():
    clean = sample("sphere", sigma=0)
    points = clean * (1 + np.random.default_rng(0).uniform(-0.05, 0.05, (len(clean), 1)))
    assert error("sphere", manifit.fit(points).points) < error("sphere", points) / 180


def test_a_thicket_stays_and_is_uncertain():
    generator = np.random.default_rng(0)
    ground = np.column_stack([generator.uniform(0, 60, (8000, 2)), generator.normal(0, 0.03, 8000)])
    tree = generator.normal((30, 30, 9), 2, (1000, 3))
    fit = manifit.fit(np.vstack([ground, tree]))
    assert np.std(fit.points[:8000, 2]) < 0.03 / 28
    assert np.abs(fit.points[8000:] - tree).max() < 0.2
    assert np.median(fit.uncertainty[8000:]) > 300 * np.median(fit.uncertainty[:8000])


def test_more_noise_flattens_what_neighbours_share():
    generator = np.random.default_rng(0)
    plane = generator.random((20_000, 2))
    waves = np.sin(plane @ generator.normal(0, 60, (2, 40)) + generator.uniform(0, 7, 40)).sum(
        axis=1
    )
    heights = 0.002 * waves / waves.std() + generator.normal(0, 0.0003, len(plane))
    points = np.column_stack([plane, heights])
    assert np.std(manifit.fit(points).points[:, 2]) > 0.0015
    assert np.std(manifit.fit(points, noise=0.004).points[:, 2]) < 0.0003


@functools.cache
def plain(name):
    points = sample(name, seed=8)
    return points, error(name, manifit.fit(points).points)


def scattered(points, share=0.05):
    size = (round(share * len(points)), points.shape[1])
    return np.random.default_rng(0).uniform(
        1.2 * points.min(axis=0), 1.2 * points.max(axis=0), size
    )


EXTRA_ROWS = {
    "repeated": lambda points: points,
    "piled at the origin": lambda points: np.zeros((5000, 3)),
    "not finite": lambda points: np.tile([[np.nan, 0, 0], [1, np.inf, 1]], (500, 1)),
    "one far away": lambda points: np.array([[1e15, -1e15, 0]]),
    "one beyond all measure": lambda points: np.array([[1e300, 0, 0]]),
    "scattered": scattered,
}


@pytest.mark.parametrize("name", ["six-fold", "swiss-roll", "sphere", "torus"])
@pytest.mark.parametrize("fault", EXTRA_ROWS)
def test_a_fault_spares_the_ordinary_points(name, fault):
    points, plain_error = plain(name)
    extra = EXTRA_ROWS[fault](points)
    order = np.random.default_rng(0).permutation(len(points) + len(extra))
    faulty = np.vstack([points, extra])[order]
    fit = manifit.fit(faulty)
    # Strays that fall within the noise cannot be told from it, and add a little of their own.
    added = (0.3 * plain_error + SHAPES[name].noise ** 2 / 1000) * (fault == "scattered")
    assert error(name, fit.points[order < len(points)]) < 1.15 * plain_error + added
    np.testing.assert_array_equal(np.isfinite(fit.points), np.isfinite(faulty))
    assert not np.isnan(fit.uncertainty).any()
    np.testing.assert_array_equal(fit.points[fit.outliers], faulty[fit.outliers])
    assert fit.outliers[order < len(points)].mean() < 0.001
    if fault in ("scattered", "one far away", "piled at the origin"):
        far = SHAPES[name].distance(faulty) > 9 * SHAPES[name].noise
        assert not far.any() or fit.outliers[far].mean() > 0.9


@pytest.mark.parametrize("share", [0, 0.05])
def test_a_large_smooth_cloud_is_fitted_through_its_cells(share):
    points = sample("torus", large.FROM_POINTS + 1, 0.003)
    faulty = np.vstack([points, scattered(points, share)])
    fit = manifit.fit(faulty, threads=3)
    squared_error = error("torus", fit.points[: len(points)])
    assert squared_error < 0.003**2 / 70
    caution = np.sqrt(np.mean(fit.uncertainty[: len(points)] ** 2) / squared_error)
    assert 1 / 1.5 < caution < (1.75 if share else 1.5)  # outliers send it the more cautious way
    assert fit.outliers[SHAPES["torus"].distance(faulty) > 0.03].sum() >= 0.8 * share * len(points)
    np.testing.assert_array_equal(manifit.fit(faulty, threads=1).points, fit.points)


def test_cells_lose_little_of_a_large_clouds_detail(monkeypatch):
    points = cube(large.FROM_POINTS + 1, 0.002)
    by_cells = np.mean(cube_distance(manifit.fit(points).points) ** 2)
    monkeypatch.setattr(large, "FROM_POINTS", 10**9)
    assert by_cells < 1.2 * np.mean(cube_distance(manifit.fit(points).points) ** 2)


def test_a_job_beyond_the_memory_is_refused_with_its_need(monkeypatch):
    monkeypatch.setattr(memory, "installed", lambda: 10**9)
    with pytest.raises(manifit.InputError, match=r"about 30\.0 GB.*at most 3,333,333 points"):
        manifit.fit(np.broadcast_to(np.zeros(3), (10**8, 3)))


def test_normals_point_outward_and_tangents_lie_in_the_surface():
    points = sample("torus")
    points[0] = np.nan
    fit = manifit.fit(points)
    spokes = fit.points[1:] * (1, 1, 0)
    outward = fit.points[1:] - spokes / np.linalg.norm(spokes, axis=1, keepdims=True)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    assert np.einsum("ni,ni->n", fit.normals[1:], outward).min() > 0.99
    assert np.abs(np.einsum("nai,ni->na", fit.tangents[1:], outward)).mean() < 0.018
    assert not fit.normals[0].any()
    with pytest.raises(manifit.InputError, match="tangents instead"):
        _ = manifit.fit(sample("helix", 2000)).normals
