"""The types and names that other programs expect in a PLY or a PCD."""

from dataclasses import replace

import laspy
import numpy as np
import pypcd4
import pyproj
import pytest
import trimesh
from plyfile import PlyData, PlyElement

import manifit
from manifit.cli import main
from manifit.io.columns.fields import COLOURS, colours_of
from manifit.io.project import read_project, write_project
from manifit.runtime.work import Work
from tests.support.point_files import SPLAT, ball, las_data, write_e57, write_ply, xyz

NOISY, TRUTH = ball()
BYTES = np.random.default_rng(0).integers(0, 256, NOISY.shape)


def columns_in(path):
    if path.suffix == ".pcd":
        return pypcd4.PointCloud.from_path(path).pc_data
    return PlyData.read(path)["vertex"].data


def types_in(path):
    records = columns_in(path)
    return {name: records.dtype[name].str[1:] for name in records.dtype.names}


def source_file(folder, kind, points):
    path = folder / f"a.{kind[:3]}"
    if kind == "npy":
        np.save(path, points.astype("f4"))
    elif kind == "pcd":
        pypcd4.PointCloud.from_xyz_points(points.astype("f4")).save(path, pypcd4.Encoding.ASCII)
    else:
        write_ply(path, xyz(points), text=kind == "ply text")
    return path


@pytest.mark.parametrize("kind", ["ply", "ply text", "pcd", "npy"])
@pytest.mark.parametrize("suffix", [".ply", ".pcd"])
@pytest.mark.parametrize(("shift", "code"), [(0, "f4"), (1000, "f4"), (100_000, "f8")])
def test_floats_stay_floats_unless_that_rounds_the_fit_away(tmp_path, kind, suffix, shift, code):
    dataset = manifit.read(source_file(tmp_path, kind, NOISY + shift))
    notes = manifit.write(path := tmp_path / f"b{suffix}", dataset.with_points(TRUTH + shift))
    assert types_in(path) == dict.fromkeys("xyz", code)
    assert ("doubles" in "".join(notes)) == (code == "f8")
    assert np.abs(columns_in(path)["x"] - (TRUTH[:, 0] + shift)).max() < 1e-4


@pytest.mark.parametrize("suffix", [".ply", ".pcd"])
def test_what_the_command_adds_is_floats_too(tmp_path, suffix):
    times = 1e9 + np.arange(len(NOISY)) / 7
    source = write_ply(tmp_path / "a.ply", xyz(NOISY) | {"time": times})
    path, extras = tmp_path / f"b{suffix}", ["--add", "normals,tangents,uncertainty"]
    assert main(["fit", str(source), "-o", str(path), *extras]) == 0
    types = types_in(path)
    assert (types.pop("time"), set(types.values()), len(types)) == ("f8", {"f4"}, 13)
    assert np.array_equal(columns_in(path)["time"], times)


def test_doubles_stay_doubles_but_for_a_fit_that_goes_to_pcl(tmp_path):
    dataset = manifit.read(write_ply(tmp_path / "a.ply", xyz(NOISY, "f8")))
    assert manifit.write(tmp_path / "b.ply", dataset.with_points(TRUTH)) == []
    assert np.array_equal(columns_in(tmp_path / "b.ply")["x"], TRUTH[:, 0])
    assert "rounded by up to" in manifit.write(tmp_path / "b.pcd", dataset.with_points(TRUTH))[0]
    assert types_in(tmp_path / "b.pcd")["x"] == "f4"
    assert "doubles" in manifit.write(tmp_path / "b.pcd", dataset)[0]


def test_flattening_onto_a_plane_is_a_fit(tmp_path):
    dataset = manifit.read(source_file(tmp_path, "ply", TRUTH * [1, 1, 0.01] + 1000))
    flat = dataset.with_points(dataset.points * [1, 1, 0] + [0, 0, 1000.0001])
    assert manifit.write(tmp_path / "b.pcd", flat) == []
    manifit.write(tmp_path / "b.las", flat)
    assert laspy.read(tmp_path / "b.las").header.scales.min() >= 1e-5


