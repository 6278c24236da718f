"""Fitted points, as PCL's tools and Open3D read them."""

import numpy as np
import open3d
import pypcd4
import pyproj
import pytest
from PIL import Image

import manifit
from manifit.io.columns.fields import COLOURS
from tests.next_tool.tools import made_by, run
from tests.support.point_files import SPLAT, ball, las_data, write_e57, write_ply, xyz

NOISY, TRUTH = ball(1500)
BYTES = np.random.default_rng(0).integers(0, 256, NOISY.shape).astype("u1")


@pytest.fixture(params=["floats.ply", "doubles.ply", "a.csv", "a.las"])
def source(request, tmp_path):
    path = tmp_path / request.param
    if path.suffix == ".csv":
        table = np.hstack([NOISY, BYTES])
        np.savetxt(path, table, "%.9g", ",", header="X,Y,Z,R,G,B", comments="")
    elif path.suffix == ".las":
        las_data(NOISY, **xyz(BYTES * np.uint16(256), "u2", COLOURS)).write(path)
    else:
        colours = xyz(BYTES, "u1", [f"diffuse_{name}" for name in COLOURS])
        write_ply(path, xyz(NOISY, "f4" if path.stem == "floats" else "f8") | colours)
    return path


def assert_is_the_fit(points, normals, colours):
    assert np.linalg.norm(points - TRUTH, axis=1).mean() < 0.004
    assert np.abs(np.einsum("ij,ij->i", normals, TRUTH)).min() > 0.99
    assert np.array_equal(colours, BYTES)


@pytest.mark.parametrize("suffix", [".ply", ".pcd"])
def test_open3d_reads_points_normals_and_colours(source, suffix):
    path = made_by("fit", source, source.with_name(f"b{suffix}"), "--add", "normals,uncertainty")
    cloud = open3d.io.read_point_cloud(path)
    colours = np.rint(255 * np.asarray(cloud.colors))
    assert_is_the_fit(np.asarray(cloud.points), np.asarray(cloud.normals), colours)


@pytest.mark.parametrize("suffix", [".ply", ".pcd"])
def test_pcl_reads_points_normals_and_colours(source, suffix):
    path = made_by("fit", source, source.with_name(f"b{suffix}"), "--add", "normals,uncertainty")
    if suffix == ".ply":
        doubles = b"property double x" in path.read_bytes()  # which only this one rounds
        run("pcl_converter" if doubles else "pcl_ply2pcd", path, path := path.with_suffix(".pcd"))
    # This tool goes through PCL's point types, as programs do; the converters only copy bytes.
    run(
        "pcl_transform_point_cloud",
        path,
        turned := path.with_name("c.pcd"),
        "-axisangle",
        "0,0,1,3.14159265",
    )
    cloud, back = pypcd4.PointCloud.from_path(turned), [-1, -1, 1]
    normals = cloud.numpy([f"normal_{axis}" for axis in "xyz"])
    colours = cloud.decode_rgb(cloud.pc_data["rgb"].copy().view("f4"))
    assert_is_the_fit(cloud.numpy(list("xyz")) * back, normals * back, colours)


@pytest.mark.parametrize("suffix", [".ply", ".pcd"])
def test_pcl_sees_a_depth_image_as_one(shared_data, tmp_path, suffix):
    source = shared_data / "sensors" / "kinect_learn0.pcd"
    dataset = manifit.read(source)
    shaken = dataset.points + np.random.default_rng(0).normal(0, 1e-3, dataset.points.shape)
    manifit.write(path := tmp_path / f"a{suffix}", dataset.with_points(shaken))
    if suffix == ".ply":
        run("pcl_ply2pcd", path, path := path.with_suffix(".pcd"))
    for name, cloud in (("before", source), ("after", path)):
        run("pcl_pcd2png", cloud, tmp_path / f"{name}.png", "--field", "rgb")
    before, after = (np.asarray(Image.open(tmp_path / f"{n}.png")) for n in ("before", "after"))
    assert after.shape[:2] == (480, 640)
    assert np.array_equal(before, after)


def test_pcl_s_own_ply_keeps_its_grid(shared_data, tmp_path):
    run("pcl_pcd2ply", shared_data / "sensors" / "kinect_learn0.pcd", tmp_path / "a.ply")
    assert manifit.read(tmp_path / "a.ply").grid == (480, 640)


def test_pcl_reads_a_range_scan_that_lost_rows(bunny_path, tmp_path):
    dataset, rows = manifit.read(bunny_path), np.arange(0, 40_000, 2)
    manifit.write(tmp_path / "a.ply", dataset.with_points(dataset.points[rows], rows))
    run("pcl_ply2pcd", tmp_path / "a.ply", tmp_path / "a.pcd")
    points = pypcd4.PointCloud.from_path(tmp_path / "a.pcd").numpy(list("xyz"))
    np.testing.assert_allclose(points, dataset.points[rows], atol=1e-7)


def test_open3d_reads_a_far_fit_from_ply_with_all_its_digits(tmp_path):
    source = write_ply(tmp_path / "a.ply", xyz(NOISY + 100_000))
    cloud = open3d.io.read_point_cloud(made_by("fit", source, tmp_path / "b.ply"))
    assert np.array_equal(cloud.points, manifit.fit(manifit.read(source).points).points)


@pytest.mark.parametrize(("suffix", "tool"), [("ply", "ply2pcd"), ("pcd", "pcd2ply")])
def test_a_long_coordinate_system_hinders_nobody(tmp_path, suffix, tool):
    dataset = manifit.Dataset(np.eye(3), crs=pyproj.CRS("EPSG:2263+6360").to_wkt())
    manifit.write(path := tmp_path / f"a.{suffix}", dataset)
    assert np.array_equal(open3d.io.read_point_cloud(path).points, np.eye(3))
    assert b": 3 points" in run(f"pcl_{tool}", path, tmp_path / f"b.{tool[-3:]}")


def test_open3d_reads_splats(tmp_path):
    rest = np.random.default_rng(0).uniform(size=(len(NOISY), len(SPLAT) - 6))
    source = write_ply(tmp_path / "a.ply", xyz(np.hstack([NOISY, 0 * NOISY, rest]), "f4", SPLAT))
    before, after = (
        open3d.t.io.read_point_cloud(path).point
        for path in (source, made_by("fit", source, tmp_path / "b.ply"))
    )
    for name in ("f_dc", "f_rest", "opacity", "scale", "rot"):
        assert np.array_equal(after[name].numpy(), before[name].numpy())


def test_open3d_sees_each_e57_scan_s_white(tmp_path):
    scans = [([4095, 0], 4095, (0, 4095)), ([255, 0], 255, (0, 255))]
    manifit.write(tmp_path / "a.ply", manifit.read(write_e57(tmp_path / "a.e57", scans)))
    colours = np.asarray(open3d.io.read_point_cloud(tmp_path / "a.ply").colors)
    assert colours[:, 0].tolist() == [1, 0, 1, 0]
