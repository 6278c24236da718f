import csv
import json

import numpy as np
import pytest
from PIL import Image

import manifit
from manifit.cli import main
from manifit.experiments import EXPERIMENTS, Experiment, shapes
from manifit.experiments.figures import rendered
from manifit.experiments.findings import FAILS, HOLDS, PARTLY, Findings
from manifit.runtime.work import Work
from tests.support.clouds import error, sample
from tests.support.stacks import heads


def numbers(rows, column, **where):
    chosen = [row for row in rows if where.items() <= row.items()]
    assert chosen
    return np.array([float(row[column]) for row in chosen])


def check_ablation(rows):
    assert float(rows[0]["paper's error (other data)"]) == 4e-3
    subsampled, whole = (numbers(rows, "points", run=run) for run in ("subsampled", "all points"))
    assert (subsampled < whole).all()
    np.testing.assert_array_equal(numbers(rows, "points", run="random subset"), subsampled)
    assert numbers(rows, "error", run="all points") == pytest.approx([2e-3, 4e-5, 0.029], rel=0.2)


def check_separation(rows):
    assert not numbers(rows, "of them in one ball").any()
    usual = {"t": "r²/16"}
    too_close = numbers(rows, "% too close", **usual)
    assert (too_close < numbers(rows, "% of input too close", **usual) / 20).all()


def check_seeds(rows):
    *holes, random_hole = numbers(rows, "largest hole")
    assert max(holes) <= 0.2 < random_hole
    assert numbers(rows[:3], "% shared with another run").max() < 25


def check_comparison(rows):
    for method, errors in {
        "Automatic": [9e-4, 4.6e-5, 0.012],
        "Paper": [3.6e-3, 9.5e-5, 0.077],
        "LLD": [8.6e-4, 6.6e-5, 0.03],
        "Local PCA": [1.75e-3, 9.8e-5, 0.037],
    }.items():
        assert numbers(rows, "error", method=method) == pytest.approx(errors, rel=0.2), method


def check_stability(rows):
    assert not numbers(rows, "failed draws").any()
    assert (numbers(rows, "lower quartile") < numbers(rows, "worst")).all()
    for method, medians in {"Automatic": [0.19, 0.1, 4.2], "Paper": [0.25, 0.095, 4.7]}.items():
        assert numbers(rows, "median", method=method) == pytest.approx(medians, rel=0.2), method


def check_faces(rows):
    noisy, automatic = (numbers(rows, "PSNR in dB", method=each) for each in ("Noisy", "Automatic"))
    assert noisy == pytest.approx(-20 * np.log10(numbers(rows, "σ", method="Noisy")), abs=0.1)
    assert automatic == pytest.approx([45.1, 38.9, 34.6, 32.1], abs=0.5)


def check_band_noise(rows):
    assert numbers(rows, "PSNR in the band") == pytest.approx([12, 24.2, 22.9, 24.8], abs=0.5)


def check_neighbours(rows):
    assert list(numbers(rows[:3], "k")) == [75, 150, 225]
    assert (np.diff(numbers(rows[:3], "RMS due to noise")) < 0).all()
    assert (np.diff(numbers(rows[:3], "RMS due to blur")) > 0).all()


def check_shape_dna(rows):
    degrees = np.floor(np.sqrt(np.arange(len(rows))))
    for column, tolerance in (("all points", 0.06), ("anchors", 0.1)):
        exact = pytest.approx(degrees * (degrees + 1), rel=tolerance, abs=1e-6)
        assert numbers(rows, column) == exact


def check_bounds(rows):
    assert rows[0]["bound"] == "not admissible"
    promised = numbers(rows[-3:], "% promised")
    assert promised[-1] > 99
    assert (numbers(rows[-3:], "% within it") >= promised).all()


