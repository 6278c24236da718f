"""Two layers over each other: scrub over ground, trees, and two passes over one wall."""

import numpy as np
import pytest
from scipy.spatial import KDTree

import manifit
from tests.support.clouds import rotation

SIGMA = 0.005


def hills(points):
    return np.sin(points[:, 0] / 7) * np.cos(points[:, 1] / 9) + 0.1 * points[:, 0]


@pytest.mark.parametrize("bush_radius", [np.inf, 6])
def test_scrub_neither_lifts_the_ground_nor_moves(bush_radius):
    generator, count = np.random.default_rng(5), 9000
    places = generator.uniform(-15, 15, (2 * count, 2))
    heights = np.r_[generator.normal(0, 0.03, count), generator.uniform(0.15, 0.7, count)]
    points = np.column_stack([places, hills(places) + heights])
    points = points[(np.arange(2 * count) < count) | (np.hypot(*places.T) < bush_radius)]
    fit = manifit.fit(points)
    lift = fit.points[:count, 2] - hills(fit.points[:count])
    assert abs(lift.mean()) < 0.003
    assert lift.std() < 0.03 / 3
    assert (fit.points[count:] == points[count:]).all(axis=1).mean() > 0.99
    assert fit.warnings[0].startswith("Clutter")


def test_real_trees_stay_and_the_open_ground_keeps_its_height(shared_data):
    survey = manifit.read(shared_data / "clouds" / "scans" / "autzen_trim.laz")
    points, ground = survey.points, survey.points[survey.fields["classification"] == 2]
    below = ground[KDTree(ground[:, :2]).query(points[:, :2], 3)[1], 2].mean(axis=1)
    feet = points[:, 2] - below
    moves = manifit.fit(points).points - points
    trees = (feet > 6) & (survey.fields["number_of_returns"] > 1)
    assert moves[trees].any(axis=1).mean() < 0.04
    # The ground class holds only the lowest of the returns from open ground, so take them all.
    assert abs(moves[feet < 0.4, 2].mean()) < 0.015


def heights_of_two_passes(gap, overlap=1.0, **settings):
    """Where both passes cover the wall, as shares of the gap; and the fit's warnings."""
    generator, count, turn = np.random.default_rng(2), 8000, rotation(3, 1)
    side, places = generator.integers(0, 2, count), generator.random((count, 2))
    places[:, 0] += side * (1 - overlap)
    points = np.column_stack([places, side * gap * SIGMA]) + generator.normal(0, SIGMA, (count, 3))
    fit = manifit.fit(points @ turn, **settings)
    both = (places[:, 0] > 1.05 - overlap) & (places[:, 0] < 0.95)
    return (fit.points @ turn.T)[both, 2] / (gap * SIGMA), " ".join(fit.warnings)


@pytest.mark.parametrize(("gap", "overlap"), [(4, 1), (5, 0.5), (6, 1)])
def test_two_passes_are_kept_or_merged_as_a_whole(gap, overlap):
    heights, said = heights_of_two_passes(gap, overlap)
    assert np.mean(np.abs(np.abs(heights - 0.5) - 0.5) < 0.2) > 0.98
    assert "kept as two" in said
    heights, said = heights_of_two_passes(gap, overlap, sheets="merge")
    assert np.mean(np.abs(heights - 0.5) < 0.2) > 0.98
    assert "merged into one" in said


def test_closer_passes_are_one_sheet_unless_the_user_knows_better():
    assert np.mean(np.abs(heights_of_two_passes(3)[0] - 0.5) < 0.2) > 0.95
    assert np.mean(np.abs(heights_of_two_passes(3, sheets="keep")[0] - 0.5) < 0.2) < 0.15


@pytest.mark.parametrize("share", [0.03, 0.08, 0.2, 0.65])
def test_the_ground_is_cleaned_under_any_share_of_scrub(share):
    generator, count = np.random.default_rng(1), 3000
    scrub = generator.uniform(0.15, 0.7, round(count * share / (1 - share)))
    heights = np.r_[generator.normal(0, 0.03, count), scrub]
    fit = manifit.fit(np.column_stack([generator.uniform(0, 17, (len(heights), 2)), heights]))
    assert np.sqrt(np.mean(fit.points[:count, 2] ** 2)) < 0.03 / 3


@pytest.mark.parametrize("kind", ["uniform", "skewed"])
@pytest.mark.parametrize("count", [1500, 6000])
def test_noise_that_is_not_gaussian_is_still_one_layer(kind, count):
    generator = np.random.default_rng(count)
    uniform, skewed = generator.uniform(-2, 2, count), generator.gamma(4, 0.5, count) - 2
    heights = SIGMA * (uniform if kind == "uniform" else skewed)
    fit = manifit.fit(np.column_stack([generator.random((count, 2)), heights]))
    assert np.mean(fit.points[:, 2] ** 2) < np.mean(heights**2) / 20


def test_parting_thin_walls_does_not_raise_the_noise(shared_data):
    clean = np.load(shared_data / "poisson" / "casting.npy").astype(float)
    noise = np.random.default_rng(2028).normal(0, 0.01, (5, *clean.shape))[4]
    fit = manifit.fit(clean + noise)
    assert fit.warnings[0].startswith("Double surface")
    assert fit.noise < 0.013
