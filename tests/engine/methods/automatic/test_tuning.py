"""The kernels against the NumPy reference, and the record of tuned numbers."""

import copy

import numpy as np
import pytest

from manifit.geometry.tree import build_tree
from manifit.methods import METHODS
from manifit.methods.automatic import method
from manifit.methods.automatic.levels import reference
from manifit.methods.automatic.levels.refining import SmoothingOptions, initial_state, refine
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.cloud import Cloud
from manifit.runtime.work import Work
from tests.support.clouds import cube, noisy_sphere, sample


@pytest.mark.parametrize(
    ("raw", "dim", "shared"), [(cube(500, 0.05), 2, 0), (noisy_sphere(200, 1, 4, 0.05), 1, 1e-4)]
)
def test_the_kernels_agree_with_the_reference(raw, dim, shared):
    # Every number differs from its default, so that neither side can have one built in.
    generator = np.random.default_rng(0)
    tuning = Tuning(*(each * generator.uniform(0.9, 1.1) for each in Tuning()))
    tuning = tuning._replace(least_levels=99.0, first_members=25.0, arc_members=20.0)
    tree, order = build_tree(raw.T, Work()), generator.permutation(len(raw))
    options = SmoothingOptions(dim, 0, shared, tuning=tuning)
    points = initial_state(tree, generator.uniform(0.04, 0.05, len(raw)), options)
    levels, estimate = refine(tree, points, order, options, Work()), tree.columns
    for _ in range(4):
        before, level = copy.deepcopy(points), next(levels)
        moved, steps = reference.level(estimate.T, before, order, level.charts.scale, dim, tuning)
        np.testing.assert_allclose(level.estimate.T, moved, atol=1e-8)
        np.testing.assert_allclose(level.step, steps, atol=1e-8)
        estimate = level.estimate
    assert level.charts.arcs.any()
    assert np.abs(estimate - tree.columns).mean() > 0.01


@pytest.mark.parametrize("change", [{"growth": 2.0}, {"floor_reach": 30.0}, {"gap_ratio": 1e6}])
def test_a_cloud_does_not_answer_one_tuning_with_anothers_stages(change):
    points, settings = sample("torus", 2000), METHODS["auto"].validate({})
    tuning, cloud = Tuning()._replace(**change), Cloud(points)
    usual = method.fit(cloud, settings, Work()).points
    changed = method.fit(cloud, settings, Work(), tuning).points
    assert not np.array_equal(changed, usual)
    np.testing.assert_array_equal(
        changed, method.fit(Cloud(points), settings, Work(), tuning).points
    )


def test_all_tuned_numbers_have_one_type_for_the_kernels():
    assert {type(each) for each in Tuning()} == {float}
