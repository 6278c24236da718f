"""A mesh is written again with its faces, texture coordinates and materials."""

import json
import shutil
import struct
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.spatial import KDTree

import manifit
from manifit.cli import main
from manifit.data.dataset import Faces
from manifit.data.geographic import Geographic
from manifit.data.mesh import Mesh
from manifit.io.meshes.polygons import face_normals, triangulated
from manifit.io.meshes.writing import write_mesh
from manifit.io.project import read_project, write_project
from manifit.runtime.work import Work
from tests.support.meshes import BRICKS, house, posed_scene, seen_by_trimesh, shaken, tiny_gltf

KINDS = [".obj", ".stl", ".off", ".glb", ".gltf"]


def names_in(folder):
    return sorted(each.name for each in folder.iterdir())


def document_of(path):
    content = path.read_bytes()
    return json.loads(content[20 : 20 + struct.unpack_from("<I", content, 12)[0]])


def picture_of(part):
    material = getattr(part.visual, "material", None)
    picture = getattr(material, "baseColorTexture", None) or getattr(material, "image", None)
    return picture and np.array(picture.convert("RGB"))


def textured_part(path):
    (part,) = (each for each in seen_by_trimesh(path) if np.array_equal(picture_of(each), BRICKS))
    return part


def assert_same_triangles(parts, dataset):
    """In any order, and with the same sides out."""
    seen = np.concatenate([part.triangles for part in parts])
    own = dataset.points[dataset.faces.corners.reshape(-1, 3)]
    keys = [
        np.hstack([t.mean(1), np.cross(t[:, 1] - t[:, 0], t[:, 2] - t[:, 0])]) for t in (seen, own)
    ]
    assert len(seen) == len(own)
    assert KDTree(keys[0]).query(keys[1])[0].max() < 1e-4


def test_the_format_that_would_keep_the_materials_is_named(tmp_path):
    notes = manifit.write(tmp_path / "b.off", manifit.read(house(tmp_path)))
    assert notes[-1].endswith("; .obj keeps them.")


def test_an_obj_keeps_every_line_in_its_place(tmp_path):
    dataset = shaken(house(tmp_path))
    assert manifit.write(tmp_path / "b.obj", dataset) == []
    assert names_in(tmp_path) == ["b.obj", "house.obj", "maps", "my house.mtl"]
    again = manifit.read(tmp_path / "b.obj")
    np.testing.assert_array_equal(again.points, dataset.points)
    assert again.faces.sizes.tolist() == [5, 4]
    assert again.faces.corners.tolist() == dataset.faces.corners.tolist()
    assert again.source.statements == dataset.source.statements
    assert again.source.above.tolist() == dataset.source.above.tolist()
    assert again.source.texture.rows.tolist() == [0, 1, 2, 3, 4, -1, -1, -1, -1]
    # The edge between wall and floor stays sharp, and the normals follow the points.
    values, rows = again.source.normals
    flat = face_normals(dataset.points, dataset.faces)
    flat /= np.linalg.norm(flat, axis=1, keepdims=True)
    np.testing.assert_allclose(values[rows], flat.repeat([5, 4], axis=0))


def test_materials_go_along_to_another_folder_and_replace_nothing(tmp_path):
    dataset, out = shaken(house(tmp_path / "in")), tmp_path / "out"
    shutil.rmtree(tmp_path / "in")
    out.mkdir()
    for name in ("my house.mtl", "old bricks.png"):
        (out / name).write_text("someone else's")
    assert "my house.mtl as my house_2.mtl" in manifit.write(out / "a.obj", dataset)[0]
    assert manifit.write(out / "b.obj", dataset) == []
    assert len(names_in(out)) == 6
    assert {(out / n).read_text() for n in ("my house.mtl", "old bricks.png")} == {"someone else's"}
    assert manifit.read(out / "b.obj").warnings == ()
    assert "map_Kd -s 1 1 1 old bricks_2.png" in (out / "my house_2.mtl").read_text()


def test_a_cancelled_write_leaves_no_materials(tmp_path):
    dataset = manifit.read(house(tmp_path / "in"))
    with pytest.raises(manifit.Cancelled):
        manifit.write(tmp_path / "a.obj", dataset, cancel=lambda: True)
    assert names_in(tmp_path) == ["in"]


