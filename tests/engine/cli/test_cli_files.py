"""What `manifit fit` does with many files, stale normals and mixed units."""

import json

import numpy as np
import pytest
import trimesh

import manifit
from manifit.cli import main
from tests.support.clouds import error, sample


def fit(capsys, *arguments):
    status = main(["fit", *map(str, arguments), "--json"])
    out, complaints = capsys.readouterr()
    return status, out and json.loads(out), complaints


def test_many_inputs_go_on_past_a_bad_one(tmp_path, capsys):
    points = sample("sphere", 500)
    (tmp_path / "other").mkdir()
    inputs = [tmp_path / name for name in ("a.ply", "bad.ply", "other/A.ply", "c.npy")]
    for path in inputs:
        manifit.write(path, points)
    inputs[1].write_text("ply")
    status, summary, complaints = fit(capsys, *inputs, "-o", tmp_path / "out" / "new")
    assert status == 2
    assert "1 of 4 files failed: bad.ply" in complaints
    assert ["error" in each for each in summary["files"]] == [False, True, False, False]
    written = sorted((tmp_path / "out" / "new").iterdir())
    assert [path.name for path in written] == ["A_2.ply", "a.ply", "c.npy"]
    for path in written:
        np.testing.assert_array_equal(manifit.read(path).points, manifit.fit(points).points)
    assert "is one of the inputs" in fit(capsys, inputs[0], inputs[3], "-o", tmp_path)[2]
    np.testing.assert_array_equal(manifit.read(inputs[0]).points, points)
    assert fit(capsys, inputs[0], "-o", tmp_path, "--format", "laz")[1]["files"][0][
        "output"
    ].endswith("a.laz")


def test_a_meshs_faces_stay_and_its_normals_are_renewed(tmp_path, capsys):
    ball, random = trimesh.creation.icosphere(4), np.random.default_rng(0)
    noisy = trimesh.Trimesh(
        ball.vertices + random.normal(0, 0.015, ball.vertices.shape), ball.faces[:, ::-1]
    )
    noisy.export(tmp_path / "a.obj", include_normals=True)
    assert fit(capsys, tmp_path / "a.obj", "-o", tmp_path / "b.ply")[0] == 0
    np.testing.assert_array_equal(
        trimesh.load_mesh(tmp_path / "b.ply", process=False).faces, noisy.faces
    )
    fields = manifit.read(tmp_path / "b.ply").fields
    inward = np.column_stack([fields[name] for name in ("nx", "ny", "nz")])
    assert (
        np.abs(inward + ball.vertices).mean()
        < 0.015
        < np.abs(noisy.vertex_normals + ball.vertices).mean()
    )
    summary = fit(
        capsys, tmp_path / "a.obj", "-o", tmp_path / "c.ply", "--method", "paper", "--radius", 0.3
    )[1]
    assert "faces cannot be kept" in summary["warnings"][-1]


def test_degrees_beside_metres(tmp_path, capsys):
    scales, origin = np.array([1e-5, 1e-5, 1]), [-94.6, 31.0, 50]
    manifit.write(tmp_path / "a.csv", sample("sphere", 3000) * scales + origin)
    assert (
        "--standardise"
        in fit(capsys, tmp_path / "a.csv", "-o", tmp_path / "b.csv")[1]["warnings"][0]
    )
    summary = fit(capsys, tmp_path / "a.csv", "-o", tmp_path / "b.csv", "--standardise")[1]
    assert (summary["dim"], summary["warnings"]) == (2, [])
    assert error("sphere", (manifit.read(tmp_path / "b.csv").points - origin) / scales) < 5e-5


@pytest.mark.parametrize(
    ("extra", "names"),
    [
        ("0.5 10 20 30", ["intensity", "red", "green", "blue"]),
        ("0 0.6 0.8", ["nx", "ny", "nz"]),
        ("9 8 7 0 0 1", ["red", "green", "blue", "nx", "ny", "nz"]),
        ("0.5 0.25", ["column4", "column5"]),
    ],
)
def test_unnamed_columns_of_a_point_format(tmp_path, extra, names):
    (tmp_path / "a.xyz").write_text("".join(f"{n} 2.5 3.5 {extra}\n" for n in range(5)))
    assert list(manifit.read(tmp_path / "a.xyz").fields) == names
    manifit.write(tmp_path / "a.csv", manifit.read(tmp_path / "a.xyz"))
    assert list(manifit.read(tmp_path / "a.csv").fields) == names
