"""The path for tables, against known truths and real cells."""

import pickle
import threading

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_digits, load_wine
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import manifit
from benchmarks.table_cases import Table, cells, clusters, tree, with_unequal_columns
from manifit.fitting.storing import restored_fit, stored_fit
from manifit.samples import SHAPES, draw
from manifit.samples.shapes import turned_into
from manifit.sklearn import ManifoldFitter

pytestmark = pytest.mark.filterwarnings("ignore:The points were left")


def gain(table, points):
    return table.error(table.rows) / table.error(points)


def calibration(table, fit):
    return np.sqrt(np.mean(fit.uncertainty**2) / table.error(fit.points))


@pytest.fixture(scope="module")
def small():
    table = clusters(3, each=200)
    return table, manifit.fit(table.rows)


@pytest.mark.parametrize(("noise", "least"), [(0.12, 33), (0.3, 27)])
def test_a_tree(noise, least):
    table = tree(1, noise)
    fit = manifit.fit(table.rows)
    assert gain(table, fit.points) > least
    assert (fit.dim, fit.noise) == (1, pytest.approx(noise, rel=0.03))
    assert 1 / 1.3 < calibration(table, fit) < 1.3
    assert "differs" not in fit.warnings[0]


def test_clusters_keep_their_own_dimensions_and_noise():
    table = clusters(1)
    fit = manifit.fit(table.rows)
    assert gain(table, fit.points) > 19
    dimensions = np.median(fit.quantity("dimension").reshape(4, -1), axis=1)
    np.testing.assert_allclose(dimensions, [0, 1, 2, 3], atol=0.9)
    assert "dimension 0 to 3" in fit.warnings[0]
    assert "differs by row." in fit.warnings[0]


def test_columns_of_unequal_noise():
    table = with_unequal_columns(tree(7), 1)
    fit = manifit.fit(table.rows)
    assert gain(table, fit.points) > 55
    assert 1 / 1.5 < calibration(table, fit) < 1.5
    assert "differs by column" in fit.warnings[0]


@pytest.mark.parametrize(("name", "least"), [("RNAmix_celseq2", 9.5), ("cellmix1", 2.8)])
def test_real_cells_come_closer_to_their_other_half(shared_data, name, least):
    table = cells(shared_data, name, 0)
    fit = manifit.fit(table.rows)
    assert gain(table, fit.points) > least
    np.testing.assert_allclose(fit.project(table.rows), fit.points, atol=1e-9)


@pytest.mark.parametrize(("name", "ambient", "louder"), [("helix", 100, 1), ("sphere", 20, 8)])
def test_one_manifold_is_fitted_within_its_subspace(name, ambient, louder):
    shape = turned_into(SHAPES[name], ambient)
    points = draw(shape, 5000, louder * shape.noise)
    fit = manifit.fit(points)
    error = np.mean(shape.distance(fit.points) ** 2)
    assert error < np.mean(shape.distance(points) ** 2) / 500
    assert 1 / 1.5 < np.sqrt(np.mean(fit.uncertainty**2) / error) < 1.5
    assert f"one manifold of dimension {shape.dim}, within 3 of {ambient}" in fit.warnings[0]


def test_columns_that_no_other_predicts_are_not_taken_for_noise():
    truth = np.hstack([draw(SHAPES["helix"], 2000, 0), np.zeros((2000, 27))])
    table = Table("", np.random.default_rng(0).normal(truth, 0.05), truth)
    assert gain(table, manifit.fit(table.rows).points) > 25


def test_a_curve_that_winds_evenly_through_its_directions_is_no_floor():
    random = np.random.default_rng(0)
    angles = random.uniform(0, 2 * np.pi, (1500, 1)) * np.arange(1, 6)
    truth = np.hstack([np.cos(angles), np.sin(angles)]) * np.tile([3, 1, 1, 1, 1], 2)
    table = Table("", random.normal(truth, 0.03), truth)
    assert gain(table, manifit.fit(table.rows).points) > 6


@pytest.mark.parametrize("size", [(1000, 30), (100, 100), (50, 500)])
@pytest.mark.parametrize("kind", ["normal", "uniform", "exponential"])
def test_rows_without_structure_are_left_alone(kind, size):
    random = np.random.default_rng(0)
    rows = getattr(random, kind)(size=size)
    for each in (rows, rows * random.uniform(1, 5, size[1])):
        fit = manifit.fit(each)
        np.testing.assert_array_equal(fit.points, each)
        assert "left as they are" in fit.warnings[0]


