"""Several files in one view."""

import numpy as np
import pytest
import trimesh
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

import manifit
from manifit_gui.model.document import base
from manifit_gui.theme import Role
from manifit_gui.workspaces.fit.layer_list import FITTED, NAME
from tests.support.clouds import sample
from tests.support.driver import LEFT, tinted

FIT = "manifit_gui.model.document.outcome.fit_cloud"


@pytest.fixture
def two(launch, tmp_path):
    """A sphere, and a smaller one to its side, far from the origin."""
    for name, size, shift in (("large", 1, 0), ("small", 0.4, (0.9, -0.9, 0.6))):
        np.save(tmp_path / f"{name}.npy", 1e7 + size * sample("sphere", 3000) + shift)
    app = launch()
    app.drop(tmp_path / "large.npy")
    app.drop(tmp_path / "small.npy")
    return app


def titles(app):
    rows = app.fit.layer_list.rows
    return [rows.topLevelItem(index).text(NAME) for index in range(rows.topLevelItemCount())]


def click_row(app, position, place=NAME, tick=False):
    rows = app.fit.layer_list.rows
    cell = rows.visualRect(rows.model().index(position, place))
    where = QPoint(cell.left() + 11, cell.center().y()) if tick else cell.center()
    app.qtbot.mouseClick(rows.viewport(), LEFT, pos=where)
    app.wait()


def pixels_of(app, number):
    return tinted(app.drawn(), app.fit.theme.for_layer(number).roles[Role.FITTED])


def test_a_second_file_is_added_and_can_replace_the_first(two):
    assert titles(two) == ["large.npy", "small.npy"]
    large, small = (pixels_of(two, number).sum() for number in (0, 1))
    assert large > 3 * small > 6000
    two.click(two.fit.added.buttons["Replace the others"])
    assert (titles(two), pixels_of(two, 0).sum()) == (["small.npy"], 0)
    two.menu("Undo")
    assert titles(two) == ["large.npy", "small.npy"]


def test_choosing_a_layer_moves_nothing_in_the_view(two, monkeypatch):
    monkeypatch.delattr(FIT)
    two.fit.added.hide()
    QApplication.processEvents()
    before = two.covered()
    click_row(two, 0)
    assert two.document.data.title == "large.npy"
    assert two.fit.result_panel.values["Noise"].text().startswith(("0.039", "0.04"))
    assert (two.covered() != before).sum() < 0.02 * before.sum()
    assert not two.window.isWindowModified()


def test_hide_rename_reorder_and_remove_are_undone_without_a_fit(two, monkeypatch):
    monkeypatch.delattr(FIT)
    start, panel, fit = two.document.state, two.fit.layer_list, two.document.outcome
    click_row(two, 1, tick=True)
    assert pixels_of(two, 1).sum() == 0 < pixels_of(two, 0).sum()
    two.press(Qt.Key.Key_F2)
    two.type(QApplication.focusWidget(), "R&D <b>")
    two.click(panel.up)
    assert titles(two) == ["R&D <b>", "large.npy"]
    panel.rows.setFocus()
    two.press(Qt.Key.Key_Delete)
    two.click(panel.remove)
    assert (titles(two), two.covered().sum()) == ([], 0)
    for _ in range(5):
        two.menu("Undo")
    assert (two.document.state, two.document.outcome) == (start, fit)


def test_each_layer_has_its_own_recipe_and_undo_finds_its_result(two, monkeypatch):
    first = two.document.outcome
    two.type(two.method_slider("noise").box, "0.005")
    second = two.document.outcome
    monkeypatch.delattr(FIT)
    click_row(two, 0)
    assert two.document.recipe.settings == {}
    two.menu("Undo")
    assert two.document.outcome is first
    two.menu("Redo")
    click_row(two, 1)
    assert two.document.outcome is second


def test_undo_fits_again_beyond_its_memory(two, monkeypatch):
    monkeypatch.setattr(base, "RESULT_BYTES_KEPT_FOR_UNDO", 1000)
    first = two.document.outcome
    two.type(two.method_slider("noise").box, "0.005")
    assert len(two.document.results) == 2
    two.menu("Undo")
    assert two.document.outcome is not first
    np.testing.assert_array_equal(two.document.outcome.fit.points, first.fit.points)


def test_a_mesh_that_is_not_fitted_shows_its_faces(launch, tmp_path):
    trimesh.creation.icosphere(1).export(tmp_path / "part.stl")
    app = launch()
    app.drop(tmp_path / "part.stl")
    dotted = app.covered().sum()
    click_row(app, 0, FITTED, tick=True)
    assert (app.document.outcome, app.fit.result_panel.headline.text()) == (None, "Not fitted")
    assert app.covered().sum() > 5 * dotted


def test_files_dropped_together_are_all_fitted_despite_a_failure(launch, tmp_path):
    paths = [tmp_path / f"{name}.npy" for name in ("sphere", "torus-20d", "helix")]
    for path in paths:
        np.save(path, sample(path.stem, 1500))
    app = launch()
    app.drop(*paths)
    document = app.document
    assert [document.outcome_of(layer).fit.dim for layer in document.state] == [2, 2, 1]
    assert [each.layer.title for each in app.fit.display.others] == ["sphere.npy"]
    document.set_parameter("dim", 7)
    click_row(app, 0)
    assert document.problem is None
    click_row(app, 2)
    assert "dimension 7" in str(document.problem)


def test_layers_in_degrees_lie_where_they_are(launch, tmp_path):
    ground = np.random.default_rng(0).random((500, 3)) * (0.001, 0.001, 0.01) + (8, 47, 400)
    for name, east in (("west", 0), ("east", 0.001)):
        dataset = manifit.Dataset(np.add(ground, (east, 0, 0)), columns=("lon", "lat", "height"))
        manifit.write(tmp_path / f"{name}.csv", dataset)
    app = launch()
    app.drop(tmp_path / "west.csv", tmp_path / "east.csv")
    display = app.fit.display
    shift = (display.drawing.after.positions - display.others[0].points.positions).mean(axis=0)
    np.testing.assert_allclose(shift * display.drawing.transform.unit, (76.06, 0, 0), atol=0.1)


def test_a_project_keeps_every_layer(two, launch, tmp_path, monkeypatch):
    two.fit.added.hide()
    two.choose(two.fit.view_panel.colouring, "Distance moved")
    picture = two.drawn()
    two.answer(tmp_path / "work")
    two.menu("Save project")
    monkeypatch.delattr(FIT)
    app = launch()
    app.drop(tmp_path / "work.manifit")
    assert titles(app) == titles(two)
    np.testing.assert_array_equal(app.drawn(), picture)
