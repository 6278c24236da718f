"""The roughness plot, the viewpoint, even spacing and the dropping of outliers."""

import shlex
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

import manifit
from manifit.cli import main
from manifit.fitting.run import fit_cloud
from manifit_gui.model.document import history
from manifit_gui.model.document.data import with_columns
from manifit_gui.theme import DARK, Role
from tests.support.clouds import depth_image, sample
from tests.support.driver import LEFT, pixels, tinted

EYE = (-1.0, 2.0, 5.0)


@pytest.fixture
def scan(launch, tmp_path):
    app, points = launch(), depth_image().reshape(-1, 3)
    points[[100, 900]] *= 1.5
    app.path = tmp_path / "scan.pcd"
    manifit.write(app.path, manifit.Dataset(points + EYE, {"u": points[:, 0] ** 2}, viewpoint=EYE))
    app.drop(app.path)
    return app


def switch(app, name):
    return app.fit.method_panel.forms["auto"].switches[name]


def line_height(plot):
    """Where the noise is marked, in pixels from the top."""
    return tinted(pixels(plot.grab().toImage()), DARK.roles[Role.FITTED]).sum(axis=1).argmax()


def test_dragging_the_line_sets_the_noise_in_one_undo_step(app, monkeypatch):
    monkeypatch.setattr(history, "_SAME_GESTURE_SECONDS", -1)  # as if the hand had rested
    panel, automatic = app.fit.result_panel.roughness, app.document.outcome.fit
    plot = panel.plot
    np.testing.assert_array_equal(plot.curve, manifit.fit(sample("torus")).roughness)
    assert line_height(plot) == pytest.approx(plot.height_of(automatic.noise), abs=1.5)
    start, end = (round(plot.height_of(value)) for value in (automatic.noise, 0.06))
    app.qtbot.mousePress(plot, LEFT, pos=QPoint(150, start))
    for y in (start - 5, end):
        app.qtbot.mouseMove(plot, QPoint(150, y))
    app.qtbot.mouseRelease(plot, LEFT, pos=QPoint(150, end))
    app.wait()
    noise = float(app.method_slider("noise").box.text())
    assert noise == app.document.outcome.fit.noise == pytest.approx(0.06, rel=0.03)
    assert line_height(plot) == pytest.approx(end, abs=1.5)
    assert not panel.reset.isChecked()
    app.menu("Undo")
    assert app.document.recipe.settings == {}
    assert line_height(plot) == pytest.approx(start, abs=1.5)


def test_the_line_follows_the_keys_and_goes_back_to_automatic(app):
    panel, automatic = app.fit.result_panel.roughness, app.document.outcome.fit.noise
    for hand_back in (lambda: app.press(Qt.Key.Key_Delete), lambda: app.click(panel.reset)):
        panel.plot.setFocus()
        app.press(Qt.Key.Key_PageUp)
        assert app.document.outcome.fit.noise == pytest.approx(2 * automatic, rel=0.01)
        hand_back()
        assert app.document.outcome.fit.noise == automatic


def test_points_that_are_left_alone_are_explained(launch, tmp_path):
    app, random = launch(), np.random.default_rng(0).random((1000, 3))
    panel = app.fit.result_panel
    for points, noise, why in (
        (random, "not estimated", "no curve or surface"),
        (random * [1, 1, 0], "none found", "exactly on"),
        (sample("sphere", 1000, 0), "none found", "no noise"),
    ):
        np.save(tmp_path / "a.npy", points)
        app.drop(tmp_path / "a.npy")
        assert (panel.headline.text(), panel.values["Noise"].text()) == ("Nothing moved", noise)
        assert why in app.fit.warning.label.text()
        assert app.method_slider("noise").box.text() == ""
        assert panel.roughness.plot.isEnabled() == (why == "no noise")
    panel.roughness.plot.setFocus()
    app.press(Qt.Key.Key_Up)
    assert app.document.outcome.fit.noise > 0


def test_a_scan_opens_from_its_sensor_with_the_viewpoint_of_its_file(scan):
    control = scan.fit.data_panel.viewpoint
    assert (control.box.text(), control.origin.text()) == ("-1, 2, 5", "from the file")
    np.testing.assert_allclose(scan.view.pose.axes, np.diag([1, -1, -1]), atol=0.05)
    scan.type(control.box, "1, 2")
    assert "three finite numbers" in control.message.text()
    scan.type(control.box, "-1 2 14")
    assert not control.message.isVisible()
    assert (scan.document.outcome.fit.viewpoint, control.origin.text()) == ((-1, 2, 14), "given")
    scan.click(control.reset)
    assert scan.document.outcome.fit.viewpoint == EYE
    for names, expected in (("xyu", None), ("zxy", (5, -1, 2))):
        data = scan.document.data
        scan.document.rework(lambda work, d=data, n=names: with_columns(d, list(n), False, work))
        scan.wait()
        assert scan.document.data.dataset.viewpoint == expected