def test_a_texture_stays_on_its_place_from_obj_to_glb_and_back(tmp_path):
    notes = manifit.write(tmp_path / "a.glb", manifit.read(house(tmp_path / "in")))
    assert "lines" in notes[0]
    manifit.write(tmp_path / "b.obj", manifit.read(tmp_path / "a.glb"))
    for name in ("a.glb", "b.obj"):
        wall = textured_part(tmp_path / name)
        assert wall.area == pytest.approx(8)  # a fan would fold over, and have more
        np.testing.assert_allclose(wall.face_normals, [[0, -1, 0]] * 3)
        places = dict(zip(map(tuple, wall.vertices.tolist()), wall.visual.uv.tolist(), strict=True))
        assert (places[2, 0, 1], places[4, 0, 3]) == ([0.5, 0.25], [1, 1])
    document = document_of(tmp_path / "a.glb")
    assert [node["name"] for node in document["nodes"]] == ["wall", "floor"]
    assert document["materials"][1]["pbrMetallicRoughness"]["baseColorFactor"] == [
        0.2,
        0.4,
        0.6,
        0.5,
    ]
    assert "Kd 0.2 0.4 0.6\nKs 0 0 0\nd 0.5" in (tmp_path / "b.mtl").read_text()


@pytest.mark.parametrize("kind", KINDS)
def test_a_posed_scene_as_each_format(tmp_path, kind):
    posed_scene().export(source := tmp_path / "a.glb")
    assert_same_triangles(seen_by_trimesh(source), manifit.read(source))
    dataset = shaken(source)
    assert len(dataset.points) == 42 + 8 + 8
    notes = manifit.write(path := tmp_path / f"b{kind}", dataset)
    assert_same_triangles(seen_by_trimesh(path), dataset)
    if kind in (".stl", ".off"):
        assert "without the input's materials" in notes[-1]
    else:
        assert notes == []
        assert len(textured_part(path).faces) == 80


def test_a_glb_keeps_its_nodes_and_its_size(tmp_path):
    posed_scene().export(source := tmp_path / "a.glb", include_normals=True)
    manifit.write(tmp_path / "b.glb", shaken(source))
    before, after = document_of(source), document_of(tmp_path / "b.glb")
    for key in ("materials", "images", "scenes"):
        assert after[key] == before[key]
    assert [n | {"mesh": 0} for n in after["nodes"]] == [n | {"mesh": 0} for n in before["nodes"]]
    assert (tmp_path / "b.glb").stat().st_size < 1.15 * source.stat().st_size
    old, new = (textured_part(tmp_path / name).visual.uv for name in ("a.glb", "b.glb"))
    np.testing.assert_array_equal(new, old)


def test_gltf_with_files_beside_it_and_quantised_sparse_interleaved_points(tmp_path):
    rows = np.int16([[0, 0, 0, 7], [2, 0, 0, 7], [0, 2, 0, 7], [9, 9, 9, 7]])
    (tmp_path / "my data.bin").write_bytes(rows.tobytes() + np.int16([3, 2, 2, 0]).tobytes())
    Image.fromarray(BRICKS).save(tmp_path / "a.png")
    sparse = {
        "count": 1,
        "indices": {"bufferView": 1, "componentType": 5123},
        "values": {"bufferView": 1, "byteOffset": 2},
    }
    text = tiny_gltf(
        nodes=[{"mesh": 0, "scale": [0.5] * 3, "rotation": [0, 0, 1, 0], "translation": [0, 5, 0]}],
        accessors=[
            {"bufferView": 0, "componentType": 5122, "count": 4, "type": "VEC3", "sparse": sparse}
        ],
        bufferViews=[
            {"buffer": 0, "byteLength": 32, "byteStride": 8},
            {"buffer": 0, "byteOffset": 32, "byteLength": 8},
        ],
        buffers=[{"byteLength": 40, "uri": "my%20data.bin"}],
        images=[{"uri": "a.png"}],
    )
    (tmp_path / "a.gltf").write_text(text)
    dataset = manifit.read(tmp_path / "a.gltf")
    assert dataset.points.tolist() == [[0, 0, 5], [-1, 0, 5], [0, 0, 4], [-1, 0, 4]]
    assert dataset.faces.corners.tolist() == [0, 1, 2, 1, 3, 2]
    manifit.write(tmp_path / "b.glb", moved := shaken(tmp_path / "a.gltf"))
    assert_same_triangles(seen_by_trimesh(tmp_path / "b.glb"), moved)
    assert (tmp_path / "a.png").read_bytes() in (tmp_path / "b.glb").read_bytes()


