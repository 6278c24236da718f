import json
import shlex
import zipfile
from pathlib import Path

import laspy
import numpy as np
import pytest
import trimesh
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox

import manifit
from manifit.cli import main
from manifit_gui.theme import Role
from manifit_gui.workspaces.fit.columns_dialog import ColumnsDialog
from tests.support.clouds import error, sample
from tests.support.stacks import heads, noisy

FIRST_FORMAT = Path(__file__).parents[2] / "fixtures" / "version-1.manifit"


@pytest.fixture
def scan(launch, tmp_path):
    """A georeferenced file, fitted by the paper's method with a changed slider."""
    app, points = launch(), sample("torus", 3000, 0.01) + np.array([6e5, 5e6, 0])
    app.path = tmp_path / "it's a scan.las"
    manifit.write(
        app.path, manifit.Dataset(points, {"classification": np.arange(3000) % 3}, crs="EPSG:32633")
    )
    app.drop(app.path)
    app.click(app.fit.method_panel.methods.buttons["paper"])
    app.type(app.method_slider("neighbours").box, "40")
    return app


def pressing(name):
    return lambda box: box.button(getattr(QMessageBox.StandardButton, name)).click()


def test_a_project_reopens_whole_without_its_source(scan, launch, tmp_path):
    scan.click(scan.fit.view_panel.elements[Role.ANCHOR])
    scan.choose(scan.fit.view_panel.colouring, "Field: classification")
    scan.drag((200, 200), (300, 260))
    assert scan.window.isWindowModified()
    scan.answer(tmp_path / "work")
    scan.menu("Save project")
    assert not scan.window.isWindowModified()
    scan.fit.settle()
    picture, fit = scan.drawn(), scan.document.outcome.fit
    scan.path.unlink()
    app = launch()
    app.drop(tmp_path / "work.manifit")
    app.fit.settle()
    np.testing.assert_array_equal(app.drawn(), picture)
    assert app.document.outcome.fit.seconds == fit.seconds
    assert app.method_slider("neighbours").box.text() == "40"
    assert not app.window.isWindowModified()
    app.answer(tmp_path / "out.las")
    app.menu("Fitted points")
    las = laspy.read(tmp_path / "out.las")
    np.testing.assert_allclose(las.xyz, fit.points, rtol=0, atol=1e-6)
    np.testing.assert_array_equal(las.classification, fit.rows % 3)
    assert manifit.read(tmp_path / "out.las").crs == "EPSG:32633"
    app.fit.tool_box.usual._ask(lambda: 5)
    app.wait()
    assert app.fit.tool_box.usual.story is not None


def test_the_first_format_still_opens(launch):
    app = launch()
    app.drop(FIRST_FORMAT)
    window, outcome = app.window, app.document.outcome
    assert window.workspace is window.workspaces.images
    assert outcome.fit.points.shape == (642, 3)
    assert error("sphere", outcome.fit.points) < 0.2 * error("sphere", outcome.data.dataset.points)
    assert len(outcome.data.dataset.faces.sizes) == 1280
    assert app.document.recipe.settings == {"noise": 0.02}
    assert (app.fit.display.options.shown, app.fit.display.options.resolution) == ({Role.MESH}, 20)
    assert (window.workspaces.learn.document.recipe.scene, window.workspaces.learn.player.time) == (
        "helix",
        30,
    )
    assert window.workspaces.images.document.rows == ["original", "noisy", "auto"]
    assert window.workspaces.images.document.answer("auto").scores.psnr() > 28
    assert window.workspaces.images.looking.film


def test_the_first_format_opens_with_all_four_workspaces(launch, monkeypatch):
    monkeypatch.delattr("manifit_gui.model.document.outcome.fit_cloud")
    app = launch()
    app.drop(FIRST_FORMAT.with_name("version-1-four-workspaces.manifit"))
    spaces, fit = app.window.workspaces, app.document.outcome.fit
    assert spaces.name == "experiments"
    assert spaces.experiments.document.outcome.rows[0][:2] == ["start 1", 427]
    assert (fit.method, fit.points.shape) == ("paper", (575, 3))
    np.testing.assert_allclose(fit.points[0], (0.47085869, -0.92339928, 2.71770912))
    assert app.document.recipe.settings == {"neighbours": 20}
    assert (spaces.learn.document.recipe.scene, spaces.learn.player.time) == ("helix", 30)
    assert spaces.images.document.answer("auto").scores.psnr() > 28