# For each quick run: its table's rows, its verdict, and a check of its numbers. A verdict that
# rests on a timing or on a near tie is left open.
KNOWN = {
    "ablation": (15, None, check_ablation),
    "separation": (6, PARTLY, check_separation),
    "seeds": (4, HOLDS, check_seeds),
    "comparison": (18, PARTLY, check_comparison),
    "stability": (18, None, check_stability),
    "faces": (32, FAILS, check_faces),
    "band-noise": (4, PARTLY, check_band_noise),
    "neighbours": (9, PARTLY, check_neighbours),
    "shape-dna": (150, HOLDS, check_shape_dna),
    "bounds": (21, HOLDS, check_bounds),
}


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_runs_quickly_and_writes_its_files(tmp_path, capsys, name):
    assert main(["experiment", name, "-o", str(tmp_path / "new"), "--quick", "--json"]) == 0
    summary, stem = json.loads(capsys.readouterr().out), tmp_path / "new" / name
    count, verdict, check = KNOWN[name]
    assert summary["verdict"] in ([verdict] if verdict else [HOLDS, PARTLY, FAILS])
    assert "nan" not in " ".join(summary["reasons"]).split()
    with stem.with_suffix(".csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == count
    check(rows)
    assert np.asarray(Image.open(stem.with_suffix(".png")).convert("L")).std() > 10
    assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    assert "<svg" in stem.with_suffix(".svg").read_text("utf-8")
    latex = stem.with_suffix(".tex").read_text("utf-8")
    assert (latex.isascii(), latex.count(r" \\")) == (True, len(rows) + 1)


def test_the_ablation_reports_real_fits():
    row = EXPERIMENTS["ablation"].run({"seed": 3}, True, Work()).rows[0]
    assert row[5] == pytest.approx(
        error("helix", manifit.fit(sample("helix", 2000, seed=3), "paper", 1).points)
    )


def test_a_verdict_follows_the_numbers():
    assert (
        EXPERIMENTS["band-noise"].run({"sigma": 0.001, "frames": 60}, True, Work()).verdict != HOLDS
    )


def test_draws_repeat_on_any_number_of_cores():
    one, many = (EXPERIMENTS["bounds"].run({}, True, Work(threads=threads)) for threads in (1, 3))
    assert one.rows == many.rows != EXPERIMENTS["bounds"].run({"seed": 1}, True, Work()).rows


def test_a_failed_draw_stays_in_the_statistics(monkeypatch):
    unlucky = sample("helix", 500, seed=1)

    def attempt(shape, points, method, settings, work, real=shapes.attempt):
        failing = method == "lld" and np.array_equal(points, unlucky)
        return real(shape, points, "local-pca", {"neighbours": 9999 if failing else 20}, work)

    monkeypatch.setattr(shapes, "attempt", attempt)
    findings = EXPERIMENTS["stability"].run({"count": 500, "draws": 3}, True, Work())
    (row,) = (row for row in findings.rows if row[-1])
    assert (row[:2], row[-2:]) == (["Helix", "LLD"], ["failed", 1])
    assert b"1 failed" in rendered(findings, "svg")


def test_a_stack_of_ones_own(tmp_path, capsys):
    np.save(tmp_path / "a.npy", heads(60).reshape(60, -1))
    assert (
        main(["experiment", "band-noise", "-o", str(tmp_path), "--data", str(tmp_path / "a.npy")])
        == 0
    )
    assert "your stack: 60 frames of 28×20" in capsys.readouterr().out


def test_bad_input_is_reported_before_any_work(tmp_path, capsys, monkeypatch):
    monkeypatch.delattr(Experiment, "run")
    (tmp_path / "file").touch()
    for arguments, words in (
        (["other", "-o", tmp_path], ", ".join(EXPERIMENTS)),
        (["seeds", "-o", tmp_path / "file" / "inside"], "Cannot write"),
        (["seeds", "-o", tmp_path, "--data", "a.npy"], "faces, band-noise, neighbours"),
        (["seeds", "-o", tmp_path, "--draws", "5"], "no parameter 'draws'"),
    ):
        assert main(["experiment", *map(str, arguments)]) == 2
        assert words in capsys.readouterr().err


def test_latex_keeps_text_as_text():
    latex = Findings(HOLDS, [], ["% a_b & σ"], [[r"\input{x}"]], {}).as_latex()
    assert r"\% a\_b \& $\sigma$" in latex
    assert r"\textbackslash{}input\{x\}" in latex
