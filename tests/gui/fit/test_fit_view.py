import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel, QLineEdit, QScrollArea, QSlider

import manifit
from manifit_gui.model.view.colouring import RAMP
from manifit_gui.theme import DARK, LIGHT, Role
from tests.support.clouds import sample
from tests.support.driver import tinted


def test_the_first_screen_shows_a_fit_and_invites_a_file(app):
    assert app.count(Role.FITTED) > 30_000
    assert "Drop" in app.view.overlay.caption
    values = {name: label.text() for name, label in app.fit.result_panel.values.items()}
    assert values["Shape"] == "a surface in 3-D"
    assert values["Error before"] == "8.91×10⁻⁴"
    assert app.fit.result_panel.headline.text().startswith("Error ÷")
    assert tinted(app.seen()[-40:, :40], DARK.roles[Role.FITTED]).sum() > 40, "the legend's dot"


def test_the_slider_moves_the_points_from_before_to_after(app):
    app.menu("Helix")
    areas = []
    for share in (0, 0.5, 1):
        app.slide(app.fit.compare_bar.slider, share)
        areas.append(app.covered().sum())
        if share == 0:
            assert app.count(Role.FITTED) == 0
    assert areas[0] > 1.3 * areas[1] > 3 * areas[2] > 0


def test_side_by_side_shares_one_camera(app):
    app.press(Qt.Key.Key_S)
    app.drag((100, 100), (150, 220))
    before, after = np.hsplit(app.covered()[:, : app.view.width() // 2 * 2], 2)
    blue = tinted(app.drawn(), DARK.roles[Role.FITTED])
    assert blue[:, : before.shape[1]].sum() == 0 < blue.sum()
    spreads = [np.argwhere(half).std(axis=0) for half in (before, after)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.05)


@pytest.mark.parametrize(
    "role", [Role.INPUT, Role.ANCHOR, Role.FRAME, Role.DISPLACEMENT, Role.TRUTH]
)
def test_each_layer_draws_in_its_colour_and_joins_the_legend(app, role):
    assert not app.fit.view_panel.elements[Role.ANCHOR].isVisible()
    if role is Role.ANCHOR:
        app.click(app.fit.method_panel.methods.buttons["paper"])
    layers, actors = app.fit.view_panel.elements, len(app.view.renderer.parts)
    app.click(layers[Role.FITTED])
    assert not app.covered().any()
    app.click(layers[role])
    assert app.count(role) > 500
    assert [key.label for key in app.view.overlay.legend] == [role.value]
    assert len(app.view.renderer.parts) == actors


@pytest.mark.parametrize("title", ["Distance moved", "Local scale", "Uncertainty", "True error"])
def test_colouring_by_a_result_shows_its_colour_bar(app, title):
    plain = app.drawn()
    app.choose(app.fit.view_panel.colouring, title)
    assert app.view.overlay.bar.title == title
    assert (app.drawn() != plain).any(axis=2).sum() > 0.95 * app.covered().sum()
    assert (app.seen()[-60:, -230:, :3] == RAMP[128]).all(axis=2).any()


def test_colouring_by_the_files_fields(app, tmp_path):
    points = sample("sphere", 3000)
    right = points[:, 0] > 0
    colours = {"red": 255 * right, "green": 255 * ~right, "blue": 0 * right}
    fields = {**colours, "side": np.where(right, "<b>east</b>", "west")}
    manifit.write(tmp_path / "a.csv", manifit.Dataset(points, fields))
    app.drop(tmp_path / "a.csv")
    app.menu("Look along Z")
    app.choose(app.fit.view_panel.colouring, "The file's colours")
    red, green = (np.nonzero(tinted(app.drawn(), each))[1] for each in ("#ff0000", "#00ff00"))
    assert green.mean() + 100 < red.mean()
    app.choose(app.fit.view_panel.colouring, "Field: side")
    assert [key.label for key in app.view.overlay.legend] == ["side", "<b>east</b>", "west"]


def test_flat_data_pans_instead_of_turning(app):
    app.menu("Flat curve")
    app.click(app.fit.view_panel.elements[Role.INPUT])
    assert app.count(Role.FITTED) > 4000, "the noise must not hide the curve"
    before = np.argwhere(app.covered()).mean(axis=0)
    app.drag((100, 100), (130, 100))
    assert np.argwhere(app.covered()).mean(axis=0) - before == pytest.approx([0, 30], abs=1)


def test_high_dimensional_data_says_which_axes_it_shows(app):
    app.menu("Torus in 20-D")
    assert "Principal components 1–3 of 20" in app.view.overlay.caption
    principal, panel = app.covered(), app.fit.view_panel
    app.choose(panel.projection, "Three columns")
    app.choose(panel.axes[2], "x17")
    assert app.view.overlay.caption == "Columns x1, x2, x17 of 20"
    assert (app.covered() != principal).sum() > 10_000


def test_georeferenced_points_draw_like_plain_ones(app, tmp_path):
    masks = []
    for name, shift in (("near.npy", 0), ("far.npy", 5e8)):
        np.save(tmp_path / name, sample("torus", 3000) + shift)
        app.open_instead(tmp_path / name)
        masks.append(app.covered())
    assert (masks[0] != masks[1]).sum() < 0.01 * masks[0].sum()


def test_the_keyboard_turns_and_resets_the_camera(app):
    home = app.covered()
    for key in (Qt.Key.Key_Up, Qt.Key.Key_Plus):
        app.press(key)
    assert (app.covered() != home).sum() > 10_000
    app.press(Qt.Key.Key_R)
    np.testing.assert_array_equal(app.covered(), home)


def test_the_theme_reaches_the_view_and_is_remembered(app, launch):
    assert app.seen()[2, 2, :3].max() < 40
    app.menu("Light theme")
    assert app.seen()[2, 2, :3].min() == 255
    app.window.projects.forget_changes()
    app.window.close()
    assert launch().view.theme is LIGHT


def test_nothing_is_clipped_or_nameless_at_1280_by_720(app):
    app.menu("Torus in 20-D")
    app.click(app.fit.method_panel.methods.buttons["paper"])
    app.choose(app.fit.view_panel.projection, "Three columns")
    assert app.window.size().toTuple() == (1280, 720)
    for panel in app.fit.findChildren(QScrollArea):
        assert panel.verticalScrollBar().maximum() == panel.horizontalScrollBar().maximum() == 0
    for label in app.fit.findChildren(QLabel):
        if label.isVisible() and not label.wordWrap():
            assert label.width() >= label.sizeHint().width(), label.text()
    for kind in (QSlider, QLineEdit, QComboBox):
        assert all(each.accessibleName() for each in app.fit.findChildren(kind))
    assert all(b.text() or b.accessibleName() for b in app.fit.findChildren(QAbstractButton))


def test_the_window_fits_full_hd_at_twice_the_scale(launch):
    app = launch()
    app.window.resize(960, 510)
    for name, workspace in app.window.workspaces.by_name.items():
        app.window.workspaces.bring_forward(name)
        app.wait()
        assert (app.window.width(), app.window.height()) == (960, 510)
        assert workspace.centre.width() > 400
    app.window.workspaces.bring_forward("images")
    app.window.resize(1280, 720)
    app.qtbot.waitUntil(app.window.workspaces.images.atlas.isVisible)
