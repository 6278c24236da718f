import numpy as np
import pytest
from plyfile import PlyData
from PySide6.QtGui import QImage

import manifit
from manifit_gui.theme import LIGHT, Role
from tests.support.clouds import sample
from tests.support.driver import pixels, tinted


def test_a_dropped_scan_is_fitted_and_exported(app, bunny_path, tmp_path):
    app.click(app.fit.method_panel.methods.buttons["paper"])
    app.drop(bunny_path)
    assert app.window.windowTitle().startswith("bun000.ply")
    assert app.count(Role.FITTED) > 50_000
    app.answer(tmp_path / "clean")
    app.menu("Fitted points")
    vertices = PlyData.read(tmp_path / "clean.ply")["vertex"]
    expected = manifit.fit(manifit.read(bunny_path).points).points.astype(np.float32)
    np.testing.assert_array_equal(np.column_stack([vertices[axis] for axis in "xyz"]), expected)
    assert "Exported 40,256 points" in app.window.status.text.text()


def test_the_open_dialog_and_recent_files(app, tmp_path):
    path = tmp_path / "R&D, <b>1.npy"
    np.save(path, sample("sphere", 500))
    app.answer(path)
    app.menu("Open")
    assert app.fit.layer_list.rows.topLevelItem(0).text(0) == path.name
    app.menu("Helix")
    app.window.menus.recent.aboutToShow.emit()
    app.window.menus.recent.actions()[0].trigger()
    app.wait()
    assert app.document.outcome.data.path == path


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("empty.ply", "", "is empty"),
        ("cut.ply", "ply\nformat ascii 1.0\nelement ver", "cut short"),
        ("notes.doc", "hello", "not supported"),
        ("two.xyz", "1 2 3\n4 5 6\n", "too few points"),
    ],
)
def test_a_bad_file_leaves_what_was_open(app, tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    outcome = app.document.outcome
    app.drop(tmp_path / name)
    assert app.fit.error.isVisible()
    assert words in app.fit.error.label.text()
    assert app.document.outcome is outcome
    assert app.count(Role.FITTED) > 30_000


def test_a_failed_export_is_explained(app, tmp_path):
    app.answer(tmp_path / "points.doc")
    app.menu("Fitted points")
    assert "not supported" in app.fit.error.label.text()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("background", "corner"), [("White", [255] * 4), ("Transparent", [0] * 4)])
def test_a_screenshot_has_the_chosen_size_and_background(app, tmp_path, background, corner):
    def options(dialog):
        dialog.locked.setChecked(False)
        dialog.width_box.setValue(1801)
        dialog.height_box.setValue(1103)
        dialog.background.setCurrentText(background)

    on_screen = app.drawn()
    app.answer(options, tmp_path / "picture.png")
    app.menu("3-D view as a picture")
    picture = pixels(QImage(tmp_path / "picture.png"))
    assert picture.shape == (1103, 1801, 4)
    assert picture[0, 0].tolist() == corner
    rows, columns = np.nonzero(tinted(picture[:1000], LIGHT.roles[Role.FITTED]))
    assert len(rows) > 100_000
    assert columns.mean() == pytest.approx(900, abs=30)
    np.testing.assert_array_equal(app.drawn(), on_screen)


def test_outliers_are_shown_hidden_and_left_out(app, tmp_path):
    strays = np.random.default_rng(0).uniform(-1.3, 1.3, (150, 3))
    np.save(tmp_path / "a.npy", np.vstack([sample("torus", 5000, 0.01), strays]))
    app.drop(tmp_path / "a.npy")
    assert "are flagged" in app.fit.warning.label.text()
    app.choose(app.fit.view_panel.colouring, "Outliers")
    assert tinted(app.drawn(), "#d55e00").sum() > 500
    switch = app.fit.method_panel.forms["auto"].switches["drop_outliers"]
    app.click(app.fit.warning.buttons["Drop outliers"])
    assert tinted(app.drawn(), "#d55e00").sum() == 0
    assert "were dropped" in app.fit.warning.label.text()
    assert switch.isChecked()
    assert app.window.menus.without_outliers.isChecked()
    app.click(switch)
    assert tinted(app.drawn(), "#d55e00").sum() > 500
    for action in (app.window.menus.extras["normals"], app.window.menus.without_outliers):
        action.trigger()
    app.wait()
    app.answer(tmp_path / "out.csv")
    app.menu("Fitted points")
    written, fit = manifit.read(tmp_path / "out.csv"), app.document.outcome.fit
    np.testing.assert_array_equal(written.points, fit.points[~fit.outliers])
    np.testing.assert_array_equal(written.fields["nz"], fit.normals[~fit.outliers, 2])


def test_a_first_fit_sharpens_on_screen(app, tmp_path):
    np.save(tmp_path / "a.npy", sample("torus", 80_000))
    app.drop(tmp_path / "a.npy", wait=False)
    app.qtbot.waitUntil(lambda: app.fit.display.preview is not None, timeout=60_000)
    assert app.document.outcome is None
    assert app.count(Role.FITTED) > 30_000
    app.wait()
    assert app.fit.display.preview is None
