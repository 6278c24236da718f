import json
from dataclasses import replace

import numpy as np
import pye57
import pytest
import trimesh

import manifit
from manifit.cli import main
from tests.support.clouds import depth_image, sample

EYE = (-1.0, 2.0, 5.0)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def facing(points, normals, eye):
    return np.einsum("ij,ij->i", normals, eye - points) > 0


def write_pcd(points, pose, grid=None):
    height, width = grid or (1, len(points))
    header = f"FIELDS x y z\nWIDTH {width}\nHEIGHT {height}\nVIEWPOINT {pose}\nDATA ascii"
    np.savetxt("a.pcd", points, header=header, comments="")


@pytest.mark.parametrize("method", ["auto", "paper", "local-pca"])
@pytest.mark.parametrize("eye", [(0, 0, 0), (0, 0, 9)])
def test_the_normals_of_a_scan_face_the_viewpoint(method, eye):
    fit = manifit.fit(depth_image().reshape(-1, 3), method, viewpoint=np.array(eye))
    assert fit.viewpoint == eye
    assert facing(fit.points, fit.normals, eye).all()


@pytest.mark.parametrize(("eye", "side"), [(EYE, 1), ((0, 0, 1.2), 1), ((0.2, 0, 0), -1)])
def test_a_closed_surface_turns_one_side_to_the_viewpoint(eye, side):
    fit = manifit.fit(sample("sphere", 3000, 0.01), viewpoint=eye)
    assert (side * np.einsum("ij,ij->i", fit.normals, fit.points) > 0.9).all()


def test_a_torus_that_hides_parts_of_itself_keeps_its_outward_normals():
    points = sample("torus", 4000, 0.005)
    usual, seen = (manifit.fit(points, viewpoint=eye).normals for eye in (None, (4, 0, 0.5)))
    assert (np.einsum("ij,ij->i", usual, seen) > 0).all()


@pytest.mark.parametrize("eye", ["0,0,0", "0,0,9"])
def test_a_mesh_is_wound_toward_the_viewpoint(eye):
    np.save("a.npy", depth_image().reshape(-1, 3))
    assert main(["mesh", "a.npy", "-o", "a.ply", "--viewpoint", eye]) == 0
    mesh = trimesh.load("a.ply", process=False)
    assert facing(mesh.triangles_center, mesh.face_normals, json.loads(f"[{eye}]")).mean() > 0.99


def test_a_mesh_of_a_room_faces_inward():
    np.save("a.npy", sample("sphere", 2000, 0.01))
    assert main(["mesh", "a.npy", "-o", "a.ply", "--viewpoint", "0,0,0"]) == 0
    assert trimesh.load("a.ply").volume < -4


@pytest.mark.parametrize("flags", [[], ["--standardise"]])
def test_the_flag_is_in_the_files_units_and_is_written_to_pcd(flags, capsys):
    points = depth_image().reshape(-1, 3) * 10
    manifit.write("a.ply", manifit.Dataset(points, {f"n{a}": np.ones(len(points)) for a in "xyz"}))
    assert main(["fit", "a.ply", "-o", "b.pcd", "--viewpoint", "-1,2,5", "--json", *flags]) == 0
    written = manifit.read("b.pcd")
    normals = np.column_stack(list(written.fields.values()))
    assert tuple(json.loads(capsys.readouterr().out)["viewpoint"]) == written.viewpoint == EYE
    assert facing(written.points, normals, EYE).mean() > 0.99


@pytest.mark.parametrize("text", ["1,2", "1,2,3,4", "a,b,c", "1,2,nan", "-1e999,0,0", ""])
def test_a_bad_viewpoint_is_refused_before_the_file_is_read(text, capsys):
    assert main(["fit", "absent.ply", "-o", "b.ply", "--viewpoint", text]) == 2
    assert "three finite numbers X,Y,Z" in capsys.readouterr().err


def test_a_viewpoint_needs_three_coordinates():
    with pytest.raises(manifit.InputError, match="these have 2"):
        manifit.fit(sample("flat-curve", 100), viewpoint=EYE)
    with pytest.raises(manifit.InputError, match="2 coordinates"):
        manifit.Dataset(np.zeros((5, 2)), viewpoint=EYE)


@pytest.mark.parametrize(
    ("place", "shift", "organised", "expected"),
    [
        ("0 0 0", 0, False, None),
        ("0 0 0", 0, True, (0, 0, 0)),
        ("-1 2 5", EYE, False, EYE),
        ("-1 2 5", EYE, True, EYE),
        ("-1 2 5", 0, True, (0, 0, 0)),  # a pose that was not applied to the points
    ],
)
def test_a_pcd_header(place, shift, organised, expected):
    image = depth_image()
    write_pcd(image.reshape(-1, 3) + shift, f"{place} 0 1 0 0", organised and image.shape[:2])
    dataset = manifit.read("a.pcd")
    assert dataset.viewpoint == expected
    manifit.write("b.pcd", dataset.with_points(dataset.points[5:], np.arange(5, image.size // 3)))
    assert manifit.read("b.pcd").viewpoint == expected
    assert manifit.read("b.pcd").source.viewpoint == f"{place} 0 1 0 0"


def test_the_files_viewpoint_follows_the_columns_and_is_the_default(capsys):
    write_pcd(depth_image().reshape(-1, 3) + EYE, "-1 2 5 1 0 0 0")
    assert manifit.read("a.pcd", "x,y").viewpoint is None
    assert main(["fit", "a.pcd", "-o", "b.pcd", "--columns", "z,x,y", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["viewpoint"] == [5, -1, 2]
    assert manifit.read("b.pcd").viewpoint == (5, -1, 2)


@pytest.mark.parametrize(
    ("shifts", "expected"), [([EYE], EYE), ([(0, 0, 0)], None), ([EYE, EYE], None)]
)
def test_an_e57_has_a_viewpoint_if_it_is_one_posed_scan(shifts, expected):
    data = {f"cartesian{a}": v for a, v in zip("XYZ", sample("sphere", 50).T, strict=True)}
    with pye57.E57("a.e57", "w") as file:
        for shift in shifts:
            file.write_scan_raw(data, rotation=np.eye(4)[0], translation=np.array(shift, float))
    assert manifit.read("a.e57").viewpoint == expected


def test_a_format_that_loses_the_viewpoint_says_so():
    dataset = manifit.Dataset(np.eye(3), viewpoint=EYE)
    assert "viewpoint" in manifit.write("a.ply", dataset)[0]
    assert manifit.write("a.pcd", dataset) == []
    assert manifit.write("a.ply", replace(dataset, viewpoint=None)) == []
