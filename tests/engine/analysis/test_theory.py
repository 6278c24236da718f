"""The paper's mathematics against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from manifit.analysis.spectrum import eigenvalues
from manifit.analysis.theory import Geometry, advise, curvature_constants, second_forms
from manifit.experiments.separation import separation_bound
from manifit.experiments.shape_dna import sphere_eigenvalues
from manifit.fitting.run import fit_cloud
from manifit.methods.cloud import Cloud
from manifit.runtime.work import Work
from tests.support.clouds import rotation, sample


def test_the_spheres_eigenvalues_and_multiplicities():
    assert sphere_eigenvalues(10).tolist() == [0, 2, 2, 2, 6, 6, 6, 6, 6, 12]
    found = eigenvalues(2 * sample("sphere", 3000, 0), 49, Work()) * 2**2
    np.testing.assert_allclose(found, sphere_eigenvalues(49), rtol=0.03, atol=1e-6)
    assert np.bincount(np.rint(np.sqrt(found + 0.25) - 0.5).astype(int)).tolist() == [
        1,
        3,
        5,
        7,
        9,
        11,
        13,
    ]


def test_the_spectrum_of_a_flat_torus_in_four_dimensions():
    a, b = np.random.default_rng(0).uniform(0, 2 * np.pi, (2, 4000))
    found = eigenvalues(np.column_stack([np.cos(a), np.sin(a), np.cos(b), np.sin(b)]), 21, Work())
    np.testing.assert_allclose(
        found, [0] + [1] * 4 + [2] * 4 + [4] * 4 + [5] * 8, rtol=0.02, atol=1e-6
    )


def test_the_curvature_constants_of_a_quadric():
    curvatures = np.array([[2.0, -0.5], [0.3, 1.0]])  # normals by directions
    printed = [
        [3 * (one @ other) - (one[0] * other[1] + one[1] * other[0]) for other in curvatures]
        for one in curvatures
    ]
    expected = np.linalg.norm(printed), np.linalg.norm((curvatures**2).sum(axis=1))
    assert curvature_constants(np.array([np.diag(each) for each in curvatures])) == pytest.approx(
        expected
    )
    along = np.mgrid[-1:1:9j, -1:1:9j].reshape(2, -1).T * [0.1, 0.07] @ rotation(2, 0)
    points = np.column_stack([along, along**2 @ curvatures.T / 2]) @ rotation(4, 1)
    assert curvature_constants(second_forms(points, 2))[0] == pytest.approx(expected[0])
    assert curvature_constants(np.eye(2)[None]) == pytest.approx((4, 2))


@given(st.integers(1, 5), st.integers(1, 9), st.floats(0.01, 50), st.floats(0.001, 1))
def test_the_admissible_radii_are_the_roots_of_the_denominator(m, normals, curvature, sigma):
    geometry, floor = (
        Geometry(m, m + normals, sigma, curvature, 1.0),
        sigma**2 * (m**0.5 + normals**0.5),
    )
    roots = np.roots([-curvature / (2 * (m + 2) ** 2 * (m + 4)), 1 / (m + 2), -floor])
    if curvature * sigma**2 >= (m + 4) / (2 * (m**0.5 + normals**0.5)):
        assert geometry.admissible_radii() is None
        assert np.iscomplexobj(roots)
        return
    low, high = geometry.admissible_radii()
    assert [low**2, high**2] == pytest.approx(sorted(roots), rel=1e-6)
    bounds = geometry.tangent_bound(
        np.array([0.99 * low, (low * high) ** 0.5, 1.01 * high]), np.ones(3)
    )
    assert np.isfinite(bounds).tolist() == [False, True, False]


def test_a_noisy_spheres_admissible_range():
    cloud = Cloud(5 * sample("sphere"))
    advice = advise(fit_cloud("paper", cloud, {"subsample": False}, Work()), Work())
    assert advice.geometry.curvature / cloud.unit**2 == pytest.approx(4 / 25, rel=0.2)
    low, _ = Geometry(2, 3, 0.04, 4, 2).admissible_radii()
    assert advice.neighbours[0] == pytest.approx(10_000 * (low**2 - 2 * 0.04**2) / 4, rel=0.25)
    assert advice.neighbours[1] == 10_000


def test_at_the_separation_bound_the_measure_is_the_threshold():
    heat = np.exp(-(separation_bound(0.03, 0.7) ** 2) / (4 * 0.03))
    assert 1 - heat**2 == pytest.approx(0.7)