def test_a_viewpoint_that_the_fit_finds_is_shown_and_looked_from(launch, tmp_path, monkeypatch):
    def finding(method, cloud, given, work):
        result = fit_cloud(method, cloud, given, work)
        settings = {**result.details.settings, "viewpoint": (1e-9, 0.0, 0.0123456789)}
        return replace(result, details=replace(result.details, settings=settings))

    monkeypatch.setattr("manifit_gui.model.document.outcome.fit_cloud", finding)
    app = launch()
    np.save(tmp_path / "a.npy", depth_image().reshape(-1, 3))
    app.drop(tmp_path / "a.npy")
    control = app.fit.data_panel.viewpoint
    assert (control.box.text(), control.origin.text()) == ("0, 0, 0.012", "found")
    assert app.view.pose.axes[2, 2] < -0.95


@pytest.mark.parametrize("standardised", [False, True])
def test_the_copied_command_and_python_give_the_windows_result(scan, standardised, tmp_path):
    if standardised:
        data = scan.document.data
        scan.document.rework(lambda work: with_columns(data, list("xyz"), True, work))
        scan.wait()
        scan.type(scan.fit.data_panel.viewpoint.box, "-1,2,4.9")
    scan.choose(scan.fit.method_panel.forms["auto"].choices["sheets"], "Keep")
    for name in ("even", "drop_outliers"):
        scan.click(switch(scan, name))
    scan.answer(tmp_path / "exported.pcd")
    scan.menu("Fitted points")
    expected, output = manifit.read(tmp_path / "exported.pcd"), tmp_path / "scan-fitted.pcd"
    assert len(expected.points) < len(scan.document.data.dataset.points)
    scan.menu("Copy as command")
    assert "--sheets keep" in QApplication.clipboard().text()
    assert main(shlex.split(QApplication.clipboard().text())[1:]) == 0
    assert output.read_bytes() == (tmp_path / "exported.pcd").read_bytes()
    output.unlink()
    scan.menu("Copy as Python")
    exec(QApplication.clipboard().text(), {})
    np.testing.assert_allclose(manifit.read(output).points, expected.points, rtol=0, atol=1e-12)


def test_the_options_are_undone_and_saved_without_another_fit(scan, launch, tmp_path, monkeypatch):
    scan.type(scan.fit.data_panel.viewpoint.box, "-1,2,4.9")
    scan.fit.warning.hide()
    plain, picture = scan.document.outcome.fit, scan.seen()
    monkeypatch.delattr("manifit_gui.model.document.outcome.fit_cloud")
    scan.click(switch(scan, "even"))
    assert (scan.seen() != picture).any(axis=2).sum() > 1000
    scan.click(switch(scan, "drop_outliers"))
    written = scan.document.outcome.written
    scan.answer(tmp_path / "work")
    scan.menu("Save project")
    for _ in range(2):
        scan.menu("Undo")
    assert scan.document.outcome.fit is plain
    assert not switch(scan, "even").isChecked()

    app = launch()
    app.drop(tmp_path / "work.manifit")
    np.testing.assert_array_equal(app.document.outcome.written.points, written.points)
    np.testing.assert_array_equal(app.document.outcome.written.normals, written.normals)
    np.testing.assert_array_equal(app.fit.result_panel.roughness.plot.curve, plain.roughness)
    assert app.fit.data_panel.viewpoint.box.text() == "-1, 2, 4.9"
    app.click(switch(app, "even"))
    np.testing.assert_array_equal(app.document.outcome.fit.points, plain.points)


def test_tab_goes_down_both_panels(scan):
    form, roughness = scan.fit.method_panel.forms["auto"], scan.fit.result_panel.roughness
    viewpoint, reached = scan.fit.data_panel.viewpoint, []
    scan.fit.data_panel.columns.setFocus()
    for _ in range(40):
        scan.qtbot.keyClick(scan.window.focusWidget(), Qt.Key.Key_Tab)
        reached.append(scan.window.focusWidget())
    controls = [viewpoint.box, viewpoint.reset, form.choices["sheets"], *form.switches.values()]
    controls += [scan.view, roughness.reset, roughness.plot, scan.fit.view_panel.colouring]
    assert sorted(controls, key=reached.index) == controls
