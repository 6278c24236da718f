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

# What each table must show, whatever its verdict: its rows, and one fact that is known beforehand.
KNOWN = {
    "ablation": (
        15,
        lambda rows: (
            float(rows[0]["paper's error (other data)"]) == 4e-3
            and rows[0]["points"] == rows[2]["points"]
        ),
    ),
    "separation": (6, lambda rows: {row["of them in one ball"] for row in rows} == {"0"}),
    "seeds": (4, lambda rows: max(float(row["largest hole"]) for row in rows[:3]) <= 0.2),
    "comparison": (18, lambda rows: max(float(row["error"]) for row in rows[:6]) < 2 * 0.1**2),
    "stability": (18, lambda rows: {row["failed draws"] for row in rows} == {"0"}),
    "faces": (32, lambda rows: float(rows[0]["PSNR in dB"]) == pytest.approx(40, abs=0.1)),
    "band-noise": (
        4,
        lambda rows: float(rows[0]["PSNR in the band"]) == pytest.approx(12, abs=0.5),
    ),
    "neighbours": (9, lambda rows: [row["k"] for row in rows[:3]] == ["75", "150", "225"]),
    "shape-dna": (150, lambda rows: float(rows[100]["all points"]) == pytest.approx(110, rel=0.05)),
    "bounds": (
        21,
        lambda rows: rows[0]["bound"] == "not admissible" and float(rows[-1]["% promised"]) > 99,
    ),
}


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_runs_quickly_and_writes_its_files(tmp_path, capsys, name):
    assert main(["experiment", name, "-o", str(tmp_path / "new"), "--quick", "--json"]) == 0
    summary, stem = json.loads(capsys.readouterr().out), tmp_path / "new" / name
    assert summary["verdict"] in (HOLDS, PARTLY, FAILS)
    assert "nan" not in " ".join(summary["reasons"]).split()
    with stem.with_suffix(".csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == KNOWN[name][0]
    assert KNOWN[name][1](rows)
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
    assert EXPERIMENTS["bounds"].run({}, True, Work()).verdict == HOLDS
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