def test_the_second_format_still_opens(launch):
    app = launch()
    app.drop(FIRST_FORMAT.with_name("version-2.manifit"))
    outcome, given = app.document.outcome, {"even": True, "drop_outliers": True, "sheets": "keep"}
    assert app.document.up_to_date
    assert app.document.recipe.settings == given | {"viewpoint": (-1, 2, 4.5)}
    assert (outcome.data.dataset.viewpoint, outcome.fit.viewpoint) == ((-1, 2, 5), (-1, 2, 4.5))
    assert (len(outcome.fit.points), len(outcome.written.points)) == (576, 575)
    assert (outcome.fit.points != outcome.plain.points).any(axis=1).sum() > 400
    assert app.fit.result_panel.roughness.plot.isEnabled()
    reference, scan = app.document.state
    assert (reference.title, reference.fitted, reference.visible) == ("Drawing", False, True)
    assert (scan.number, len(app.fit.display.others[0].mesh.triangles)) == (0, 2)


def rewritten(path, change):
    with zipfile.ZipFile(FIRST_FORMAT) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(
                name, change(old.read(name).decode()) if name.endswith("json") else old.read(name)
            )


def test_outliers_that_the_first_format_hid_are_dropped(launch, tmp_path):
    hidden = '"hide_outliers": '
    rewritten(tmp_path / "a.manifit", lambda text: text.replace(f"{hidden}false", f"{hidden}true"))
    app = launch()
    app.drop(tmp_path / "a.manifit")
    assert app.document.up_to_date
    assert app.fit.method_panel.forms["auto"].switches["drop_outliers"].isChecked()


