import functools

import numpy as np
import pytest

import manifit
from manifit import InputError
from manifit.analysis import lengths
from manifit.runtime.work import Work

COUNT, NOISE, FAR = 3000, 0.005, 1e6


@functools.cache
def fitted(name):
    """The fit, the clean points, and their coordinates on the unrolled shape."""
    rng = np.random.default_rng(1)
    u, v = rng.uniform(size=(2, COUNT))
    if name == "sphere":
        clean = rng.normal(size=(COUNT, 3))
        clean, flat = clean / np.linalg.norm(clean, axis=1, keepdims=True), None
    elif name == "helix":
        clean = np.column_stack([np.cos(12 * u), np.sin(12 * u), 5 * u])
        flat = 13 * u[:, None]
    else:
        clean = np.column_stack([2 * np.cos(2 * u), 2 * np.sin(2 * u), 2 * v])
        flat = np.column_stack([4 * u, 2 * v])
    return manifit.fit(rng.normal(clean, NOISE) + FAR), clean, flat


@pytest.mark.parametrize("name", ["sphere", "helix", "trough"])
def test_distances_and_angles_miss_by_their_errors(name):
    (fit, clean, flat), found = fitted(name), []
    for a, apex, b in np.random.default_rng(0).choice(np.flatnonzero(~fit.outliers), (16, 3)):
        along = (
            np.arccos(clean[a] @ clean[b]) if flat is None else np.linalg.norm(flat[a] - flat[b])
        )
        truths = [
            np.linalg.norm(clean[a] - clean[b]),
            along,
            lengths.angle_at(*clean[[a, apex, b]], (0, 0, 0)).value,
        ]
        measured = [
            lengths.distance(fit, a, b, Work()),
            lengths.surface_distance(fit, a, b, Work())[0],
            lengths.angle(fit, a, apex, b, Work()),
        ]
        values, errors = np.transpose(measured)
        found.append((values - truths) / errors)
    spreads = np.sqrt(np.mean(np.square(found), axis=0))  # a graph's zigzag would give over 10
    assert ((spreads > 0.5) & (spreads < 1.6)).all()


@pytest.mark.parametrize(
    ("name", "size", "curvature"),
    [("sphere", 4 * np.pi, 1), ("helix", 13, 144 / 169), ("trough", 8, 0.5)],
)
def test_sizes_and_curvatures(name, size, curvature):
    fit, clean, flat = fitted(name)
    half = clean[:, 0] > 0 if flat is None else flat[:, 0] > flat[:, 0].max() / 2
    for rows, truth in ((None, size), (half, size / 2)):
        value, error = lengths.size(fit, rows, Work())
        assert abs(value - truth) < 3 * error < 0.07 * truth
    low, high = np.nanquantile(fit.quantity("curvature"), [0.1, 0.9])
    assert (low, high) == pytest.approx((curvature, curvature), rel=0.1)


def test_a_path_goes_round_a_hole_and_not_across_a_gap():
    rng = np.random.default_rng(0)
    flat = rng.uniform(-2, 2, (8000, 2))
    flat = np.vstack([[[-1.5, 0], [1.5, 0]], flat[np.hypot(*flat.T) > 1], flat[:800] / 4 + 5])
    fit = manifit.fit(rng.normal(np.column_stack([flat, 0 * flat[:, 0]]), 0.002))
    (value, _), path = lengths.surface_distance(fit, 0, 1, Work())
    assert value == pytest.approx(2 * np.sqrt(1.25) + 2 * np.arcsin(1 / 1.5), rel=0.04)
    assert np.array_equal(path[[0, -1]], fit.points[:2])
    apart = manifit.measure(fit, between=(0, len(flat) - 1))
    assert "surface_distance" not in apart
    assert "gap" in apart["warnings"][0]


def test_an_angles_error_is_that_of_shaken_points():
    corners, errors = np.array([[2.0, 0, 0], [0, 0, 0], [1, 1, 0]]), (0.01, 0.02, 0.005)
    shaken = np.random.default_rng(0).normal(corners, np.c_[list(errors)], (500, 3, 3))
    spread = np.std([lengths.angle_at(*each, errors).value for each in shaken])
    assert lengths.angle_at(*corners, errors) == pytest.approx((45, spread), rel=0.1)
    assert lengths.angle_at(*np.outer([1, 0, -1], [1, 0]), errors).error > 1


def test_what_cannot_be_measured_is_refused():
    fit = fitted("sphere")[0]
    with pytest.raises(InputError, match="Select more"):
        lengths.size(fit, np.zeros(COUNT, bool), Work())
    with pytest.raises(InputError, match="three different"):
        lengths.angle(fit, 1, 1, 2, Work())
    with pytest.raises(InputError, match="missing"):
        lengths.straight(np.zeros(3), np.full(3, np.nan), (0, 0))
