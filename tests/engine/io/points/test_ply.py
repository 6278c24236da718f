import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plyfile import PlyData, PlyElement

import manifit

HEADER = "ply\nformat ascii 1.0\nelement vertex 2\n" + "".join(
    f"property float {a}\n" for a in "xyz"
)


def mesh(seed, text=False, byte_order="<", ragged=True):
    generator = np.random.default_rng(seed)
    layout = [("red", "u1"), ("x", "f8"), ("y", "f8"), ("z", "f8"), ("power", "f4"), ("id", "i4")]
    vertices = np.empty(9, layout)
    for name, _ in layout:
        vertices[name] = generator.uniform(0, 255, 9)
    faces = np.empty(4, [("vertex_indices", "O"), ("kind", "i2")])
    faces["kind"] = generator.integers(-9, 9, 4)
    for face in range(4):
        size = generator.integers(1, 6) if ragged else 3
        faces["vertex_indices"][face] = generator.integers(0, 9, size, "i4")
    elements = [PlyElement.describe(faces, "face"), PlyElement.describe(vertices, "vertex")]
    return PlyData(elements[:: 1 if seed % 2 else -1], text, byte_order, comments=["made here"])


def assert_same_element(written, original, skip=""):
    assert written.data.dtype.names == original.data.dtype.names
    for name in original.data.dtype.names:
        if original[name].dtype == object:
            assert [each.tolist() for each in written[name]] == [e.tolist() for e in original[name]]
        elif name not in skip:
            assert written[name].dtype.str[1:] == original[name].dtype.str[1:]
            np.testing.assert_array_equal(written[name], original[name])


@given(st.integers(0, 999), st.booleans(), st.booleans())
def test_everything_survives_a_round_trip(tmp_path_factory, seed, text, ragged):
    path, original = tmp_path_factory.mktemp("ply") / "mesh.ply", mesh(seed, text, "<", ragged)
    original.write(path)
    assert manifit.write(path, manifit.read(path)) == []
    written = PlyData.read(path)
    assert written.comments == ["made here"]
    for name in ("vertex", "face"):
        assert_same_element(written[name], original[name])


@pytest.mark.parametrize(
    "name",
    ["scans/bun000", "ply/points_ascii_with_lists", "ply/platonic_shelf_big_endian", "ply/bunny"],
)
def test_real_files_keep_their_other_elements(shared_data, tmp_path, name):
    path = shared_data / "clouds" / f"{name}.ply"
    manifit.write(tmp_path / "out.ply", manifit.read(path))
    written, original = PlyData.read(tmp_path / "out.ply"), PlyData.read(path)
    assert written.obj_info == original.obj_info
    for element in original:
        assert_same_element(written[element.name], element, skip="xyz")


def test_digits_beyond_the_declared_type_are_kept(tmp_path):
    path = tmp_path / "utm.ply"
    body = "665187.522077 2 3 1234567.891\n4 5 6 0.5\n"
    path.write_text(HEADER + "property float time\nend_header\n" + body)
    manifit.write(path, manifit.read(path))
    assert PlyData.read(path)["vertex"][0].tolist() == (665187.522077, 2, 3, 1234567.891)


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("ascii", "\r")]
)
def test_an_editor_may_have_saved_it(tmp_path, encoding, newline):
    path = tmp_path / "a.PLY"
    path.write_text(HEADER + "end_header\n1,5 2 3\n\n4 5 6", encoding, newline=newline)
    assert manifit.read(path).points.tolist() == [[1.5, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("solid cube", "does not start with 'ply'"),
        (HEADER, "cut short inside its header"),
        (HEADER + "end_header\n1 2 3\n4 5", "promises 2 'vertex'"),
        (HEADER + "end_header\n1 2 3\n4 five 6", "'five' in line 9"),
        (HEADER.replace("2", "9" * 15) + "end_header\n1 2 3", "promises 999,999"),
        (HEADER.replace("2", "0") + "end_header\n", "no points"),
        (HEADER.replace("float", "text") + "end_header\n", "'property text x'"),
        (HEADER.replace("vertex", "edge") + "end_header\n", "no vertices"),
    ],
)
def test_damage_is_named(tmp_path, content, words):
    (tmp_path / "a.ply").write_text(content)
    with pytest.raises(manifit.InputError, match=words):
        manifit.read(tmp_path / "a.ply")


def test_a_binary_file_cut_anywhere_is_refused(tmp_path):
    path = tmp_path / "a.ply"
    mesh(0).write(path)
    content = path.read_bytes()
    for size in range(len(content)):
        path.write_bytes(content[:size])
        with pytest.raises(manifit.InputError):
            manifit.read(path)


def test_what_ply_cannot_hold_is_reported(tmp_path):
    fields = {"label": np.array(["a", "b"]), "my field": np.array([1, 2**40])}
    notes = manifit.write(tmp_path / "a.ply", manifit.Dataset(np.eye(2), fields))
    assert ["label" in notes[0], "my_field" in notes[1], "z = 0" in notes[2]] == [True] * 3
    assert PlyData.read(tmp_path / "a.ply")["vertex"]["my_field"].tolist() == [1, 2**40]
