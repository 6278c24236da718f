"""LiDAR sweeps, PTX, depth images, and files under gzip."""

import gzip
import json

import numpy as np
import pytest
from PIL import Image

import manifit
from manifit import io
from manifit.data.dataset import Faces
from manifit.io.points.depth import is_depth_image

RANDOM = np.random.default_rng(0)
MATRIX = "50 0 2\n0 40 1\n0 0 1\n"
DEPTHS = np.uint16([[1000, 0, 2000, 1000], [65535, 1000, 1000, 500]])


@pytest.mark.parametrize(
    ("name", "count", "finite", "viewpoint", "grid", "field"),
    [
        ("kitti_000008.bin", 17_238, 17_238, (0, 0, 0), None, ["intensity"]),
        ("frame-000150.depth.png", 307_200, 307_200 - 36_874, (0, 0, 0), (480, 640), []),
        ("1.2-with-color.ptx", 1065, 1065, None, (15, 71), ["intensity"]),
        ("1.2-with-color.parquet", 1065, 1065, None, None, ["Intensity"]),
    ],
)
def test_real_files(shared_data, name, count, finite, viewpoint, grid, field):
    dataset = manifit.read(shared_data / "sensors" / name)
    assert dataset.points.shape == (count, 3)
    assert np.isfinite(dataset.points).all(axis=1).sum() == finite
    assert (dataset.viewpoint, dataset.grid, list(dataset.fields)[:1]) == (viewpoint, grid, field)
    if count == 1065:
        same = manifit.read(shared_data / "clouds" / "las" / "simple.las")
        np.testing.assert_allclose(dataset.points, same.points, rtol=0, atol=1e-6)


def sweep(count):
    places = RANDOM.normal(size=(count, 3)) * (20, 20, 1)
    return np.float32(np.c_[places, RANDOM.integers(256, size=count), np.arange(count) % 32])


@pytest.mark.parametrize("count", [4, 20, 2000, 2001])
@pytest.mark.parametrize("fields", [["intensity"], ["intensity", "ring"]])
def test_a_sweeps_rows_are_found_whatever_its_name_and_size(tmp_path, count, fields):
    rows = sweep(count)[:, : 3 + len(fields)]
    rows.tofile(tmp_path / "a.bin")
    dataset = manifit.read(tmp_path / "a.bin")
    np.testing.assert_array_equal(dataset.points, rows[:, :3])
    assert (list(dataset.fields), dataset.warnings) == (fields, ())


@pytest.mark.parametrize("width", [3, 6])
def test_other_rows_are_named(tmp_path, width):
    np.tile(sweep(2000), 2)[:, [0, 1, 2, 3, 3, 3][:width]].tofile(tmp_path / "a.bin")
    dataset = manifit.read(tmp_path / "a.bin")
    assert len(dataset.points) == 2000
    assert f"rows of {width}" in dataset.warnings[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (sweep(2000).tobytes()[:-16], "ends inside a row of 5"),
        (RANDOM.bytes(4000), "does not hold rows"),
        (RANDOM.normal(size=4000).tobytes(), "does not hold rows"),
    ],
    ids=["cut", "other bytes", "doubles"],
)
def test_what_is_no_sweep(tmp_path, content, words):
    (tmp_path / "a.bin").write_bytes(content)
    with pytest.raises(manifit.InputError, match=words):
        manifit.read(tmp_path / "a.bin")


TURNED = (
    "2\n2\n10 20 1\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n10 20 1 1\n"
    "1 0 0 0.5 1 2 3\n0 0 0 0.5\n0 2 0 0.25 4 5 6\n0 0 3 1 7 8 9\n"
)
PLAIN = "1\n1\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n5 6 7 0.5\n"


def test_ptx_scans_stand_at_their_poses(tmp_path):
    (path := tmp_path / "a.ptx").write_text(TURNED)
    one, places = manifit.read(path), [[10, 21, 1], [np.nan] * 3, [8, 20, 1], [10, 20, 4]]
    np.testing.assert_array_equal(one.points, places)
    assert (one.viewpoint, one.grid, one.fields["blue"].dtype) == ((10, 20, 1), (2, 2), np.uint8)
    path.write_text(f"{TURNED}\n{PLAIN}", newline="\r\n")
    both = manifit.read(path)
    np.testing.assert_array_equal(both.points, [*places, [5, 6, 7]])
    assert (both.viewpoint, both.grid) == (None, None)
    assert both.fields["scan"].tolist() == [1, 1, 1, 1, 2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TURNED[:-14], "promises 4 points"),
        (TURNED[:-4], "fewer numbers"),
        (TURNED.replace("2\n2\n", "2000000\n2000000\n"), "promises 4,000,000,000,000 points"),
        (TURNED + "1 2 3 4\n", "scan 1 is followed by no PTX header"),
        ("1 2 3\n", "does not start with a PTX header"),
    ],
)
def test_ptx_faults(tmp_path, text, words):
    (tmp_path / "a.ptx").write_text(text)
    with pytest.raises(manifit.InputError, match=words):
        manifit.read(tmp_path / "a.ptx")


