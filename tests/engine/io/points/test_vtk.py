import numpy as np
import pytest
import pyvista

import manifit

HEAD = b"# vtk DataFile Version 3.0\nx\n%s\nDATASET POLYDATA\nPOINTS 4 float\n"
CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
POINTS = np.random.default_rng(0).normal(size=(12, 3))


def legacy(path, cells, binary, tail=b""):
    def packed(values, kind):
        words = " ".join(map(str, np.ravel(values))).encode()
        return np.asarray(values, kind).tobytes() if binary else words

    body = packed(CORNERS, ">f4") + b"\nPOLYGONS 2 9\n" + packed(cells, ">i4") + b"\n"
    path.write_bytes(HEAD % (b"BINARY" if binary else b"ASCII") + body + tail)
    return path


@pytest.mark.parametrize("binary", [False, True])
def test_cells_of_mixed_sizes(tmp_path, binary):
    faces = manifit.read(legacy(tmp_path / "a.vtk", [3, 0, 1, 2, 4, 0, 1, 2, 3], binary)).faces
    assert faces.sizes.tolist() == [3, 4]


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("size", [-4, 5, 900_000_000])
def test_a_wrong_size_is_refused_before_vtk_follows_it(tmp_path, binary, size):
    with pytest.raises(manifit.InputError, match="damaged"):
        manifit.read(legacy(tmp_path / "a.vtk", [3, 0, 1, 2, size, 0, 1, 2, 3], binary))


def test_a_name_that_is_not_utf_8(tmp_path):
    tail = b"POINT_DATA 4\nSCALARS H\xf6he int\nLOOKUP_TABLE default\n1 2 3 4\n"
    path = legacy(tmp_path / "a.vtk", [3, 0, 1, 2, 4, 0, 1, 2, 3], False, tail)
    assert manifit.read(path).fields["Höhe"].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("name", ["depth < 3", 'the "best" & <b>', "größe\tcm", "it's", "Normals"])
def test_vtk_reads_any_name_and_text_that_we_write(tmp_path, name):
    texts = np.array(["<a>", "", "点 é\n"] * 4)
    fields = {name: texts, "nx": POINTS[:, 0], "ny": POINTS[:, 1], "nz": POINTS[:, 2]}
    assert manifit.write(tmp_path / "a.vtp", manifit.Dataset(POINTS, fields)) == []
    assert manifit.read(tmp_path / "a.vtp").fields[name].tolist() == texts.tolist()
    assert np.array_equal(pyvista.read(tmp_path / "a.vtp").point_data.active_normals, POINTS)


def test_vtp_names_the_characters_that_it_cannot_hold(tmp_path):
    fields = {"a\x01": np.array(["x\0y", "z"] * 6), "b": np.arange(12)}
    renamed, replaced = manifit.write(tmp_path / "a.vtp", manifit.Dataset(POINTS, fields))
    assert "control characters" in renamed
    assert "null character" in replaced
    assert manifit.read(tmp_path / "a.vtp").fields["a_"].tolist() == ["x\ufffdy", "z"] * 6


@pytest.mark.parametrize("count", [1, 2**15 - 1, 2**15, 2**16 + 1])
def test_vtk_reads_arrays_that_end_anywhere_in_a_block(tmp_path, count):
    points = np.random.default_rng(count).normal(size=(count, 3))
    kinds = ["?", "i1", "u2", ">i4", "u8", "f2", "f4", ">f8"]
    fields = {f"as{n}": (20 * abs(points[:, 0])).astype(kind) for n, kind in enumerate(kinds)}
    fields["text"] = points[:, 1].astype(str)
    manifit.write(tmp_path / "a.vtp", manifit.Dataset(points, fields))
    data = pyvista.read(tmp_path / "a.vtp")
    assert np.array_equal(data.points, points)
    assert np.array_equal(data.verts[1::2], np.arange(count))
    for name, values in fields.items():
        assert np.array_equal(data.point_data[name], values)


def test_vtp_keeps_its_cells_and_vectors(tmp_path):
    data = pyvista.Sphere()
    data.cell_data["part"], data["flow"] = np.arange(data.n_cells), data.points * 2
    data.save(tmp_path / "a.vtp")
    dataset = manifit.read(tmp_path / "a.vtp")
    assert manifit.write(tmp_path / "b.vtp", dataset) == []
    for name in ("part", "flow", "Normals"):
        np.testing.assert_array_equal(pyvista.read(tmp_path / "b.vtp")[name], data[name])
    assert "'part' values" in manifit.write(tmp_path / "b.ply", dataset)[0]


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("suffix", [".vtk", ".vtp"])
def test_vtk_cut_anywhere_is_refused(tmp_path, binary, suffix):
    pyvista.Sphere().save(path := tmp_path / f"a{suffix}", binary=binary)
    content = path.read_bytes()
    assert len(manifit.read(path).points) == 842
    for share in np.linspace(0.03, 0.97, 12):
        path.write_bytes(content[: int(share * len(content))])
        with pytest.raises(manifit.InputError, match="cut short"):
            manifit.read(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("suffix", [".vtk", ".vtp"])
def test_vtk_saved_by_an_editor(tmp_path, encoding, suffix):
    pyvista.Cube().save(path := tmp_path / f"a{suffix}", binary=False)
    path.write_text(path.read_text(), encoding, newline="\r\n")
    np.testing.assert_array_equal(manifit.read(path).points, pyvista.Cube().points)


def test_vtp_keeps_mixed_cells_in_their_order(tmp_path):
    cells = {
        "verts": [1, 0, 2, 1, 2],
        "lines": [3, 3, 4, 5],
        "faces": [3, 0, 1, 2, 4, 4, 5, 6, 7],
        "strips": [4, 8, 9, 10, 11],
    }
    data = pyvista.PolyData(POINTS, **cells)
    data.cell_data["part"], data.cell_data["flow"] = np.arange(6), POINTS[:6]
    data.cell_data["label"] = list("abcdef")
    data.field_data["taken"], data.field_data["pose"] = ["by night", ""], np.eye(4)
    data.field_data["nothing"] = np.empty(0)
    data.save(tmp_path / "a.vtp")
    assert manifit.write(tmp_path / "b.vtp", manifit.read(tmp_path / "a.vtp")) == []
    copy = pyvista.read(tmp_path / "b.vtp")
    assert {kind: getattr(copy, kind).tolist() for kind in cells} == cells
    for ours, theirs in ((copy.cell_data, data.cell_data), (copy.field_data, data.field_data)):
        assert {k: v.tolist() for k, v in ours.items()} == {
            k: v.tolist() for k, v in theirs.items()
        }