def test_points_with_fields_far_from_the_origin_as_glb(tmp_path):
    points = np.random.default_rng(0).random((50, 3)) + np.array([6e5, 5e6, 0])
    points[7] = np.nan
    bytes_ = np.arange(50, dtype=np.uint8) * 5
    fields = dict.fromkeys(("red", "green", "blue", "class"), bytes_) | {"time": 1e9 + points[:, 2]}
    notes = manifit.write(tmp_path / "a.glb", manifit.Dataset(points, fields))
    for note, words in zip(notes, ["finite", "no place for time.", "no faces"], strict=True):
        assert words in note
    again = manifit.read(tmp_path / "a.glb")
    np.testing.assert_allclose(again.points, np.delete(points, 7, 0), rtol=0, atol=1e-6)
    for name in ("green", "class"):
        assert again.fields[name].tolist() == np.delete(bytes_, 7).tolist()


def test_a_textured_ply(tmp_path):
    (tmp_path / "out").mkdir()
    Image.fromarray(BRICKS).save(tmp_path / "skin.bmp")
    (tmp_path / "a.ply").write_text(
        "ply\nformat ascii 1.0\ncomment TextureFile skin.bmp\nelement vertex 3\nproperty float x\n"
        "property float y\nproperty float z\nelement face 1\nproperty list uchar int vertex_indices"
        "\nproperty list uchar float texcoord\nend_header\n0 0 0\n1 0 0\n0 1 0\n"
        "3 0 1 2 6 0 0 1 0 0 .5\n"
    )
    for name in ("b.ply", "b.glb", "b.obj"):
        assert manifit.write(tmp_path / "out" / name, manifit.read(tmp_path / "a.ply")) == []
        uv = textured_part(tmp_path / "out" / name).visual.uv
        assert sorted(uv.tolist()) == [[0, 0], [0, 0.5], [1, 0]]


def test_off_and_stl_keep_what_only_they_have(tmp_path):
    off = "COFF\n4 2 0\n" + "".join(f"{x}.0 {y}.0 0.0 9 8 7 255\n" for x in "01" for y in "01")
    off += "4 0 1 3 2 255 0 0\n3 0 1 2\n"
    facet = "facet normal 0 0 1\n outer loop\n"
    facet += (
        "  vertex 0.0 0.0 0.0\n  vertex 0.1 0.0 0.0\n  vertex 0.0 1.0 0.0\n endloop\nendfacet\n"
    )
    text = "".join(f"solid {name}\n{facet}endsolid {name}\n" for name in ("Lid", "Tür"))
    binary = b"COLOR=".ljust(80) + struct.pack("<I12fH", 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 77)
    for kind, content in ((".off", off.encode()), (".stl", binary), (".stl", text.encode())):
        (tmp_path / f"a{kind}").write_bytes(content)
        assert manifit.write(tmp_path / f"b{kind}", manifit.read(tmp_path / f"a{kind}")) == []
        assert (tmp_path / f"b{kind}").read_bytes() == content
    manifit.write(tmp_path / "c.obj", manifit.read(tmp_path / "a.off"))
    assert "Kd 1 0 0" in (tmp_path / "c.mtl").read_text()
    manifit.write(tmp_path / "d.obj", manifit.read(tmp_path / "a.stl"))
    assert "o Tür\n" in (tmp_path / "d.obj").read_text("utf-8")


def test_stl_needs_faces_and_keeps_far_digits(tmp_path):
    with pytest.raises(manifit.InputError, match="no faces"):
        manifit.write(tmp_path / "a.stl", np.eye(3))
    far = manifit.Dataset(np.eye(3) / 7 + 5e6, faces=Faces.regular(np.array([[0, 1, 2]])))
    assert "as text" in manifit.write(tmp_path / "a.stl", far)[0]
    np.testing.assert_array_equal(manifit.read(tmp_path / "a.stl").points, far.points)