@pytest.fixture
def depth(tmp_path):
    (tmp_path / "frames").mkdir()
    Image.fromarray(DEPTHS).save(path := tmp_path / "frames" / "frame-7.depth.png")
    return path


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("camera-intrinsics.txt", MATRIX),
        ("../camera-intrinsics.txt", MATRIX),
        ("frame-7.intrinsics.txt", "50 40 2 1"),
        ("frame-7.depth.txt", "50,0 0,0 2,0\n0,0 40,0 1,0\n0,0 0,0 1,0"),
        ("calib.txt", "width: 4\nK: 50 0 2 0 40 1 0 0 1"),
        ("K.csv", "50,0,2\n0,40,1\n0,0,1"),
        ("../intrinsic/intrinsic_depth.txt", "50 0 2 0\n0 40 1 0\n0 0 1 0\n0 0 0 1"),
        ("intrinsics.json", '{"width": 4, "intrinsic_matrix": [50, 0, 0, 0, 40, 0, 2, 1, 1]}'),
        ("camera.json", '{"color": {"fx": 9}, "depth": {"fx": 50, "fy": 40, "ppx": 2, "ppy": 1}}'),
        ("camera.json", '{"fx": "50", "fy": "40.0", "cx": "2", "cy": "1"}'),
        ("camera.json", '{"K": ["50", "0", "2", "0", "40", "1", "0", "0", "1"]}'),
        ("camera_info.yaml", "camera_matrix:\n  rows: 3\n  data: [50, 0, 2, 0, 40, 1, 0, 0, 1]"),
    ],
)
def test_a_depth_image_finds_its_camera(depth, name, text):
    for other in ("frame-8.intrinsics.txt", "intrinsic_color.txt", "frame-7.pose.txt"):
        (depth.parent / other).write_text(MATRIX.replace("50", "60"))
    assert is_depth_image(depth) is None
    (depth.parent / name).parent.mkdir(exist_ok=True)
    (depth.parent / name).write_text(text)
    dataset = manifit.read(depth)
    np.testing.assert_allclose(dataset.points[[0, 7]], [[-2 / 50, -1 / 40, 1], [0.01, 0, 0.5]])
    assert np.isnan(dataset.points).any(axis=1).nonzero()[0].tolist() == [1, 4]
    assert (dataset.grid, is_depth_image(depth)) == ((2, 4), True)
    assert "millimetres" in dataset.warnings[0]


@pytest.mark.parametrize(("scale", "metres"), [(5000, 0.2), (0.00025, 0.25), (0.1, 0.1)])
def test_the_depths_unit(depth, scale, metres):
    camera = {"fx": 50, "fy": 40, "cx": 2, "cy": 1, "depth_scale": scale}
    (depth.parent / "camera.json").write_text(json.dumps(camera))
    dataset = manifit.read(depth)
    assert (dataset.points[0, 2], dataset.warnings) == (pytest.approx(metres), ())


def test_what_keeps_an_image_from_being_points(depth):
    def refused(words):
        with pytest.raises(manifit.InputError, match=words):
            manifit.read(depth)

    matrix = depth.parent / "camera-intrinsics.txt"
    refused("no camera matrix lies beside it.*camera-intrinsics.txt")
    matrix.write_text("1 2 3")
    refused("camera-intrinsics.txt holds no camera matrix")
    matrix.write_text("585 0 320 0 585 240 0 0 1")
    refused("another size than 4 × 2")
    matrix.write_text(MATRIX)
    depth.write_bytes(depth.read_bytes()[:50])
    refused("cut short")
    Image.new("RGB", (4, 2)).save(depth)
    refused("it is a picture")
    assert is_depth_image(depth) is False


@pytest.mark.parametrize("ending", [e for e in io.writable_extensions(3) if e.endswith(".gz")])
def test_under_gzip_is_the_plain_file(tmp_path, ending):
    dataset = manifit.Dataset(
        RANDOM.random((6, 3)), faces=Faces.regular(np.arange(6).reshape(2, 3))
    )
    packed, plain = tmp_path / f"a{ending.upper()}", tmp_path / f"a{ending[:-3]}"
    for path in (packed, plain):
        manifit.write(path, dataset)
    assert gzip.decompress(packed.read_bytes()) == plain.read_bytes()
    np.testing.assert_array_equal(manifit.read(packed).points, manifit.read(plain).points)


def test_gzip_goes_by_content(tmp_path):
    text = b"x,y,z\n1,2,3\n4,5,7\n"
    joined = gzip.compress(text[:9]) + gzip.compress(text[9:])
    for name, content in {"a.csv.gz": text, "b.csv": joined}.items():
        (tmp_path / name).write_bytes(content)
        assert manifit.read(tmp_path / name).points.tolist() == [[1, 2, 3], [4, 5, 7]]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv.gz", gzip.compress(b"1,2,3\n" * 99)[:-9], "a.csv.gz: it is damaged, cut short"),
        ("a.csv.gz", gzip.compress(b""), "empty"),
        ("a.gz", gzip.compress(b"1,2,3\n"), "no extension before .gz"),
        ("a.ply.gz", gzip.compress(bytes(10**7)) * 500, "times its size|memory"),
    ],
    ids=["cut", "empty", "nameless", "bomb"],
)
def test_gzip_faults_leave_nothing_behind(tmp_path, monkeypatch, name, content, words):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / name).write_bytes(content)
    with pytest.raises(manifit.InputError, match=words):
        manifit.read(tmp_path / name)
    assert [each.name for each in tmp_path.iterdir()] == [name]
