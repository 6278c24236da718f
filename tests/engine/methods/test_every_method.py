import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import manifit
from manifit.methods import METHODS
from tests.support.clouds import error, rotation, sample

pytestmark = pytest.mark.parametrize("method", METHODS)


@pytest.mark.parametrize("name", ["six-fold", "torus"])
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (3e-9, 0), (7.3, 5e6), (1e120, -1e121)])
def test_turning_moving_and_scaling_carry_over(method, name, scale, shift):
    points, turn = sample(name, 2000), rotation(3, 2)
    plain, other = manifit.fit(points, method), manifit.fit(scale * points @ turn + shift, method)
    np.testing.assert_array_equal(other.rows, plain.rows)
    np.testing.assert_allclose((other.points - shift) / scale @ turn.T, plain.points, atol=1e-6)
    assert other.noise == pytest.approx(scale * plain.noise, rel=1e-6)


def test_the_seed_decides_the_result_and_the_threads_do_not(method):
    points = sample("swiss-roll", 5000)
    first, *others = (manifit.fit(points, method, seed=4, threads=n).points for n in (1, 2, 7))
    for other in others:
        np.testing.assert_array_equal(other, first)
    unseeded = method in ("local-pca", "global-pca", "lld")
    assert np.array_equal(manifit.fit(points, method, seed=5).points, first) == unseeded


def test_rows_that_are_not_finite_pass_through(method):
    clean = sample("sphere", 1000)
    bad = np.array([[np.nan, 1, 2], [0, np.inf, 0]])
    points = np.vstack([bad[:1], clean, bad[1:]])
    every_row = {"subsample": False} if method == "paper" else {}
    fit = manifit.fit(points, method, **every_row)
    np.testing.assert_array_equal(fit.points[[0, -1]], bad)
    np.testing.assert_array_equal(fit.points[1:-1], manifit.fit(clean, method, **every_row).points)
    np.testing.assert_array_equal(points[1:-1], clean)
    assert np.isinf(fit.uncertainty[[0, -1]]).all()
    assert "2 of 1,002 rows" in fit.warnings[0]


def test_uncertainty_is_the_size_of_the_error(method):
    fit = manifit.fit(sample("six-fold"), method)
    assert 0.6 < np.sqrt(np.mean(fit.uncertainty**2) / error("six-fold", fit.points)) < 1.6


def test_progress_rises_to_one(method):
    reports = []
    manifit.fit(sample("torus", 3000), method, progress=lambda *report: reports.append(report))
    fractions = np.array([fraction for fraction, _ in reports])
    assert (np.diff(fractions) >= -1e-12).all()
    assert (fractions[0], fractions[-1]) == (0, 1)


@pytest.mark.parametrize("when", [0, 0.2, 0.5])
def test_cancelling_stops_at_the_next_report(method, when):
    stop, late = threading.Event(), []

    def progress(fraction, message):
        late.append(stop.is_set())
        if fraction >= when:
            stop.set()

    with pytest.raises(manifit.Cancelled):
        manifit.fit(sample("torus"), method, progress=progress, cancel=stop)
    assert not any(late)


@pytest.mark.parametrize(
    ("points", "settings", "words"),
    [
        (np.empty((0, 3)), {}, "no points"),
        (np.eye(3)[:2], {}, "too few points"),
        (np.ones((500, 3)), {}, "1 distinct point,"),
        (np.full((9, 3), np.nan), {}, "No row has a finite"),
        (np.arange(9.0), {}, r"shape \(9,\)"),
        (np.arange(9.0)[:, None], {}, "one coordinate"),
        ([["a", "b"]], {}, "not a table of real numbers"),
        (np.ones((9, 3), complex), {}, "not a table of real numbers"),
        (sample("sphere", 99), {"dim": 3}, "to 2 or less"),
        (sample("sphere", 99), {"dim": 0}, "from 1"),
        (sample("sphere", 99), {"noise": -1}, "cannot be -1"),
        (sample("sphere", 99), {"seed": -1}, "cannot be -1"),
        (sample("sphere", 99), {"threads": 0}, "cannot be 0"),
        (sample("sphere", 99), {"radios": 1}, "no parameter 'radios'"),
    ],
)
def test_bad_input_names_its_cause(method, points, settings, words):
    with pytest.raises(manifit.InputError, match=words):
        manifit.fit(points, method, **settings)


@given(
    count=st.integers(4, 120),
    ambient=st.integers(2, 30),
    dim=st.none() | st.integers(1, 4),
    digits=st.integers(0, 3),
    wild=st.sampled_from([0, 1e9, 1e25, 1e300]),
)
def test_any_cloud_gives_finite_points_or_a_message(method, count, ambient, dim, digits, wild):
    points = np.random.default_rng(count).normal(size=(count, ambient)) * 0.4 ** np.arange(ambient)
    points = points.round(digits)
    points[0, 0] = wild
    try:
        fit = manifit.fit(points, method, dim)
    except manifit.InputError:
        return
    assert np.isfinite(fit.points).all()
    assert np.isfinite(fit.noise)
    assert not np.isnan(fit.uncertainty).any()
