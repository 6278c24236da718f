"""What a fit says of itself: dropped outliers, points left alone, and roughness."""

import json
import warnings

import numpy as np
import pytest

import manifit
from manifit.cli import main
from manifit.data.dataset import Faces
from manifit.methods import METHODS
from manifit.sklearn import ManifoldFitter
from tests.support.clouds import sample

STRAYS = [3, 700, 1500]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def points():
    points = sample("sphere", 2000, 0.01)
    points[STRAYS] *= 2
    points[9] = np.nan
    return points


def test_dropping_outliers_keeps_every_array_in_step(points):
    whole, fit = (manifit.fit(points, drop_outliers=drop) for drop in (False, True))
    np.testing.assert_array_equal(fit.rows, np.delete(np.arange(2000), STRAYS))
    for name in ("points", "uncertainty", "outliers", "normals", "tangents"):
        np.testing.assert_array_equal(getattr(fit, name), getattr(whole, name)[fit.rows])


def test_the_command_drops_rows_with_their_fields_and_reports_what_is_lost(points, capsys):
    faces = Faces.regular(np.array([[0, 1, 2]]))
    dataset = manifit.Dataset(points, {"row": np.arange(2000, dtype=np.int32)}, faces=faces)
    manifit.write("a.ply", dataset)
    assert main(["fit", "a.ply", "-o", "b.ply", "--drop-outliers", "--add", "uncertainty"]) == 0
    output, written = capsys.readouterr(), manifit.read("b.ply")
    assert "Dropped 3 outliers" in output.out
    assert "faces cannot be kept" in output.err
    assert "left where they are" not in output.err
    np.testing.assert_array_equal(written.fields["row"], np.delete(np.arange(2000), STRAYS))
    assert main(["mesh", "a.ply", "-o", "c.ply", "--drop-outliers", "--even"]) == 0


def test_a_count_of_none_is_said_too(capsys):
    np.save("a.npy", sample("sphere", 1000))
    assert main(["fit", "a.npy", "-o", "b.npy", "--drop-outliers", "--json"]) == 0
    output = capsys.readouterr()
    assert json.loads(output.out)["dropped"] == 0
    assert "0 of 1,000" in output.err


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"isomap", "lld"}))  # those two contract
def test_every_method_says_when_it_moves_nothing(method, capsys):
    flat = np.random.default_rng(0).random((600, 2)) @ [[1, 2, 3], [0, 1, -1]] + 1e3
    with pytest.warns(UserWarning, match="left as they are, because") as caught:
        fit = manifit.fit(flat, method, dim=2)
    assert (caught[0].filename, fit.warnings) == (__file__, (str(caught[0].message),))
    np.save("a.npy", flat)
    assert main(["fit", "a.npy", "-o", "b.npy", "--method", method, "--dim", "2"]) == 0
    output = capsys.readouterr()
    assert output.out.startswith("Left ")
    assert fit.warnings[0] in output.err


def test_the_transformer_warns_only_if_it_moves_nothing():
    with pytest.warns(UserWarning, match="no curve or surface"):
        ManifoldFitter().fit(np.random.default_rng(0).random((1000, 3)))
    with warnings.catch_warnings(action="error"):
        ManifoldFitter().fit(sample("sphere", 1000))


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_the_roughness_is_level_at_the_noise_and_then_rises(method, capsys):
    points = sample("torus", 4000, 0.003)
    radii, residuals = manifit.fit(points, method).roughness
    assert residuals[0] == pytest.approx(0.003, rel=0.4)
    assert residuals[-1] > 10 * residuals[0]
    np.save("a.npy", points)
    assert main(["fit", "a.npy", "-o", "b.npy", "--method", method, "--roughness", "--json"]) == 0
    reported = json.loads(capsys.readouterr().out)["roughness"]
    assert reported == {"radii": radii.tolist(), "residuals": residuals.tolist()}


def test_points_without_a_manifold_have_neither_roughness_nor_noise(capsys):
    np.save("a.npy", np.random.default_rng(0).random((1000, 3)))
    assert main(["fit", "a.npy", "-o", "b.npy", "--roughness"]) == 0
    output = capsys.readouterr().out
    assert "No roughness" in output
    assert "noise" not in output


def test_a_bad_choice_of_sheets_names_the_good_ones():
    with pytest.raises(manifit.InputError, match="keep or merge"):
        manifit.fit(sample("sphere", 100), sheets="both")
