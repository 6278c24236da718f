import gc
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import manifit
from manifit.fitting.run import fit_cloud
from manifit.geometry.polynomials import monomials, term_table
from manifit.geometry.projection import fit_patch
from manifit.geometry.tree import build_tree
from manifit.methods.cloud import Cloud
from manifit.methods.paper import subsampling
from manifit.methods.parameters import printed_threshold
from manifit.runtime.work import Work
from tests.support import literal_paper
from tests.support.clouds import error, noisy_sphere, sample

DIMENSIONS = [(1, 2), (1, 3), (2, 3), (3, 4), (2, 9), (2, 60)]


def trace_of(points, *rule):
    return subsampling.subsample(build_tree(points.T, Work()), *rule, Work())


@pytest.mark.parametrize(("dim", "ambient"), DIMENSIONS)
@pytest.mark.parametrize("threshold", [0.1, 0.6, 1.0])
def test_subsampling_is_algorithm_1(dim, ambient, threshold):
    points = noisy_sphere(400, dim, ambient, 0.02)
    rule = (dim, 0.6, threshold, 0.012)
    anchors, centres, tested, measures = literal_paper.algorithm_1(
        points, *rule, *subsampling.random_orders(len(points), 7)
    )
    trace = trace_of(points, *rule, 7)
    assert np.flatnonzero(trace.accepted).tolist() == sorted(anchors)
    assert trace.centres.tolist() == centres
    assert np.argsort(trace.turn).tolist() == tested
    np.testing.assert_allclose(trace.measure[tested], [measures[y] for y in tested], atol=1e-5)
    assert (np.linalg.norm(points - points[trace.centres[trace.ball]], axis=1) <= 0.6).all()
    assert manifit.subsample(points, *rule, seed=7).tolist() == sorted(anchors)


@pytest.mark.parametrize(("dim", "ambient"), DIMENSIONS)
@pytest.mark.parametrize("degree", range(4))
def test_projection_is_algorithm_2(dim, ambient, degree):
    points = noisy_sphere(150, dim, ambient, 0.02)
    fit = manifit.fit(points, "paper", dim, subsample=False, neighbours=35, degree=degree)
    expected = literal_paper.algorithm_2(points, dim, 35, degree)
    np.testing.assert_allclose(fit.points, expected, atol=1e-8)


def test_iterations_repeat_algorithm_2_on_the_anchors():
    points = sample("sphere", 1500)
    rule = {"dim": 2, "radius": 0.4, "threshold": 0.4, "heat_time": 0.01, "seed": 3}
    fit = manifit.fit(points, "paper", neighbours=25, iterations=3, **rule)
    np.testing.assert_array_equal(fit.rows, manifit.subsample(points, **rule))
    expected = points[fit.rows]
    for _ in range(3):
        expected = literal_paper.algorithm_2(expected, 2, 25, 2)
    np.testing.assert_allclose(fit.points, expected, atol=1e-8)
    np.testing.assert_allclose(fit.project(points[fit.rows]), expected, atol=1e-8)


@given(st.integers(1, 3), st.floats(1e-6, 0.99), st.floats(-4, 1), st.integers(0, 99))
def test_measure_is_a_share_and_anchors_keep_apart_inside_a_ball(dim, threshold, log_time, seed):
    points, heat_time = noisy_sphere(300, dim, dim + 2, 0.03, seed), 10**log_time
    trace = trace_of(points, dim, 0.7, threshold, heat_time, seed)
    assert ((trace.measure >= 0) & (trace.measure <= 1)).all()
    bound = np.sqrt(-2 * heat_time * np.log(1 - threshold))
    for ball, centre in enumerate(trace.centres):
        near = np.linalg.norm(points - points[centre], axis=1) <= 0.7
        axes = literal_paper.pca(points[near], dim)[1]
        own = points[trace.accepted & (trace.ball == ball)]
        assert (pdist(own @ axes.T) >= bound * (1 - 1e-3)).all()