def test_placing_floats_on_a_map_is_not_taken_for_a_fit(tmp_path):
    dataset = manifit.read(source_file(tmp_path, "ply", NOISY))
    placed = dataset.points[:, ::-1] * 30 + [500_000, 4_000_000, 0]
    manifit.write(tmp_path / "b.ply", dataset.with_points(placed))
    assert np.array_equal(manifit.read(tmp_path / "b.ply").points, placed)


@pytest.mark.parametrize(
    ("names", "values"),
    [
        ("R G B", BYTES),
        ("diffuse_red diffuse_green diffuse_blue", BYTES.astype("u1")),
        ("Red Green Blue", BYTES.astype("f4")),
        ("color_r color_g color_b", (BYTES / 255).astype("f4")),
        ("red green blue", (BYTES * 256).astype("u2")),
        ("red green blue", (BYTES * 257).astype("u2")),
    ],
)
def test_colours_are_bytes_under_the_usual_names(tmp_path, names, values):
    dataset = manifit.Dataset(NOISY, dict(zip(names.split(), values.T, strict=True)))
    assert manifit.write(tmp_path / "a.ply", dataset) == []
    assert list(types_in(tmp_path / "a.ply").items())[3:] == [(name, "u1") for name in COLOURS]
    assert np.array_equal(trimesh.load(tmp_path / "a.ply").colors[:, :3], BYTES)
    manifit.write(tmp_path / "a.pcd", dataset)
    assert np.array_equal(
        pypcd4.PointCloud.decode_rgb(columns_in(tmp_path / "a.pcd")["rgb"]), BYTES
    )


def test_colours_that_lose_digits_are_named(tmp_path):
    las_data(NOISY, **xyz(BYTES * 256 + 99, "u2", COLOURS)).write(tmp_path / "a.las")
    (note,) = manifit.write(tmp_path / "a.ply", manifit.read(tmp_path / "a.las"))
    assert "8 bits" in note
    assert np.array_equal(trimesh.load(tmp_path / "a.ply").colors[:, :3], BYTES)


@pytest.mark.parametrize("suffix", [".ply", ".pcd", ".las"])
@pytest.mark.parametrize("values", [NOISY, NOISY + 20, BYTES * 1000])
def test_measures_that_are_only_named_like_colours_are_kept(tmp_path, suffix, values):
    manifit.write(path := tmp_path / f"a{suffix}", manifit.Dataset(TRUTH, xyz(values, "f8", "rgb")))
    assert np.array_equal(manifit.read(path).fields["g"], values[:, 1])


@pytest.mark.parametrize(
    "names", ["normal_x normal_y normal_z", "Nx Ny Nz", "NormalX NormalY NormalZ"]
)
def test_normals_get_each_format_s_own_names(tmp_path, names):
    dataset = manifit.Dataset(NOISY.astype("f4"), xyz(TRUTH, "f8", names.split()))
    for suffix, name in ((".ply", "ny"), (".pcd", "normal_y")):
        assert manifit.write(path := tmp_path / f"a{suffix}", dataset) == []
        assert np.array_equal(columns_in(path)[name], TRUTH[:, 1].astype("f4"))


@pytest.mark.parametrize("shift", [0, 100_000])
def test_splats_keep_their_types_and_order(tmp_path, shift):
    rest = np.random.default_rng(0).normal(size=(len(NOISY), len(SPLAT) - 6))
    columns = xyz(np.hstack([NOISY + shift, 0 * NOISY, rest]), "f4", SPLAT)
    source = write_ply(tmp_path / "a.ply", columns)
    assert main(["fit", str(source), "-o", str(path := tmp_path / "b.ply")]) == 0
    assert path.read_bytes().split(b"end_header")[0] == source.read_bytes().split(b"end_header")[0]
    assert all(np.array_equal(columns_in(path)[name], columns[name]) for name in SPLAT[6:])


