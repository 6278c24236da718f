"""Range scans: what depth cameras and LiDARs deliver."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import manifit
from manifit.fitting.run import fit_cloud
from manifit.methods.cloud import Cloud
from manifit.runtime.work import Work
from tests.support import sensors
from tests.support.clouds import rotation, sample

# The least fall of the mean squared error, on the room and on the objects.
GAINS = {
    "structured light": (25, 2),
    "stereo": (10, 1.1),
    "spinning LiDAR": (100, 5),
    "time of flight": (200, 10),
}


def rms(values):
    return np.sqrt(np.mean(values**2))


def off_plane(points):
    centred = points - points.mean(axis=0)
    return centred @ np.linalg.svd(centred, full_matrices=False)[2][2]


def off_quadric(points):
    centred = points - points.mean(axis=0)
    u, v, height = np.linalg.svd(centred, full_matrices=False)[2] @ centred.T
    design = np.column_stack([u**0, u, v, u * u, u * v, v * v])
    return height - design @ np.linalg.lstsq(design, height)[0]


@functools.cache
def fitted(sensor):
    points, on_object = sensors.scan(sensor)
    return points, on_object, manifit.fit(points)


@pytest.mark.parametrize("sensor", GAINS)
def test_each_kind_of_sensor_comes_out_clean(sensor):
    points, on_object, fit = fitted(sensor)
    before, after = sensors.distance(points), sensors.distance(fit.points)
    for part, gain in zip((~on_object, on_object), GAINS[sensor], strict=True):
        assert np.mean(after[part] ** 2) < np.mean(before[part] ** 2) / gain
    assert 0.5 < np.median(fit.uncertainty) / np.median(after) < 2
    assert fit.outliers.mean() < 0.002
    np.testing.assert_allclose(np.cross(fit.points, points), 0, atol=1e-9)  # along the rays


@pytest.mark.parametrize("sensor", GAINS)
def test_the_sensor_is_found_wherever_the_scan_was_put(sensor):
    points, _, plain = fitted(sensor)
    turn, shift = rotation(3, 1), np.array([5e5, 4e6, 120])
    fit = manifit.fit(1000 * points @ turn + shift)
    assert np.linalg.norm(fit.details.settings["viewpoint"] - shift) < 50
    back = (fit.points - shift) @ turn.T / 1000
    assert rms(sensors.distance(back)) < 1.3 * rms(sensors.distance(plain.points))


def test_a_thinned_and_rounded_scan_is_still_one():
    points = sensors.scan("structured light")[0]
    points = np.random.default_rng(0).permutation(points)[:12_000].round(3)
    assert rms(sensors.distance(manifit.fit(points).points)) < rms(sensors.distance(points)) / 3


def test_a_viewpoint_does_not_make_a_scan_of_a_closed_surface():
    points = sample("torus", 4000)
    np.testing.assert_array_equal(
        manifit.fit(points, viewpoint=(0, 1, 4)).points, manifit.fit(points).points
    )


def test_a_scan_without_noise_stays():
    points = sensors.scan("exact")[0]
    assert sensors.distance(manifit.fit(points).points).max() < 2e-4


@pytest.mark.parametrize("slant", [0.15, 0.7])
def test_depth_in_steps_becomes_a_flat_wall(slant):
    rays, normal = sensors.camera_rays().reshape(-1, 3), np.array([slant, 0.3 * slant, 1])
    step = 0.015 / 2**2  # in inverse depth: 15 mm at 2 m
    points = rays / (step * np.round(rays @ normal / 2 / step))[:, None]
    assert rms(manifit.fit(points).points @ normal - 2) < rms(points @ normal - 2) / 10


def test_flying_pixels_are_flagged_and_stay():
    points, flying = sensors.with_flying_pixels()
    fit = manifit.fit(points)
    assert fit.outliers[flying].mean() > 0.9
    assert fit.outliers[~flying].mean() < 0.002
    np.testing.assert_array_equal(fit.points[fit.outliers], points[fit.outliers])
    assert np.median(fit.uncertainty[flying]) > 0.02


@pytest.mark.parametrize("wavelength", [0.02, 0.04])
def test_fine_relief_in_a_scan_stays(wavelength):
    def depth(points):
        return 1 + 0.002 * np.sin(2 * np.pi * points[:, :2] / wavelength).prod(axis=1)

    rays = sensors.camera_rays(focal_length=800).reshape(-1, 3)
    ranges = np.random.default_rng(0).normal(depth(rays * depth(rays)[:, None]), 0.0005)
    fit = manifit.fit(rays * ranges[:, None])
    assert fit.noise == pytest.approx(0.0005, rel=0.15)
    assert rms(fit.points[:, 2] - depth(fit.points)) < 0.0005 / 2


def test_the_threads_do_not_change_a_scan_and_its_levels_can_be_watched():
    points, _, fit = fitted("stereo")
    levels, reports = [], []
    work = Work(lambda fraction, _: reports.append(fraction), threads=1, preview=levels.append)
    np.testing.assert_array_equal(fit_cloud("auto", Cloud(points), {}, work).points, fit.points)
    assert (np.diff(reports) >= -1e-12).all()
    assert (
        rms(sensors.distance(levels[-1].points())) < rms(sensors.distance(levels[0].points())) / 2
    )
    level = levels[5]
    charts = level.charts_over(points[1000])
    centres = np.vstack([level.on_chart(chart, np.zeros((1, 2))) for chart in charts])
    assert np.linalg.norm(centres - points[1000], axis=1).max() < 2 * level.scale
    assert sensors.distance(centres).max() < 0.025


@settings(max_examples=12)
@given(
    seed=st.integers(0, 99),
    stray=st.sampled_from([0.0, 1e-9, 3.0, 1e12, 1e300, np.nan]),
    noise=st.sampled_from([None, 1e-30, 0.002, 1e30]),
    doubled=st.booleans(),
)
def test_faults_in_a_scan_give_finite_points(seed, stray, noise, doubled):
    generator, rays = np.random.default_rng(seed), sensors.camera_rays(60, 45, 110)
    points = (rays * generator.normal(sensors.cast(rays)[0], 0.003)[..., None]).reshape(-1, 3)
    points[generator.integers(len(points), size=20)] *= stray
    if doubled:  # second returns on the same rays
        points = np.vstack([points, 1.3 * points[::7]])
    fit = manifit.fit(points, noise=noise)
    np.testing.assert_array_equal(np.isfinite(fit.points), np.isfinite(points))
    assert not np.isnan(fit.uncertainty).any()


def test_a_kinect_frame_gets_a_flat_table_and_crisp_boxes(shared_data):
    frame = manifit.read(shared_data / "sensors" / "kinect_learn0.pcd")
    seen = np.isfinite(frame.points).all(axis=1)
    points, labels = frame.points[seen], frame.fields["label"][seen]
    fit = manifit.fit(points)
    table = (labels == 1) & (np.abs(points[:, 0]) < 0.3 * points[:, 2])
    assert rms(off_plane(fit.points[table])) < 0.5 * rms(off_plane(points[table]))
    # The front of the near box is one gently bowed face right up to its edges.
    rows, columns = np.divmod(np.flatnonzero(seen), 640)
    front = (labels == 20) & (rows > 266) & (rows < 392) & (np.abs(columns - 270) < 48)
    assert rms(off_quadric(fit.points[front])) < 0.5 * rms(off_quadric(points[front]))
    assert np.linalg.norm(fit.points - points, axis=1)[labels > 1].max() < 0.02


def test_raising_the_noise_never_roughens_the_stereo_table(shared_data):
    path = shared_data / "clouds" / "scans" / "table_scene_mug_stereo_textured.pcd"
    points = manifit.read(path).points.reshape(480, 640, 3)[200::2, ::2].reshape(-1, 3)
    points = points[np.isfinite(points).all(axis=1)]
    table = (points[:, 2] < 1) & (np.abs(points[:, 0] - 0.07) > 0.11)
    thickness = [
        rms(off_plane(manifit.fit(points, noise=noise).points[table]))
        for noise in (0.0003, 0.001, 0.002, 0.004)
    ]
    assert (np.diff(thickness) < 0.03 * thickness[0]).all(), thickness
    automatic = rms(off_plane(manifit.fit(points).points[table]))
    assert max(automatic, thickness[-1]) < 0.6 * rms(off_plane(points[table]))


def test_the_raw_bunny_barely_moves(bunny_path):
    points = manifit.read(bunny_path).points
    moves = np.linalg.norm(manifit.fit(points).points - points, axis=1)
    assert rms(moves) < 6e-5  # its points are 5e-4 apart
    assert moves.max() < 5e-4