@pytest.mark.parametrize("name", ["helix", "sphere"])
def test_a_higher_threshold_gives_fewer_anchors(name):
    points = sample(name, 4000)
    counts = [len(manifit.subsample(points, None, 0.2, each)) for each in (0.05, 0.3, 0.6, 0.9, 1)]
    assert (np.diff(counts) < 0).all()


def test_printed_threshold_keeps_one_point_in_each_ball_without_anchors():
    assert [printed_threshold(dim) for dim in (1, 2, 3)] == [pytest.approx(1e-5), 1, 1]
    trace = trace_of(sample("sphere", 2000), 2, 0.2, 1.0, 0.0025, 0)
    assert np.bincount(trace.ball[trace.accepted]).max() == 1


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_polynomial_is_reproduced_in_its_own_coordinates(dim, degree):
    generator = np.random.default_rng(degree)
    place, terms = generator.uniform(-1, 1, (dim, 80)), term_table(dim, degree)
    place -= place.mean(axis=1, keepdims=True)
    height = 0.05 * generator.normal(size=(2, len(terms))) @ monomials(place, 1.0, terms)
    # Without its linear trend, the graph has its own coordinates as its PCA frame.
    height -= np.linalg.lstsq(place.T, height.T)[0].T @ place
    graph = np.vstack([place, height])
    squares = ((graph.T - graph[:, 0]) ** 2).sum(axis=1)
    patch = fit_patch(graph.copy(), squares, graph[:, 0].copy(), dim, terms)
    fitted = patch.coefficients @ monomials(patch.coordinates, patch.reach, terms)
    np.testing.assert_allclose(patch.mean[:, None] + fitted, graph, atol=1e-10)


@pytest.mark.parametrize("name", ["helix", "six-fold", "swiss-roll"])
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_defaults_cut_the_error_threefold(name, seed):
    points = sample(name, seed=seed)
    assert error(name, manifit.fit(points, "paper", seed=seed).points) < error(name, points) / 3


def test_a_changed_degree_reuses_the_subsampling(monkeypatch):
    cloud, runs, real = Cloud(sample("sphere", 2000)), [], subsampling.subsample
    monkeypatch.setattr(subsampling, "subsample", lambda *given: runs.append(1) or real(*given))
    for settings in ({}, {"degree": 1}, {"neighbours": 40}, {"threshold": 0.7}):
        fit_cloud("paper", cloud, settings, Work())
    assert len(runs) == 2


@pytest.mark.parametrize(
    ("settings", "parameter", "words"),
    [
        ({"neighbours": 4}, "neighbours", "needs 6. Raise k"),
        ({"neighbours": 9999}, "neighbours", "Lower k"),
        ({"radius": 9, "threshold": 1}, "threshold", "left 1 anchor,"),
        ({"radius": 9, "heat_time": 1e-12}, "heat_time", "more than 2,000 anchors"),
        ({"threshold": 1.5}, "threshold", "cannot be 1.5"),
        ({"radius": 0}, "radius", "above 0"),
        ({"radius": float("nan")}, "radius", "cannot be nan"),
        ({"degree": 4}, "degree", "from 0 to 3"),
        ({"iterations": 1.5}, "iterations", "whole number"),
    ],
)
def test_impossible_settings_name_the_parameter(settings, parameter, words):
    with pytest.raises(manifit.InputError, match=words) as caught:
        manifit.fit(sample("sphere", 2500), "paper", **settings)
    assert caught.value.parameter == parameter


def test_a_refused_ball_leaves_no_memory_behind():
    def refuse():
        with pytest.raises(manifit.InputError, match="more than 2,000 anchors"):
            manifit.fit(sample("torus", 3000), "paper", radius=9, heat_time=1e-12)
        gc.collect()

    refuse()
    tracemalloc.start()
    try:
        refuse()
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < 1e6 < 8 * 2000**2 < peak