@pytest.mark.parametrize("suffix", [".ply", ".pcd"])
def test_a_long_coordinate_system_takes_several_lines(tmp_path, suffix):
    crs = pyproj.CRS("EPSG:2263+6360").to_wkt()
    manifit.write(path := tmp_path / f"a{suffix}", manifit.Dataset(np.eye(3), crs=crs))
    manifit.write(path, manifit.read(path))
    assert max(map(len, path.read_bytes().splitlines())) < 1000 < len(crs)
    assert (manifit.read(path).crs, len(columns_in(path))) == (crs, 3)


@pytest.mark.parametrize("suffix", [".ply", ".pcd", ".laz"])
def test_a_project_exports_the_same_file(tmp_path, suffix):
    if suffix == ".laz":
        las_data(NOISY, keys={1024: 1, 3072: 32633}).write(source := tmp_path / "a.laz")
    else:
        source = source_file(tmp_path, {".ply": "ply text", ".pcd": "pcd"}[suffix], NOISY)
    write_project(project := tmp_path / "a.manifit", {"data": manifit.read(source)}, Work())
    written = []
    for dataset in (manifit.read(source), read_project(project, Work())["data"]):
        manifit.write(path := tmp_path / f"b{suffix}", dataset.with_points(TRUTH))
        written.append(path.read_bytes())
    assert written[0] == written[1]


def test_a_list_keeps_its_place_among_the_properties(tmp_path):
    records = np.zeros(2, [("x", "f4"), ("views", "O"), ("y", "f4"), ("z", "f4")])
    records["views"] = [np.array([1], "i4"), np.array([2, 3], "i4")]
    PlyData([PlyElement.describe(records, "vertex")], text=True).write(tmp_path / "a.ply")
    manifit.write(tmp_path / "b.ply", manifit.read(tmp_path / "a.ply"))
    assert list(types_in(tmp_path / "b.ply")) == ["x", "views", "y", "z"]


def test_a_grid_size_is_written_only_while_it_is_true(shared_data, tmp_path):
    sides = ["num_cols 25", "num_rows 16"]
    grid = manifit.read(write_ply(tmp_path / "a.ply", xyz(NOISY), obj_info=sides))
    manifit.write(path := tmp_path / "b.ply", grid.with_points(TRUTH))
    assert PlyData.read(path).obj_info == sides
    for dataset in (grid, manifit.read(shared_data / "clouds" / "scans" / "bun000.ply")):
        manifit.write(path, dataset.with_points(dataset.points[:100], np.arange(100)))
        assert not any(
            each.startswith(("num_cols", "num_rows")) for each in PlyData.read(path).obj_info
        )
    for suffix in (".ply", ".pcd", ".vtp"):
        manifit.write(path := tmp_path / f"c{suffix}", replace(grid, grid=(3, 4)))
        assert b"num_rows" not in path.read_bytes()
        assert b"HEIGHT 3" not in path.read_bytes()
        assert manifit.read(path).grid is None


@pytest.mark.parametrize(
    "scans",
    [
        [([4095, 2048, 0], 4095, (0, 4095))],
        [([255, 128, 0], 65535, (0, 255))],
        [([4095, 2048, 0], 4095, None)],
        [([4095, 2048, 0], 4095, (0, 255))],
        [([110, 60.2, 10], None, (10, 110))],
        [([255, 128, 0], 255, (0, 255)), ([65535, 32768, 0], 65535, (0, 65535))],
        [([1, 0.502, 0], None, None), ([255, 128, 0], 255, (0, 0))],
    ],
)
def test_each_e57_scan_s_white_is_white(tmp_path, scans):
    dataset = manifit.read(write_e57(tmp_path / "a.e57", scans))
    assert colours_of(dataset.fields).T.tolist() == [[255, 128, 0] * len(scans)] * 3
