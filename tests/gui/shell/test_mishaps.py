"""Faults of the program, of the disk, and of timing."""

import errno
import gc
import os
import platform
import sys
import threading
import weakref

import numpy as np
import psutil
import pytest
from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QLineEdit

import manifit
from manifit_gui.model.jobs.garbage import Collector
from manifit_gui.shell.application import catch_faults
from manifit_gui.theme import Role
from tests.support.clouds import sample
from tests.support.stacks import heads


@pytest.fixture
def scan(launch, tmp_path):
    """A small file with one change to it, which is not saved."""
    app = launch()
    manifit.write(tmp_path / "scan.ply", sample("sphere", 1500))
    app.drop(tmp_path / "scan.ply")
    app.type(app.method_slider("noise").box, "0.05")
    return app


def slow_export(app, path, fails=False):
    """Goes on once the returned event is set."""
    release = threading.Event()

    def write(work):
        release.wait(30)
        manifit.write(path / "no folder.npy" if fails else path, app.document.outcome.fit.points)

    app.window.files.exporter.export("points", path, write)
    return release


@pytest.mark.parametrize("place", ["job", "event"])
def test_a_fault_is_shown_and_logged_and_the_work_is_kept(scan, tmp_path, monkeypatch, place):
    window, outcome = scan.window, scan.document.outcome
    for owner in (sys, threading):
        monkeypatch.setattr(owner, "excepthook", owner.excepthook)
    catch_faults(window.workspaces.report)
    scan.expects_a_fault = True

    def faulty(*_):
        raise KeyError("<b>no such</b>")

    for _ in range(3):
        if place == "job":
            scan.fit.display.meshing.submit("Meshing", faulty, print)
        else:
            QTimer.singleShot(0, faulty)
            scan.qtbot.wait(20)  # older PySide raises the fault out of `processEvents`
        scan.wait()
    scan.qtbot.waitUntil(lambda: window.fault_dialog is not None)
    dialog = window.fault_dialog
    scan.click(dialog.copy)
    details = QApplication.clipboard().text()
    assert details.count("KeyError: '<b>no such</b>'") == 1
    assert "in faulty" in details
    assert manifit.__version__ in details
    assert details in window.preferences.log_file.read_text("utf-8")
    assert scan.document.outcome is outcome
    scan.qtbot.waitUntil(window.projects.recovery.path.exists, timeout=2000)
    scan.answer(tmp_path / "kept")
    scan.click(dialog.save)
    assert (tmp_path / "kept.manifit").exists()


@pytest.mark.parametrize(
    ("code", "words"), [(errno.ENOSPC, "Free some space"), (errno.EROFS, "Choose another place")]
)
def test_a_disk_that_takes_nothing_loses_nothing(scan, tmp_path, monkeypatch, code, words):
    def refuse(_):
        raise OSError(code, os.strerror(code))

    scan.answer(tmp_path / "work")
    scan.menu("Save project")
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    scan.type(scan.method_slider("noise").box, "0.06")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", refuse)
        for name in ("Save project", "Fitted points", "Mesh"):
            scan.window.workspaces.report(None)
            if name != "Save project":
                scan.answer(tmp_path / "out")
            scan.menu(name)
            assert words in scan.fit.error.label.text()
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert scan.window.isWindowModified()


