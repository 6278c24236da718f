"""Fitting a folder from the window."""

import csv
import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

import manifit
from manifit.cli import main
from manifit_gui.model.document.marks import Selection
from manifit_gui.model.export import batch
from tests.support.clouds import sample


@pytest.fixture
def app(launch, tmp_path):
    for index, name in enumerate("acd"):
        manifit.write(tmp_path / f"{name}.ply", sample("sphere", 500 + index))
    (tmp_path / "b.ply").write_bytes((tmp_path / "a.ply").read_bytes()[:900])
    (tmp_path / "notes.txt").write_text("not points")
    app = launch()
    app.drop(tmp_path / "a.ply")
    return app


def run(app, dialog):
    app.qtbot.waitUntil(dialog.start.isEnabled)
    app.click(dialog.start)
    app.qtbot.waitUntil(lambda: not dialog.queue.busy, timeout=120_000)
    return [each.status for each in dialog.rows]


def test_a_folder_is_fitted_as_the_command_would_and_nothing_is_replaced_unasked(app, tmp_path):
    where = Selection(app.document.data.original.points[:, 2] > 0, "z > 0")
    app.document.amend(where=where, settings={"noise": 0.04})
    app.wait()
    (folder := tmp_path / "fitted").mkdir()
    (folder / "d.ply").write_text("mine")

    def use(dialog):
        assert run(app, dialog) == ["written", "failed", "written", "skipped"]
        assert dialog.message.text() == "Done: 2 written, 1 failed, 1 skipped."
        assert (folder / "d.ply").read_text() == "mine"
        assert dialog.table.item(2, 3).text() == "0.04"
        app.click(dialog.overwrite)
        assert run(app, dialog)[3] == "written"
        app.answer(tmp_path / "table.csv")
        app.click(dialog.save)
        dialog.destination.setText(str(tmp_path))
        assert set(run(app, dialog)) == {"failed"}, "no input is replaced"

    app.answer(use)
    app.menu("Fit a folder the same way")
    expected = tmp_path / "expected.ply"
    flags = ["--noise", "0.04", "--where", "z > 0"]
    assert main(["fit", str(tmp_path / "d.ply"), "-o", str(expected), *flags]) == 0
    np.testing.assert_array_equal(*(manifit.read(p).points for p in (folder / "d.ply", expected)))
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines()))
    assert [each["noise"] for each in rows] == ["0.04", "", "0.04", "0.04"]
    assert "b.ply" in rows[1]["notes"]


def test_stopping_keeps_what_is_done(app, tmp_path, monkeypatch):
    load, released = batch.load_file, threading.Event()

    def held(path, *arguments):
        if path.name == "c.ply":
            released.wait(120)
        return load(path, *arguments)

    def use(dialog):
        app.qtbot.waitUntil(dialog.start.isEnabled)
        app.click(dialog.start)
        app.qtbot.waitUntil(lambda: len(dialog.rows) == 2, timeout=120_000)
        app.click(dialog.leave)
        released.set()
        assert QApplication.activeModalWidget() is dialog
        assert dialog.message.text() == "Stopped: 1 written, 1 failed, 2 not started."

    monkeypatch.setattr(batch, "load_file", held)
    app.answer(use)
    app.menu("Fit a folder the same way")
    assert [each.name for each in (tmp_path / "fitted").iterdir()] == ["a.ply"]
