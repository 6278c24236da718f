"""The window replaces no work without asking."""

import os
import shlex
import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox

import manifit
from manifit.runtime.work import Work
from manifit_gui.model.project.content import load_project
from tests.support.clouds import sample
from tests.support.stacks import heads


@pytest.fixture
def bunny(launch, tmp_path):
    """A window whose project has just been saved, with another file at hand."""
    manifit.write(tmp_path / "bunny.ply", sample("sphere", 400))
    manifit.write(tmp_path / "mug.ply", sample("sphere", 300))
    app = launch()
    app.drop(tmp_path / "bunny.ply")
    app.answer(tmp_path / "bunny")
    app.menu("Save project")
    app.project = tmp_path / "bunny.manifit"
    app.saved = app.project.read_bytes()
    return app


def pressing(title, words=""):
    def press(box):
        assert words in box.text()
        next(each for each in box.buttons() if title in each.text().replace("&", "")).click()

    return press


def standard(name):
    return lambda box: box.button(getattr(QMessageBox.StandardButton, name)).click()


def stored(path):
    state = load_project(path, Work()).states["fit"]
    return state.layers.active.title, state.layers.active.recipe.settings


def test_a_projects_name_comes_and_goes_with_its_data(bunny, tmp_path):
    projects = bunny.window.projects
    bunny.open_instead(tmp_path / "mug.ply")
    assert bunny.window.windowTitle().startswith("mug.ply")
    assert not bunny.window.isWindowModified()
    bunny.menu("Undo")
    assert projects.path == bunny.project
    projects.forget_changes()
    bunny.menu("Redo")
    bunny.answer(QFileDialog.accept)
    bunny.menu("Save project")
    assert stored(tmp_path / "mug.manifit") == ("mug.ply", {})
    bunny.menu("Undo")
    assert projects.path is None
    assert bunny.project.read_bytes() == bunny.saved


def test_a_layer_joins_a_project_only_when_asked(bunny, tmp_path):
    bunny.drop(tmp_path / "mug.ply")
    bunny.answer(standard("Cancel"))
    bunny.menu("Save project")
    assert bunny.project.read_bytes() == bunny.saved
    bunny.answer(pressing("Add", "mug.ply is not part of bunny.manifit"))
    bunny.menu("Save project")
    layers = load_project(bunny.project, Work()).states["fit"].layers
    assert [layer.title for layer in layers] == ["bunny.ply", "mug.ply"]


def test_a_sample_and_a_newer_measurement_are_other_data(bunny, tmp_path):
    bunny.menu("Helix")
    assert bunny.window.projects.path is None
    (tmp_path / "mug.ply").replace(tmp_path / "bunny.ply")
    bunny.open_instead(tmp_path / "bunny.ply")
    assert bunny.window.projects.path is None


@pytest.mark.parametrize(
    ("answer", "shown", "settings"),
    [("Save", "mug.ply", {"dim": 2}), ("Discard", "mug.ply", {}), ("Cancel", "bunny.ply", {})],
)
def test_changes_to_a_project_that_is_left_are_asked_about(
    bunny, tmp_path, answer, shown, settings
):
    bunny.document.set_parameter("dim", 2)
    bunny.wait()
    bunny.open_instead(tmp_path / "mug.ply")
    box = QApplication.activeModalWidget()
    assert box.text() == "Save your changes to bunny.manifit?"
    standard(answer)(box)
    bunny.wait()
    assert stored(bunny.project) == ("bunny.ply", settings)
    assert bunny.document.data.title == shown
    assert bunny.window.isWindowModified() == (answer == "Cancel")


def test_data_in_another_workspace_joins_a_project_only_when_asked(bunny, tmp_path):
    np.save(tmp_path / "faces.npy", heads(6))
    bunny.window.show_workspace("images", tmp_path / "faces.npy")
    bunny.wait()
    bunny.answer(standard("Cancel"))
    bunny.menu("Save project")
    assert bunny.project.read_bytes() == bunny.saved
    bunny.answer(pressing("Add", "faces.npy is not part of bunny.manifit"))
    bunny.menu("Save project")
    assert set(load_project(bunny.project, Work()).states) == {"fit", "images"}


def test_two_windows_do_not_overwrite_each_other(bunny, launch, tmp_path):
    other = launch()
    other.drop(bunny.project)
    other.document.set_parameter("dim", 2)
    other.menu("Save project")
    bunny.answer(pressing("Save as", "changed by another window"), tmp_path / "mine")
    bunny.menu("Save project")
    assert stored(bunny.project) == ("bunny.ply", {"dim": 2})
    assert stored(tmp_path / "mine.manifit") == ("bunny.ply", {})


def test_recovered_work_keeps_a_name_only_for_its_own_data(bunny, launch, tmp_path):
    later = launch()
    for name, expected in (("bunny.ply", bunny.project), ("mug.ply", None)):
        bunny.open_instead(tmp_path / name)
        bunny.document.set_parameter("dim", 2)
        bunny.window.projects.abandon()  # at once, before the copy's timer
        later.window.projects.forget_changes()
        later.window.projects.open(later.window.projects.recovery.abandoned(), recovering=True)
        later.wait()
        assert (later.document.data.title, later.document.recipe.settings) == (name, {"dim": 2})
        assert later.window.projects.path == expected


def test_a_second_save_waits_for_the_first(bunny, tmp_path, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: release.wait(30))
    bunny.document.set_parameter("dim", 2)
    for _ in range(2):
        bunny.menu("Save project", wait=False)
    bunny.document.set_parameter("dim", 1)
    bunny.answer(tmp_path / "second")
    bunny.menu("Save project as", wait=False)
    release.set()
    bunny.wait()
    assert stored(bunny.project) == ("bunny.ply", {"dim": 2})
    assert stored(tmp_path / "second.manifit") == ("bunny.ply", {"dim": 1})


def test_an_added_extension_is_asked_about(bunny, tmp_path):
    bunny.open_instead(tmp_path / "mug.ply")
    bunny.answer(tmp_path / "bunny", pressing("No", "bunny.manifit already"), tmp_path / "other")
    bunny.menu("Save project")
    assert bunny.project.read_bytes() == bunny.saved
    assert stored(tmp_path / "other.manifit") == ("mug.ply", {})


def test_a_copied_command_spares_an_earlier_result(bunny, tmp_path):
    (tmp_path / "bunny-fitted.ply").touch()
    bunny.menu("Copy as command")
    assert shlex.split(QApplication.clipboard().text())[4].endswith("bunny-fitted-2.ply")


def test_an_export_onto_the_open_file_leaves_a_backup(bunny, tmp_path):
    original = (tmp_path / "bunny.ply").read_bytes()
    bunny.answer(tmp_path / "bunny", pressing("Yes"))
    bunny.menu("Fitted points")
    assert (tmp_path / "bunny.ply.bak").read_bytes() == original
    assert "bunny.ply.bak" in bunny.fit.warning.label.text()
