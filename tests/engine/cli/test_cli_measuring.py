import json

import laspy
import numpy as np
import pytest
import trimesh

import manifit
from manifit.cli import main
from manifit.methods import METHODS


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """In a folder with ball.ply: a noisy unit sphere in part 1, and a lump far off in part 2."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    normals = rng.normal(size=(1200, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    normals[:3] = np.eye(3)
    points, part = rng.normal(normals, 0.01), np.where(np.arange(1200) % 6 == 5, 2, 1)
    points[part == 2] = rng.normal(5, 0.2, (200, 3))
    fields = {"part": part} | dict(zip(("nx", "ny", "nz"), normals.T, strict=True))
    manifit.write("ball.ply", manifit.Dataset(points, fields))

    def command(*words, where="part == 1", status=0):
        assert main([*" ".join(words).split(), "--where", where, "--json"]) == status
        out, error = capsys.readouterr()
        return error if status else json.loads(out)

    return command


@pytest.mark.parametrize(
    ("flags", "output"),
    [
        *((f"--method {name}", "out.ply") for name in METHODS),
        ("--even --drop-outliers --standardise", "out.csv"),
    ],
)
def test_the_other_rows_pass_through(run, flags, output):
    summary = run(f"fit ball.ply -o {output} --add uncertainty,curvature,outlier", flags)
    before, after = manifit.read("ball.ply"), manifit.read(output, "x,y,z")
    others = after.fields["part"] == 2
    for name, values in before.table().items():
        assert np.array_equal(after.table()[name][others], values[before.fields["part"] == 2])
    assert np.isinf(after.fields["uncertainty"][others]).all()
    assert not np.isin(after.points[~others], before.points).all()
    assert (summary["points"], summary["selected"]) == (len(others), 1000)


def test_python_passes_them_through_too(run):
    ball = manifit.read("ball.ply")
    fit = manifit.fit(ball, "paper", where="part == 1")
    others = ball.fields["part"][fit.rows] == 2
    assert np.array_equal(fit.points[others], ball.points[5::6])
    assert not fit.normals[others].any()
    fit = manifit.fit(ball.points, where=ball.fields["part"] == 1)
    assert manifit.measure(fit, size=True)["area"] == pytest.approx(4 * np.pi, rel=0.01)


def test_only_a_surveys_ground_is_cleaned(run, shared_data):
    path = shared_data / "clouds" / "scans" / "autzen_trim.laz"
    assert main(["fit", str(path), "-o", "out.laz", "--where", "classification == 2"]) == 0
    before, after = laspy.read(path), laspy.read("out.laz")
    ground = np.array(before.classification) == 2
    assert np.array_equal(before.xyz[~ground], after.xyz[~ground])
    assert (before.xyz[ground] != after.xyz[ground]).any(axis=1).mean() > 0.9
    for name in set(before.point_format.dimension_names) - set("XYZ"):
        assert np.array_equal(before[name], after[name])


def test_measuring(run):
    sphere = run("measure ball.ply --shape sphere")
    assert (sphere["points"], "axis" in sphere) == (1000, False)
    assert [sphere["radius"], *sphere["centre"]] == pytest.approx([1, 0, 0, 0], abs=0.002)
    apart = run("measure ball.ply --between 1,2")
    found = apart["distance"], apart["surface_distance"]
    assert found == pytest.approx((2**0.5, np.pi / 2), abs=0.04)
    assert run("measure ball.ply --between 1,2,3")["angle"] == pytest.approx(60, abs=2)
    assert run("measure ball.ply --size z>0")["area"] == pytest.approx(2 * np.pi, rel=0.03)
    cut = run("section ball.ply -o cut.svg --start -2,0,0 --end 2,0,0 --thickness 0.2")
    assert cut["lines"] == 1


def test_comparing_writes_the_moved_input_and_keeps_the_original(run, tmp_path):
    ideal = trimesh.creation.icosphere(4)
    corners = [ideal.vertices[:, axis].argmax() + 1 for axis in (1, 2, 0)]
    ideal.apply_translation([10, 0, 0]).export("ideal.stl")
    ideal.export("ideal.off")
    assert run("compare ball.ply ideal.stl")["mean"] > 8
    pairs = ",".join(f"{row}:{corner}" for row, corner in enumerate(corners, 1))
    summary = run(
        f"compare ball.ply ideal.off -o ball.ply --tolerance 0.02 --align --pairs {pairs}"
    )
    assert (summary["rms"], summary["within"]) == pytest.approx((0.01, 0.954), rel=0.05)
    after = manifit.read("ball.ply")
    ball, offsets = after.fields["part"] == 1, after.points - [10, 0, 0]
    heights = np.linalg.norm(offsets, axis=1) - 1
    assert after.fields["distance"][ball] == pytest.approx(heights[ball], abs=0.002)
    assert after.fields["nx"][ball] == pytest.approx(offsets[ball, 0], abs=0.05)
    assert np.isnan(after.fields["distance"][~ball]).all()
    assert (tmp_path / "ball.ply.bak").exists()


@pytest.mark.parametrize(
    ("words", "where", "cause"),
    [
        ("fit ball.ply -o out.ply", "len(part) > 1", "only comparisons"),
        ("mesh ball.ply -o out.ply", "colour == 1", "no such column"),
        ("measure ball.ply --shape plane", "part == 3", "None of the"),
        ("measure ball.ply --shape plane --noise 1", "part == 1", "--noise does not apply"),
        ("measure ball.ply --between 1,6", "part == 1", "took no part"),
        ("measure ball.ply --between 1,9999", "part == 1", "only 1,200 rows"),
        ("compare ball.ply ball.ply --tolerance -1", "part == 1", "0 or more"),
        ("section ball.ply -o out.ply --start 0,0,0 --end 1,0,0 --thickness 1", "x > 0", ".svg"),
    ],
)
def test_bad_input_is_refused(run, tmp_path, words, where, cause):
    assert cause in run(words, where=where, status=2)
    assert not (tmp_path / "out.ply").exists()