def test_work_that_cannot_be_kept_aside_is_offered_for_saving(scan, tmp_path, monkeypatch):
    def refuse(_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    projects = scan.window.projects
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", refuse)
        projects.secure()
        scan.qtbot.waitUntil(projects.banner.isVisible)
    folder = scan.window.preferences.recovery_folder
    assert projects.banner.label.text().endswith(f"in {folder} (read-only file system).")
    scan.answer(tmp_path / "kept")
    scan.click(projects.banner.buttons["Save project…"])
    assert (tmp_path / "kept.manifit").exists()
    assert not scan.window.isWindowModified()


@pytest.mark.parametrize(("left", "words"), [(None, "no such file"), (200, "cut short")])
def test_a_file_that_vanishes_during_its_import(launch, tmp_path, left, words):
    app, path = launch(), tmp_path / "faces.npy"
    np.save(path, heads(40))

    def vanish(dialog):
        app.qtbot.waitUntil(lambda: dialog.view.pixels is not None)
        path.unlink() if left is None else os.truncate(path, left)
        dialog.slider.setValue(30)
        app.qtbot.waitUntil(lambda: words in dialog.summary.text())

    app.answer(vanish)
    app.drop(path)
    app.qtbot.waitUntil(lambda: words in app.window.workspaces.images.error.label.text())


def test_closing_waits_for_an_export_without_freezing(scan, tmp_path):
    scan.window.projects.forget_changes()
    release = slow_export(scan, tmp_path / "out.npy")
    assert not scan.window.close()
    assert scan.window.closing.banner.isVisible()
    release.set()
    scan.qtbot.waitUntil(scan.window.isHidden)
    assert np.load(tmp_path / "out.npy").shape == (1500, 3)


@pytest.mark.parametrize("reason", ["failure", "wish"])
def test_closing_can_come_to_nothing(scan, tmp_path, reason):
    scan.window.projects.forget_changes()
    release = slow_export(scan, tmp_path / "out.npy", fails=reason == "failure")
    scan.window.close()
    if reason == "wish":
        QApplication.processEvents()
        scan.click(scan.window.closing.banner.buttons["Stay open"], wait=False)
    release.set()
    scan.wait()
    assert scan.window.isVisible()
    assert scan.fit.error.isVisible() == (reason == "failure")


def test_a_cancel_leaves_nothing_stale_on_screen(scan):
    scan.document.outcome_changed.connect(scan.window.escape)  # while it is being drawn
    scan.type(scan.method_slider("noise").box, "0.02")
    assert scan.fit.display.drawing.outcome is scan.document.outcome

    scan.click(scan.fit.view_panel.elements[Role.MESH], wait=False)
    scan.press(Qt.Key.Key_Escape)
    assert not scan.fit.view_panel.elements[Role.MESH].isChecked()

    learn = scan.window.workspaces.learn
    scan.menu("Learn")
    learn.document.set_parameter("degree", 1)
    scan.press(Qt.Key.Key_Escape)
    assert "out of date" in learn.warning.label.text()
    scan.click(learn.warning.buttons["Run again"])
    assert learn.director.lesson.settings["degree"] == 1
    assert learn.warning.isHidden()


def test_the_lesson_takes_from_fit_only_the_settings_that_it_follows(scan):
    others = {"subsample": False, "noise": 0.05, "stiffness": 2.0}
    scan.document.amend(method="paper", settings={"degree": 1, **others})
    scan.menu("Learn")
    learn = scan.window.workspaces.learn
    scan.choose(learn.scene_panel.scenes, "The data open in Fit")
    asked, followed = learn.document.recipe.settings, learn.director.lesson.settings
    assert asked == {"degree": 1}
    assert (followed["degree"], followed["subsample"]) == (1, True)


def test_old_data_is_freed_without_the_garbage_collector(scan):
    scan.click(scan.fit.view_panel.elements[Role.MESH])
    scan.menu("Learn")
    scan.choose(scan.window.workspaces.learn.scene_panel.scenes, "The data open in Fit")
    scan.window.workspaces.learn.step(1, coarse=True)
    cloud = weakref.ref(scan.document.data.cloud)
    gc.freeze()
    try:
        for workspace in scan.window.workspaces.by_name.values():
            workspace.restore(None)
        scan.qtbot.waitUntil(lambda: cloud() is None)
    finally:
        gc.unfreeze()


def test_an_empty_window_can_be_saved(launch):
    app, offered = launch(), []
    app.answer(lambda dialog: (offered.extend(dialog.selectedFiles()), dialog.reject()))
    app.menu("Save project")
    assert offered[0].endswith("untitled.manifit")


@pytest.mark.parametrize(
    ("entry", "name"), [("Fitted points", "a.npy"), ("Grid as a figure", "a.svg")]
)
def test_an_export_is_of_what_was_open_when_it_was_asked_for(scan, tmp_path, entry, name):
    for count in (20, 30):
        np.save(tmp_path / f"faces{count}.npy", heads(count))
    manifit.write(tmp_path / "other.ply", sample("sphere", 700))
    first, second = ("scan.ply", "other.ply") if name == "a.npy" else ("faces20.npy", "faces30.npy")
    scan.window.opening.files([tmp_path / first], ask=False)
    scan.wait()

    def overtaken(dialog):
        scan.window.opening.files([tmp_path / second], ask=False)
        scan.wait()
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / name))

    scan.answer(overtaken)
    scan.menu(entry)
    if name == "a.npy":
        assert len(np.load(tmp_path / name)) == 1500
    else:
        assert "faces20.npy" in (tmp_path / name).read_text("utf-8")


@pytest.fixture
def collector(qapp):
    owner = QObject()
    Collector(owner)
    yield
    del owner
    gc.unfreeze()
    gc.enable()


def test_cycles_die_on_the_gui_thread(qtbot, collector):
    deaths = []

    class Knot:
        def __del__(self):
            deaths.append(threading.current_thread())

    def tie():
        for _ in range(5000):
            knot = Knot()
            knot.itself = knot

    (worker := threading.Thread(target=tie)).start()
    worker.join()
    qtbot.waitUntil(lambda: len(deaths) == 5000)
    assert set(deaths) == {threading.main_thread()}


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators have no trim")
def test_memory_freed_between_live_blocks_goes_back_to_the_system(qtbot, collector):
    process = psutil.Process()
    blocks = [np.ones(8000) for _ in range(4000)]  # 256 MB, each too small for its own mapping
    full = process.memory_info().rss
    blocks = blocks[::20]
    qtbot.waitUntil(lambda: process.memory_info().rss < full - 150e6, timeout=20_000)