@pytest.mark.parametrize("kind", KINDS[:4])
def test_a_track_in_degrees_is_a_round_tube(tmp_path, kind):
    track = np.array([[8, 47, 0], [8.001, 47, 0], [8.002, 47, 0]])
    globe = Geographic.around(track, 0, 1)
    mesh = Mesh(track, lines=(np.arange(3),), geographic=globe)
    notes = write_mesh(path := tmp_path / f"a{kind}", mesh, Work())
    points = manifit.read(path).points
    assert any("metres east" in note for note in notes) == (kind in (".stl", ".glb"))
    extent = np.ptp(points if notes else globe.to_metres(points), axis=0)
    np.testing.assert_allclose(extent, [152] + [1.2 * (kind != ".obj")] * 2, atol=0.15)


@pytest.mark.parametrize("kind", [".obj", ".glb"])
def test_other_rows_or_faces_do_not_get_the_old_texture(tmp_path, kind):
    posed_scene().export(source := tmp_path / f"a{kind}")
    dataset, path = manifit.read(source), tmp_path / f"b{kind}"
    notes = manifit.write(path, dataset.with_points(dataset.points[:9], np.arange(9)))
    assert "faces cannot be kept" in notes[-1]
    np.testing.assert_allclose(manifit.read(path).points, dataset.points[:9], atol=1e-6)
    notes = manifit.write(path, replace(dataset, faces=Faces.regular(np.array([[2, 1, 0]]))))
    assert "materials" in notes[0]


@pytest.mark.parametrize("kind", KINDS[:4])
def test_a_project_exports_the_same_without_the_files(tmp_path, kind):
    source = house(tmp_path / "in").with_suffix(kind)
    manifit.write(source, manifit.read(source.with_suffix(".obj")))
    dataset = shaken(source)
    shutil.rmtree(source.parent)
    write_project(tmp_path / "a.manifit", {"data": dataset}, Work())
    stored, results = read_project(tmp_path / "a.manifit", Work())["data"], []
    for name, each in (("first", dataset), ("second", stored)):
        (tmp_path / name).mkdir()
        for other in KINDS:
            manifit.write(tmp_path / name / f"a{other}", each)
        results.append({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()})
    assert results[0] == results[1]


@pytest.mark.parametrize("flags", [[], ["--method", "paper", "--no-subsample"], ["--even"]])
def test_the_command_keeps_seams_closed_and_the_pose(tmp_path, flags):
    ball = trimesh.creation.icosphere(3)
    ball.vertices += np.random.default_rng(0).normal(0, 0.015, ball.vertices.shape)
    ball.unmerge_vertices()
    pose = trimesh.transformations.compose_matrix((2, 2, 2), None, (1, 2, 3), (0, 10, 0))
    scene = trimesh.Scene()
    scene.add_geometry(ball, transform=pose)
    scene.export(tmp_path / "a.glb")
    assert main(["fit", str(tmp_path / "a.glb"), "-o", str(tmp_path / "b.glb"), *flags]) == 0
    (fitted,) = seen_by_trimesh(tmp_path / "b.glb")
    assert len(fitted.vertices) == 3840
    assert len(np.unique(fitted.vertices, axis=0)) == 642
    assert np.linalg.norm(fitted.vertices - (0, 0, 10), axis=1).std() < 0.7 * 0.03


@given(st.lists(st.floats(0.1, 1), min_size=4, max_size=14), st.integers(0, 2), st.booleans())
def test_triangles_cover_a_concave_polygon_once(radii, axis, backward):
    ring = np.array(radii) * np.exp(2j * np.pi * np.arange(len(radii)) / len(radii))
    points = np.roll(np.column_stack([ring.real, ring.imag, 0 * ring.real]), axis, axis=1)
    polygon = Faces.regular(np.arange(len(ring))[None, :: -1 if backward else 1])
    triangles = Faces.regular(polygon.corners[triangulated(points, polygon, Work())[0]])
    parts, (whole,) = face_normals(points, triangles), face_normals(points, polygon)
    assert len(parts) == len(ring) - 2
    np.testing.assert_allclose(np.abs(parts).sum(axis=0), np.abs(whole))
