import numpy as np
import pytest

import manifit
from manifit import InputError
from manifit.analysis.shapes import SHAPE_KINDS, fit_shape
from manifit.runtime.work import Work
from tests.support.primitives import NOISE, RADIUS, SIDE, misses, scan_of


@pytest.mark.parametrize("seed", range(6))
def test_a_cylinders_arc_gives_its_radius_and_its_noise(seed):
    points, centre, _ = scan_of("cylinder", seed, 8000)
    shape = fit_shape(points, "cylinder", Work())
    assert shape.radius == pytest.approx(RADIUS, abs=0.1)
    assert shape.rms == pytest.approx(NOISE, rel=0.03)
    assert shape.extent == pytest.approx(SIDE / 2, abs=2)
    distances = shape.distances(np.array([centre, [np.inf, 0, 0]]))
    assert distances == pytest.approx([-RADIUS, np.nan], abs=0.3, nan_ok=True)


@pytest.mark.parametrize(
    "options", [{}, {"strays": 0.3}, {"patches": 3}], ids=["independent", "strays", "patches"]
)
def test_the_errors_are_calibrated(options):
    found = []
    for seed in range(45):
        kind = SHAPE_KINDS[seed % 3]
        points, *truth = scan_of(kind, seed, 1500, **options)
        shape = fit_shape(points, kind, Work())
        assert shape.rms == pytest.approx(NOISE, rel=0.25)
        found += misses(shape, *truth)
    assert 0.7 < np.sqrt(np.mean(np.square(found))) < 1.35  # the plain formula has 3 in patches


def test_points_without_noise_are_fitted_exactly():
    angles, heights = np.mgrid[:6, :5].reshape(2, -1)
    points = np.column_stack([3 * np.cos(angles), heights, 3 * np.sin(angles)])
    shape = fit_shape(points, "cylinder", Work())
    assert (shape.radius, *shape.axis, shape.strays) == pytest.approx((3, 0, 1, 0, 0), abs=1e-9)


LINE = np.outer(np.linspace(0, 1, 500), [1, 2, 3])


@pytest.mark.parametrize(
    ("points", "kind", "cause"),
    [
        (np.empty((0, 3)), "plane", "there are 0"),
        (np.ones((50, 3)), "sphere", "there are 1"),
        (np.eye(9), "plane", "three coordinates"),
        (LINE, "plane", "along a line"),
        (np.random.default_rng(0).normal(LINE, 0.01), "plane", "along a line"),
        (LINE, "cylinder", "fix no cylinder"),
        (scan_of("plane", 0, 2000)[0], "sphere", "flat"),
        (scan_of("plane", 0, 2000, patches=10)[0], "cylinder", "flat"),
        (LINE, "cone", "no shape"),
    ],
)
def test_what_fixes_no_shape_is_refused(points, kind, cause):
    with pytest.raises(InputError, match=cause):
        fit_shape(points, kind, Work())


def test_the_halves_of_a_kinects_table_agree_within_their_errors(shared_data):
    frame = manifit.read(shared_data / "sensors" / "kinect_learn0.pcd")
    left, right = (
        manifit.measure(frame, "plane", where=f"label == 1 and x {side} 0") for side in "<>"
    )
    apart = np.degrees(np.linalg.norm(np.cross(left["axis"], right["axis"])))
    assert 0.2 < apart / np.hypot(left["axis_error"], right["axis_error"]) < 3


def test_the_stereo_mug_stands_upright_on_its_table(shared_data):
    scene = manifit.read(shared_data / "clouds" / "scans" / "table_scene_mug_stereo_textured.pcd")
    table = manifit.measure(scene, "plane", where="z < 1.1")
    mug = manifit.measure(
        scene, "cylinder", where=(table["distances"] > 0.01) & (scene.points[:, 2] < 1.1)
    )
    assert mug["radius"] == pytest.approx(0.039, abs=0.001)
    assert abs(np.dot(mug["axis"], table["axis"])) > np.cos(np.radians(2))


@pytest.mark.parametrize("side", [-1, 1])
def test_what_stands_on_a_plane_is_above_it(side):
    generator = np.random.default_rng(0)
    points = generator.random((1000, 3)) * (1, 1, 0.002)
    points[:200, 2] = side * generator.uniform(0.1, 0.3, 200)
    assert (fit_shape(points, "plane", Work()).distances(points[:200]) > 0.09).all()
