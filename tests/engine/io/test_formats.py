"""Every reader against the manifest or another library's writer, and every writer the other way."""

import csv
import json
import struct
import zipfile

import laspy
import numpy as np
import openpyxl
import pye57
import pypcd4
import pytest
import pyvista
import scipy.io
import trimesh
from plyfile import PlyData
from scipy.spatial.transform import Rotation

import manifit
from manifit.cli import main
from manifit.data.dataset import Faces
from manifit.io.columns.fields import colours_of

RANDOM = np.random.default_rng(0)
POINTS = RANDOM.normal(size=(12, 3)) * 50 + [637_000, 5_851_000, 400]
COLOURS = RANDOM.integers(0, 256, (12, 3), np.uint8)
RICH = manifit.Dataset(
    POINTS,
    {
        **dict(zip(("red", "green", "blue"), COLOURS.T, strict=True)),
        "classification": np.arange(12, dtype=np.uint8),
        "time": 1e9 + RANDOM.random(12),
    },
    faces=Faces(np.array([3, 4]), np.array([0, 1, 2, 4, 5, 6, 7])),
    crs="EPSG:32633",
    grid=(3, 4),
)


def test_the_manifest(shared_data, capsys):
    with (shared_data / "clouds" / "MANIFEST.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            assert main(["info", str(shared_data / "clouds" / row["file"]), "--json"]) == 0
            info = json.loads(capsys.readouterr().out)
            assert (info["points"], info["finite"]) == (
                int(row["points"]),
                int(row["finite_points"]),
            )
            if row["centroid_x"]:
                expected = [float(row[f"centroid_{axis}"]) for axis in "xyz"]
                assert info["centroid"] == pytest.approx(expected, abs=2e-6, rel=0), row["file"]


def by_ply(path):
    vertex = PlyData.read(path)["vertex"]
    return [
        np.column_stack([vertex[name] for name in names])
        for names in ("xyz", ("red", "green", "blue"))
    ], vertex["time"]


def by_pcd(path):
    cloud = pypcd4.PointCloud.from_path(path)
    return [cloud.numpy(tuple("xyz")), cloud.decode_rgb(cloud.pc_data["rgb"])], cloud.pc_data[
        "time"
    ]


def by_las(path):
    las = laspy.read(path)
    assert list(las.classification) == list(range(12))
    assert las.vlrs.get("GeoKeyDirectoryVlr")[0].geo_keys[1].value_offset == 32633
    return [las.xyz, np.column_stack([las.red, las.green, las.blue]) >> 8], las["time"]


def by_vtp(path):
    data = pyvista.read(path)
    assert data.faces.tolist() == [3, 0, 1, 2, 4, 4, 5, 6, 7]
    return [data.points, data["RGB"]], data["time"]


def by_mat(path):
    data = scipy.io.loadmat(path)
    assert data["faces"][1].tolist() == [5, 6, 7, 8]
    return [data["points"], np.hstack([data[name] for name in ("red", "green", "blue")])], data[
        "time"
    ][:, 0]


def by_csv(path):
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    return [table[:, :3], table[:, 3:6]], table[:, 7]


@pytest.mark.parametrize(
    ("suffix", "other_reader", "lacks"),
    [
        (".ply", by_ply, []),
        (".pcd", by_pcd, ["faces"]),
        (".las", by_las, ["faces", "grid"]),
        (".laz", by_las, ["faces", "grid"]),
        (".vtp", by_vtp, []),
        (".mat", by_mat, []),
        (".csv", by_csv, ["faces", "coordinate system", "grid"]),
    ],
)
def test_everything_comes_through_or_is_named(tmp_path, suffix, other_reader, lacks):
    notes = " ".join(manifit.write(path := tmp_path / f"a{suffix}", RICH))
    (points, colours), times = other_reader(path)
    np.testing.assert_allclose(points, POINTS, rtol=0, atol=1e-6 * (other_reader is by_las))
    np.testing.assert_array_equal(colours, COLOURS)
    np.testing.assert_array_equal(times, RICH.fields["time"])
    again = manifit.read(path)
    assert again.warnings == ()
    np.testing.assert_array_equal(again.points, points)
    np.testing.assert_array_equal(colours_of(again.fields), COLOURS)
    for name, words in {"faces": "faces", "crs": "coordinate system", "grid": "grid"}.items():
        assert (f"the input's {words}" in notes) == (words in lacks)
        if words not in lacks:
            np.testing.assert_equal(getattr(again, name), getattr(RICH, name))


@pytest.mark.parametrize("suffix", [".vtp", ".mat", ".csv", ".pcd", ".las", ".ply"])
def test_text_is_kept_or_named(tmp_path, suffix):
    labels = np.array(["=1+1", "é", "", *"abcdefghi"])
    dataset = manifit.Dataset(POINTS, {"label": labels})
    notes = " ".join(manifit.write(tmp_path / f"a{suffix}", dataset))
    fields = manifit.read(tmp_path / f"a{suffix}").fields
    assert (
        fields["label"].tolist() == labels.tolist() if "label" in fields else "lacks label" in notes
    )


@pytest.mark.parametrize("extras", [0, 12])
def test_a_laz_of_several_chunks_is_read_whole_or_refused(tmp_path, extras):
    table = np.random.default_rng(1).random((120_001, 3 + extras))
    fields = {f"band{index}": values for index, values in enumerate(table.T[3:])}
    manifit.write(path := tmp_path / "a.laz", manifit.Dataset(table[:, :3], fields))
    theirs, ours = laspy.read(path), manifit.read(path)
    assert np.abs(theirs.xyz - table[:, :3]).max() < 1e-9
    assert np.array_equal(ours.points, theirs.xyz)
    for name, values in fields.items():
        assert np.array_equal(theirs[name], values)
        assert np.array_equal(ours.fields[name], values)
    path.write_bytes(path.read_bytes()[:-100_000])
    with pytest.raises(manifit.InputError, match=r"damaged|cut short"):
        manifit.read(path)


@pytest.mark.parametrize(
    "name", ["las/extrabytes.las", "las/1_4_w_evlr.las", "scans/autzen_trim.laz"]
)
def test_las_keeps_every_dimension_and_record_and_small_moves(shared_data, tmp_path, name):
    source = shared_data / "clouds" / name
    dataset = manifit.read(source)
    assert manifit.write(tmp_path / "a.laz", dataset.with_points(dataset.points + 0.0012)) == []
    before, after = laspy.read(source), laspy.read(tmp_path / "a.laz")
    np.testing.assert_allclose(after.xyz, before.xyz + 0.0012, rtol=0, atol=1e-5)
    assert list(after.point_format.dimension_names) == list(before.point_format.dimension_names)
    for dimension in list(before.point_format.dimension_names)[3:]:
        np.testing.assert_array_equal(after[dimension], before[dimension])
    kept = [[each.record_id for each in [*las.vlrs, *(las.evlrs or [])]] for las in (before, after)]
    assert set(kept[0]) == set(kept[1])


@pytest.mark.parametrize(
    "name",
    [
        "scans/table_scene_mug_stereo_textured.pcd",
        "pcd/colored_cloud.pcd",
        "pcd/ascii_multi_count.pcd",
    ],
)
def test_pcd_goes_back_as_it_came(shared_data, tmp_path, name):
    assert manifit.write(tmp_path / "a.pcd", manifit.read(shared_data / "clouds" / name)) == []
    before, after = map(
        pypcd4.PointCloud.from_path, (shared_data / "clouds" / name, tmp_path / "a.pcd")
    )
    assert (after.metadata.width, after.metadata.height) == (
        before.metadata.width,
        before.metadata.height,
    )
    assert after.fields == before.fields
    for field in before.fields:
        np.testing.assert_array_equal(after.pc_data[field], before.pc_data[field])


def test_a_pcd_of_floats_stays_so_when_a_label_comes_first(tmp_path):
    header = "FIELDS label x y z\nTYPE U F F F\nPOINTS 2\nDATA ascii\n"
    (tmp_path / "a.pcd").write_text(f"{header}1 0.1 0.2 0.3\n2 0.4 0.5 0.6\n")
    assert manifit.write(tmp_path / "b.pcd", manifit.read(tmp_path / "a.pcd")) == []
    assert b"SIZE 4 4 4 4" in (tmp_path / "b.pcd").read_bytes()


def test_an_e57_with_two_posed_scans(tmp_path):
    local, turn = RANDOM.normal(size=(2, 5, 3)), Rotation.from_rotvec([0.3, -0.2, 1.0])
    with pye57.E57(str(tmp_path / "a.e57"), "w") as file:
        for points, rotation, shift in zip(
            local, (Rotation.identity(), turn), ([0, 0, 0], [7e5, 2, 3]), strict=True
        ):
            data = {
                f"cartesian{axis}": values for axis, values in zip("XYZ", points.T, strict=True)
            }
            data["intensity"] = np.linspace(0, 1, 5)
            file.write_scan_raw(
                data,
                rotation=rotation.as_quat(scalar_first=True),
                translation=np.array(shift, float),
            )
    dataset = manifit.read(tmp_path / "a.e57")
    expected = np.vstack([local[0], turn.apply(local[1]) + np.array([7e5, 2, 3])])
    np.testing.assert_allclose(dataset.points, expected, rtol=0, atol=1e-6)
    assert dataset.fields["scan"].tolist() == [1] * 5 + [2] * 5
    assert dataset.fields["intensity"][6] == 0.25


@pytest.mark.parametrize("kind", ["obj", "off", "stl", "stl_ascii", "vtk", "vtp"])
def test_meshes_by_another_writer(tmp_path, kind):
    ball, path = trimesh.creation.icosphere(1), tmp_path / f"é a.{kind[:3].upper()}"
    if kind.startswith("vt"):
        pyvista.wrap(ball).save(path.with_suffix(f".{kind}"))
        path.with_suffix(f".{kind}").rename(path)
    else:
        ball.export(path, kind)
    dataset = manifit.read(path)
    assert len(dataset.points) == 42
    np.testing.assert_allclose(
        dataset.points[dataset.faces.corners.reshape(-1, 3)], ball.triangles, atol=1e-6
    )


def test_obj_with_relative_and_slashed_corners(tmp_path):
    (tmp_path / "a.obj").write_text(
        "v 0 0 0\r\nv 1 0 0 # b\r\n v\t0 1 0\r\nvn 0 0 1\r\nvt 0 0\r\nf -3//1 -2//1 -1//1\r\n"
        "v 1 1 0\r\nf 2/1/1 4/1/1 \\\r\n3/1/1\r\n"
    )
    dataset = manifit.read(tmp_path / "a.obj")
    assert dataset.faces.corners.tolist() == [0, 1, 2, 1, 3, 2]
    assert dataset.fields["nz"].tolist() == [1] * 4


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_columns_choose_the_array(tmp_path, suffix):
    arrays = {"wide": RANDOM.normal(size=(30, 5)), "small": POINTS, "label": np.arange(12)}
    path = tmp_path / f"a{suffix}"
    np.savez(path, **arrays) if suffix == ".npz" else scipy.io.savemat(path, arrays)
    usual = manifit.read(path)
    assert usual.points.shape == (30, 5)
    assert "not small, label" in usual.warnings[0]
    chosen = manifit.read(path, "small")
    np.testing.assert_array_equal(chosen.points, POINTS)
    assert chosen.fields["label"].tolist() == list(range(12))
    np.testing.assert_array_equal(manifit.read(path, "wide,4,2").points, arrays["wide"][:, [3, 1]])
    with pytest.raises(manifit.InputError, match="no array 'other'"):
        manifit.read(path, "other")


def test_matlab_vectors_and_columns_as_points(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", dict(zip("XYZ", POINTS.T, strict=True)))
    scipy.io.savemat(tmp_path / "b.mat", {"P": POINTS.T})
    for name in "ab":
        np.testing.assert_array_equal(manifit.read(tmp_path / f"{name}.mat").points, POINTS)


def test_bad_type_codes_in_a_mat_file_do_not_crash(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"p": POINTS, "q": POINTS[:, 0]})
    content = path.read_bytes()
    for place, byte in (
        (145, 0x08),
        (176, 0x39),
        (176, 0x0E),
    ):  # the complex flag; the values' type
        path.write_bytes(content[:place] + bytes([byte]) + content[place + 1 :])
        with pytest.raises(manifit.InputError, match="damaged"):
            manifit.read(path)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title, shift in (("Survey", 0), ("Later", 1)):
        sheet = book.create_sheet(title)
        for row in (["Site 4"], [], ["Name", "X", "Y", "Z"]):
            sheet.append(row)
        for index, point in enumerate(POINTS.round(6) + shift):
            sheet.append([f"+p\t{index}", *point.tolist()])
    book.save(tmp_path / "a.xlsx")
    dataset = manifit.read(tmp_path / "a.xlsx")
    np.testing.assert_array_equal(dataset.points, POINTS.round(6))
    assert dataset.fields["Name"][3] == "+p\t3"
    assert "not Later" in dataset.warnings[0]
    np.testing.assert_allclose(
        manifit.read(tmp_path / "a.xlsx", "Later,z,x").points, POINTS[:, [2, 0]] + 1
    )


@pytest.mark.parametrize(
    "name",
    [
        "pcd/bun0.pcd",
        "pcd/colored_cloud.pcd",
        "pcd/pcl_logo.pcd",
        "las/simple.las",
        "las/simple.laz",
        "las/1_4_w_evlr.las",
        "e57/bunnyInt32.e57",
        "mesh/angle_block.STL",
        "mesh/diamond_ascii.stl",
        "mesh/comments.off",
        "mesh/tum_rabbit.vtk",
        "tables/pointsCycloOctane.mat",
    ],
)
@pytest.mark.parametrize("share", [0.05, 0.6])
def test_a_truncated_file_is_refused(shared_data, tmp_path, capfd, name, share):
    content = (shared_data / "clouds" / name).read_bytes()
    (path := tmp_path / name.split("/")[1]).write_bytes(content[: int(share * len(content))])
    with pytest.raises(manifit.InputError, match=r"cut short|not a number"):
        manifit.read(path)
    assert capfd.readouterr().err == ""


def test_headers_that_claim_too_much(shared_data, tmp_path):
    for name in ("simple.las", "simple.laz"):
        content = bytearray((shared_data / "clouds" / "las" / name).read_bytes())
        (tmp_path / f"records-{name}").write_bytes(content[:100] + b"\xff" * 4 + content[104:])
        (tmp_path / name).write_bytes(content[:107] + b"\xff" * 4 + content[111:])
    many = 10**13
    for data in ("ascii", "binary", "binary_compressed"):
        (tmp_path / f"{data}.pcd").write_text(
            f"FIELDS x y z\nPOINTS {many}\nDATA {data}\n1 2 3 4 5 6\n"
        )
    (tmp_path / "a.off").write_text(f"OFF\n{many} 0 0\n1 2 3\n")
    (tmp_path / "a.stl").write_bytes(bytes(80) + struct.pack("<I", 2**32 - 1) + bytes(50))
    (tmp_path / "a.vtk").write_text(
        f"# vtk DataFile Version 3.0\nx\nASCII\nDATASET POLYDATA\nPOINTS {many} float\n1 2 3\n"
    )
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("p.npy", "w") as member:
        np.lib.format.write_array_header_1_0(
            member, {"descr": "<f8", "fortran_order": False, "shape": (many, 3)}
        )
    for path in tmp_path.iterdir():
        with pytest.raises(manifit.InputError, match=r"cut short|memory"):
            manifit.read(path)
