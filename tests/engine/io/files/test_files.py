import errno
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import manifit
from manifit import io

WRITABLE = [
    extension for each in io.writable_formats(3, faces=False) for extension in each.extensions
]
ROUNDED = (".las", ".laz", ".glb", ".gltf")


# VTK cannot read back an array whose squares overflow.
@pytest.mark.parametrize("extension", [each for each in WRITABLE if each not in ROUNDED])
@given(points=arrays(np.float64, (5, 3), elements=st.floats()))
def test_every_bit_survives(tmp_path_factory, extension, points):
    points[:3] = np.arange(9).reshape(3, 3) / 7
    if extension == ".vtp":
        points = points.clip(-1e150, 1e150)
    path = tmp_path_factory.mktemp("bits") / f"a{extension}"
    notes = manifit.write(path, manifit.Dataset(points, {"class": np.arange(5)}))
    dataset = manifit.read(path)
    np.testing.assert_array_equal(dataset.points, points)
    if extension == ".npy":
        assert "lacks class" in notes[0]
    elif extension in (".obj", ".off"):
        assert "no place for class" in notes[0]
    else:
        assert dataset.fields["class"].tolist() == [0, 1, 2, 3, 4]
        assert len(notes) == (extension == ".pcd")  # that its coordinates are doubles


@pytest.mark.parametrize("extension", WRITABLE)
@given(position=st.floats(0, 1), byte=st.integers(0, 255))
def test_one_wrong_byte_gives_points_or_a_message(tmp_path_factory, extension, position, byte):
    path = tmp_path_factory.mktemp("damage") / f"a{extension}"
    manifit.write(path, np.arange(12).reshape(4, 3) / 4)
    content = bytearray(path.read_bytes())
    content[int(position * (len(content) - 1))] = byte
    path.write_bytes(content)
    try:
        assert manifit.read(path).points.dtype == np.float64
    except manifit.InputError:
        return


def test_npy_layouts_come_back_as_they_went_in(tmp_path):
    records = np.array([(7, 1.5, 2, 3)], [("id", "u2"), ("x", "f8"), ("y", "f8"), ("z", "f8")])
    wide = np.asfortranarray(np.arange(10, dtype=">f4").reshape(2, 5))
    for array, columns in ((records, None), (wide, "2,3,4")):
        np.save(tmp_path / "a.npy", array)
        dataset = manifit.read(tmp_path / "a.npy", columns)
        assert dataset.points.shape[1] == 3
        manifit.write(tmp_path / "b.npy", dataset)
        np.testing.assert_array_equal(np.load(tmp_path / "b.npy"), array)


@pytest.mark.parametrize(
    ("array", "cut", "words"),
    [
        (np.ones((99, 3)), 300, "cut short"),
        (np.ones((99, 3)), 20, "does not start like"),
        (np.ones((2, 3, 4)), None, r"shape \(2, 3, 4\)"),
        (np.array([{}], object), None, "Python objects"),
    ],
)
def test_npy_damage_is_named(tmp_path, array, cut, words):
    path = tmp_path / "a.npy"
    np.save(path, array)
    path.write_bytes(path.read_bytes()[:cut])
    with pytest.raises(manifit.InputError, match=words):
        manifit.read(path)


def test_a_failed_or_cancelled_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(manifit.Cancelled):
        manifit.write(path, np.eye(3), cancel=lambda: True)

    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(manifit.InputError, match="Free some space"):
        manifit.write(path, np.eye(3))
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.ply", "at most 3 coordinates"),
        ("a.doc", "not supported"),
        ("no/a.csv", "does not exist"),
    ],
)
def test_an_impossible_destination_is_named(tmp_path, name, words):
    with pytest.raises(manifit.InputError, match=words):
        manifit.write(tmp_path / name, np.eye(4))
    assert list(tmp_path.iterdir()) == []
