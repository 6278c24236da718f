"""Fitted and new meshes, as Open3D and PCL's tools read them."""

import numpy as np
import open3d
import pypcd4
import pytest
import trimesh

import manifit
from tests.next_tool.tools import made_by, run
from tests.support.meshes import BRICKS, house, shaken
from tests.support.point_files import ball, write_ply, xyz

SUFFIXES = [".ply", ".obj", ".stl", ".off", ".glb", ".gltf"]


def assert_is_a_ball(path, centre):
    mesh = open3d.io.read_triangle_mesh(path)
    corners = np.asarray(mesh.vertices)[np.asarray(mesh.triangles)]
    if path.suffix.startswith(".gl"):  # Y is up there
        corners = corners[..., [0, 2, 1]] * [1, -1, 1]
    assert np.abs(np.linalg.norm(corners - centre, axis=2) - 1).mean() < 0.005
    # Only a closed mesh whose faces all look outwards has this volume.
    assert np.linalg.det(corners - centre).sum() / 6 == pytest.approx(4 * np.pi / 3, rel=0.02)
    return len(corners)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_open3d_reads_a_fitted_mesh(tmp_path, suffix):
    mesh = trimesh.creation.icosphere(4)
    mesh.vertices *= 1 + 0.01 * np.random.default_rng(0).normal(size=(len(mesh.vertices), 1))
    mesh.apply_translation([1, 2, 3]).export(tmp_path / "a.ply")
    path = made_by("fit", tmp_path / "a.ply", tmp_path / f"b{suffix}")
    assert assert_is_a_ball(path, [1, 2, 3]) == len(mesh.faces)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_open3d_and_pcl_read_a_new_mesh(tmp_path, suffix):
    source = write_ply(tmp_path / "a.ply", xyz(ball(2000)[0] + [1, 2, 3]))
    assert_is_a_ball(path := made_by("mesh", source, tmp_path / f"b{suffix}"), [1, 2, 3])
    if suffix in (".ply", ".obj", ".stl"):
        run("pcl_converter", path, tmp_path / "c.pcd")
        points = pypcd4.PointCloud.from_path(tmp_path / "c.pcd").numpy(list("xyz"))
        assert np.abs(np.linalg.norm(points - [1, 2, 3], axis=1) - 1).mean() < 0.005


@pytest.mark.parametrize("suffix", [".obj", ".glb", ".gltf"])
def test_open3d_finds_the_texture_in_another_folder(tmp_path, suffix):
    (tmp_path / "out").mkdir()
    manifit.write(path := tmp_path / "out" / f"b{suffix}", shaken(house(tmp_path / "in")))
    model = open3d.io.read_triangle_model(path)
    (wall,) = (each for each in model.meshes if model.materials[each.material_idx].albedo_img)
    assert np.array_equal(np.asarray(model.materials[wall.material_idx].albedo_img), BRICKS)
    assert len(wall.mesh.triangle_uvs) == 9
