import json
import os
import subprocess
import sys

import numpy as np
import pytest

import manifit
from manifit.cli import main
from tests.support.clouds import error, sample


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points = sample("sphere", 2000)
    points[5, 1] = np.nan
    dataset = manifit.Dataset(points, {"label": [f"p{row}" for row in range(2000)]})
    manifit.write("in.csv", dataset)
    return dataset


def test_info(table, capsys):
    assert main(["info", "in.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {
        "points": 2000,
        "finite": 1999,
        "ambient_dim": 3,
        "columns": ["x", "y", "z"],
        "centroid": pytest.approx(np.delete(table.points, 5, axis=0).mean(axis=0)),
        "fields": ["label"],
    }


def test_fit_keeps_every_row_and_field(table, capsys):
    assert main(["fit", "in.csv", "-o", "out.csv", "--json", "--threads", "1"]) == 0
    output, fitted = capsys.readouterr(), manifit.read("out.csv")
    summary = json.loads(output.out)
    assert list(summary) == ["method", "dim", "noise", "points", "seconds", "warnings"]
    assert (summary["method"], summary["dim"], summary["points"]) == ("auto", 2, 2000)
    assert summary["warnings"][0] in output.err
    assert fitted.fields["label"].tolist() == table.fields["label"].tolist()
    np.testing.assert_array_equal(fitted.points, manifit.fit(table.points).points)
    assert error("sphere", np.delete(fitted.points, 5, axis=0)) < 0.04**2 / 30


def test_paper_writes_the_anchors_with_their_fields(table):
    flags = "--radius 0.3 --threshold 0.4 --heat-time 0.01 --neighbours 30 --degree 1 --seed 2"
    assert main(f"fit in.csv -o out.csv --method paper --iterations 2 {flags}".split()) == 0
    settings = {"radius": 0.3, "threshold": 0.4, "heat_time": 0.01, "neighbours": 30, "degree": 1}
    fit = manifit.fit(table.points, "paper", seed=2, iterations=2, **settings)
    fitted = manifit.read("out.csv")
    np.testing.assert_array_equal(fitted.points, fit.points)
    assert fitted.fields["label"].tolist() == [f"p{row}" for row in fit.rows]
    assert main(["fit", "in.csv", "-o", "all.npy", "--method", "paper", "--no-subsample"]) == 0
    assert np.load("all.npy").shape == (2000, 3)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("", "required: COMMAND"),
        ("info gone.ply", "no such file"),
        ("info .", "folder"),
        ("fit in.csv", "required: -o"),
        ("fit in.csv -o out.doc", "Use .ply"),
        ("fit in.csv -o no/out.csv", "folder does not exist"),
        ("fit in.csv -o out.csv --dim 3", "to 2 or less. (--dim)"),
        ("fit in.csv -o out.csv --noise much", "--noise"),
        ("fit in.csv -o out.csv --radius 1", "Add --method paper"),
        ("fit in.csv -o out.csv --method paper --degree 9", "from 0 to 3"),
        ("fit in.csv -o out.csv --columns x,w", "no column 'w'"),
        ("fit in.csv -o out.csv --columns x,label", "'p0' in line 2"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(table, tmp_path, capsys, command, words):
    assert main(command.split()) == 2
    output = capsys.readouterr()
    assert words in output.err
    assert (output.out, output.err.count("\n")) == ("", 1)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_gives_130(table, tmp_path):
    import pty
    import signal

    screen, terminal = pty.openpty()
    endless = "fit in.csv -o out.csv --method paper --iterations 1000 --neighbours 1500"
    process = subprocess.Popen(
        [sys.executable, "-m", "manifit", *endless.split()],
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    shown = b""
    while b"Projecting" not in shown or b"%" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    os.close(screen)
    assert [path.name for path in tmp_path.iterdir()] == ["in.csv"]


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "manifit", "fit", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "--heat-time" in result.stdout
    assert "manifit.cli" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "sklearn", "PySide6", "vtkmodules"}


def test_added_fields_never_replace_the_inputs(table, capsys):
    manifit.write(
        "in.ply", manifit.Dataset(np.vstack([table.points, [9, 9, 9]]), {"nx": np.ones(2001)})
    )
    assert (
        main(["fit", "in.ply", "-o", "out.ply", "--add", "normals,tangents,uncertainty,outlier"])
        == 0
    )
    fields = manifit.read("out.ply").fields
    assert list(fields)[:5] == ["nx", "nx_fit", "ny", "nz", "t1_x"]
    assert (fields["nx"] == 1).all()
    assert np.flatnonzero(fields["outlier"]).tolist() == [2000]
    assert "Outliers: 1 of 2,001 points" in capsys.readouterr().err


def test_a_file_beyond_the_memory_is_refused_unread(table, capsys, monkeypatch):
    np.save("large.npy", np.zeros((5000, 3)))
    monkeypatch.setattr("manifit.runtime.memory.installed", lambda: 10**6)
    monkeypatch.setattr("manifit.io.read", None)
    assert main(["fit", "large.npy", "-o", "out.npy"]) == 2
    assert "at most 3,333 points" in capsys.readouterr().err