def test_clean_digits_show_no_noise_until_it_is_given():
    digits = load_digits().data
    fit = manifit.fit(digits[:1000])
    assert "no direction holds only noise" in fit.details.unchanged
    np.testing.assert_array_equal(fit.project(digits[1000:]), digits[1000:])
    given = manifit.fit(digits[:1000], noise=2)
    assert given.noise == 2
    assert 0.5 < np.std(given.points - digits[:1000]) < 2


def test_small_columns_are_not_flattened_by_the_noise_of_large_ones():
    rows = load_breast_cancer().data
    fit = manifit.fit(rows)
    assert "Standardise the columns" in fit.details.unchanged
    np.testing.assert_array_equal(fit.project(rows), rows)


@pytest.mark.parametrize(("load", "noise", "rise"), [(load_digits, 4, 0.005), (load_wine, 0, 0.1)])
def test_a_classifier_gains(load, noise, rise):
    rows, labels = load(return_X_y=True)
    rows, folds = np.random.default_rng(0).normal(rows, noise), StratifiedKFold(3)
    raw, fitted = (
        cross_val_score(make_pipeline(*steps, KNeighborsClassifier()), rows, labels, cv=folds)
        for steps in ((), (ManifoldFitter(),))
    )
    assert fitted.mean() > raw.mean() + rise


def test_new_rows_gain_nearly_as_much(small):
    table, fit = small
    noise = (table.rows - table.target)[:, ::-1]
    other = Table("", table.target + noise, table.target)
    projected = pickle.loads(pickle.dumps(fit)).project(other.rows)
    assert gain(other, projected) > 0.8 * gain(table, fit.points) > 8
    np.testing.assert_allclose(fit.project(other.rows[5:6]), projected[5:6], atol=1e-9)
    assert fit.project(np.full((1, 40), np.nan)).shape == (1, 40)


def test_strays_gaps_repeats_and_constant_columns(small):
    table, clean = small
    rows = np.column_stack([table.rows, np.full(800, 7.0)])
    rows[:5, :40] = np.random.default_rng(0).uniform(-3, 3, (5, 40))
    rows[5, 0], rows[6, 3], rows[7] = 1e9, np.nan, rows[8]
    fit = manifit.fit(rows)
    assert np.flatnonzero(fit.outliers).tolist() == list(range(6))
    np.testing.assert_array_equal(fit.points[:7], rows[:7])
    np.testing.assert_allclose(fit.points[7], fit.points[8], atol=1e-12)
    assert (fit.points[:, 40] == 7).all()
    rest = Table("", table.rows[8:], table.target[8:])
    assert gain(rest, fit.points[8:, :40]) > 0.8 * gain(table, clean.points)
    assert len(manifit.fit(rows, drop_outliers=True).quantity("dimension")) == 794


def test_threads_and_units_do_not_matter(small):
    table, fit = small
    np.testing.assert_array_equal(manifit.fit(table.rows, threads=3).points, fit.points)
    scaled = manifit.fit(1e-6 * table.rows + 5)
    np.testing.assert_allclose(1e6 * (scaled.points - 5), fit.points, atol=1e-5)


def test_progress_rises_and_a_cancel_stops_it(small):
    seen, stop = [], threading.Event()
    manifit.fit(small[0].rows, progress=lambda share, _: seen.append(share))
    assert np.diff(seen).min() > -1e-9
    with pytest.raises(manifit.Cancelled):
        manifit.fit(
            small[0].rows, progress=lambda share, _: share > 0.5 and stop.set(), cancel=stop
        )


def test_the_local_dimension_is_stored_and_may_be_absent(small):
    fit = small[1]
    stored = stored_fit(fit)
    again = restored_fit(fit.details.cloud, stored, {})
    np.testing.assert_array_equal(again.quantity("dimension"), fit.quantity("dimension"))
    assert again.tangents.shape == (800, fit.dim, 40)
    del stored["local_dimension"]
    assert (restored_fit(fit.details.cloud, stored, {}).quantity("dimension") == fit.dim).all()