def test_newer_and_damaged_projects_leave_the_work_open(app, tmp_path):
    content, outcome = FIRST_FORMAT.read_bytes(), app.document.outcome
    (tmp_path / "cut.manifit").write_bytes(content[: len(content) // 2])
    (tmp_path / "flipped.manifit").write_bytes(content[:9000] + b"oops" + content[9004:])
    rewritten(
        tmp_path / "foreign.manifit",
        lambda text: text.replace('"dataset", "value"', '"os.system", "value"'),
    )
    rewritten(tmp_path / "camera.manifit", lambda text: text.replace('"reach"', '"other"'))
    rewritten(
        tmp_path / "newer.manifit", lambda text: json.dumps(json.loads(text) | {"version": 3})
    )
    for path in tmp_path.iterdir():
        app.drop(path)
        assert (
            "newer Manifit" if path.stem == "newer" else "damaged"
        ) in app.fit.error.label.text()
        assert app.document.outcome is outcome
        app.document.report(None)


def test_closing_asks_about_unsaved_work(scan, tmp_path):
    scan.answer(pressing("Cancel"))
    assert not scan.window.close()
    scan.answer(pressing("Save"), tmp_path / "kept")
    scan.window.close()
    scan.qtbot.waitUntil(lambda: not scan.window.isVisible())
    assert zipfile.ZipFile(tmp_path / "kept.manifit").testzip() is None


def test_unsaved_work_is_offered_after_a_crash(scan, launch):
    recovery, fitted = scan.window.projects.recovery, scan.document.outcome.fit.points
    scan.qtbot.waitUntil(
        lambda: recovery.path.exists() and not (recovery.timer.isActive() or recovery.queue.busy),
        timeout=20_000,
    )
    app = launch()
    app.window.projects.offer_recovery()
    assert not app.window.projects.banner.isVisible()  # its window is still running
    scan.window.projects.abandon()
    scan.window.close()
    app.window.projects.offer_recovery()
    QApplication.processEvents()
    app.click(app.window.projects.banner.buttons["Restore"])
    np.testing.assert_array_equal(app.document.outcome.fit.points, fitted)
    assert app.window.isWindowModified()
    app.answer(pressing("Discard"))
    assert app.window.close()
    assert list(recovery.path.parent.iterdir()) == []


def test_the_look_is_undone_without_a_new_fit(app):
    outcome, before = app.document.outcome, app.count(Role.FITTED)
    app.click(app.fit.view_panel.elements[Role.FRAME])
    app.choose(app.fit.view_panel.colouring, "Distance moved")
    app.menu("Undo")
    assert app.count(Role.FRAME) > 100
    app.menu("Undo")
    assert (app.count(Role.FRAME), app.count(Role.FITTED)) == (0, before)
    app.menu("Redo")
    assert app.fit.view_panel.elements[Role.FRAME].isChecked()
    assert app.document.outcome is outcome


@pytest.mark.parametrize("moved", [False, True])
def test_copies_reproduce_the_fit(scan, tmp_path, monkeypatch, moved):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda *_: tmp_path)
    if moved:
        scan.path.unlink()
    expected, names = scan.document.outcome.fit.points, {}
    scan.menu("Copy as command")
    words = shlex.split(QApplication.clipboard().text())
    assert main(words[1:]) == 0
    np.testing.assert_allclose(manifit.read(words[4]).points, expected, rtol=0, atol=1e-6)
    scan.menu("Copy as Python")
    exec(QApplication.clipboard().text(), names)
    np.testing.assert_array_equal(names["fit"].points, expected)


def test_copies_reproduce_denoised_frames(launch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda *_: tmp_path)
    np.save(tmp_path / "a.npy", noisy(heads(40), 0.05))
    app, names = launch(), {}
    app.window.show_workspace("images", tmp_path / "a.npy")
    app.wait()
    expected = app.window.workspaces.images.document.result("auto").frames
    app.menu("Copy as command")
    assert main([*shlex.split(QApplication.clipboard().text())[1:], "-o", "b.npy"]) == 0
    np.testing.assert_array_equal(np.load("b.npy"), expected[..., 0])
    app.menu("Copy as Python")
    exec(QApplication.clipboard().text(), names)
    np.testing.assert_array_equal(names["denoised"], expected)


def test_columns_are_chosen_and_standardised(launch, tmp_path):
    app, scales = launch(), np.array([1e-4, 1e-4, 1])
    table = np.column_stack(
        [np.random.default_rng(0).random(2000) * 1e-4, sample("sphere", 2000) * scales]
    )
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="age,a,b,height", comments="")
    app.drop(tmp_path / "a.csv")
    app.click(app.fit.data_panel.columns)
    dialog = app.window.findChild(ColumnsDialog)
    dialog.table.topLevelItem(0).setCheckState(0, Qt.CheckState.Unchecked)
    app.click(dialog.confirm)
    assert "height varies" in app.fit.warning.label.text()
    app.click(app.fit.warning.buttons["Standardise"])
    assert not app.fit.warning.isVisible()
    app.answer(tmp_path / "b.csv")
    app.menu("Fitted points")
    written = np.loadtxt(tmp_path / "b.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(written[:, 0], table[:, 0])
    assert error("sphere", written[:, 1:] / scales) < 1e-4
    app.menu("Copy as command")
    assert main(shlex.split(QApplication.clipboard().text())[1:]) == 0
    assert (tmp_path / "a-fitted.csv").read_text() == (tmp_path / "b.csv").read_text()


def test_the_mesh_layer_and_its_export(app, tmp_path):
    panel, covered = app.fit.view_panel, app.covered()
    app.click(panel.elements[Role.MESH])
    assert app.count(Role.MESH) > 0.9 * covered.sum()
    assert (covered & ~app.covered()).sum() < 0.05 * covered.sum()
    assert app.covered().sum() < 2 * covered.sum()
    fine = len(app.fit.display.mesh.triangles)
    app.type(panel.resolution.box, "20")
    coarse = app.fit.display.mesh.mesh
    assert len(coarse.triangles) < fine / 4
    app.answer(tmp_path / "torus.ply")
    app.menu("Mesh")
    written = trimesh.load_mesh(tmp_path / "torus.ply", process=False).vertices
    np.testing.assert_array_equal(written, coarse.vertices.astype(np.float32))
    app.type(panel.resolution.box, "4000")
    assert "Choose at most" in panel.resolution.message.text()
    assert app.count(Role.FITTED) > 30_000


def test_the_last_project_is_one_click_away(scan, launch, tmp_path):
    scan.answer(tmp_path / "work")
    scan.menu("Save project")
    later = launch()
    later.window.projects.offer_last()
    QApplication.processEvents()
    later.click(later.window.projects.banner.buttons["Open it"])
    assert later.document.recipe.settings == {"neighbours": 40}
    assert later.window.projects.banner.isHidden()


def test_other_data_opens_as_points(scan):
    scan.click(scan.fit.view_panel.elements[Role.MESH])
    scan.menu("Flat curve")
    assert scan.fit.display.options.shown == {Role.FITTED}
