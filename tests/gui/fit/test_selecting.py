"""Select points, and act on them."""

import shlex

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

import manifit
from manifit.cli import main
from manifit.data.conditions import rows_where
from manifit_gui.theme import Role
from tests.support.clouds import sample
from tests.support.workbench import click_at, drag_along, pixels_at, tool


def selected(app):
    return app.document.layer.marks.selection.mask


def select_the_can(app):
    select = tool(app, "Select")
    app.click(select.ways.buttons["Value"])
    app.type(select.condition, "kind == 7")
    return select


def test_a_lasso_and_a_box_add_subtract_and_invert(bench):
    select, (x, y) = tool(bench, "Select"), bench.points[:, :2].T
    drag_along(bench, pixels_at(bench, [(-0.4, -0.4, 0), (0, -0.4, 0), (-0.4, 0, 0)]))
    triangle = (x > -0.4) & (y > -0.4) & (x + y < -0.4)
    assert (selected(bench) != triangle).sum() < 0.04 * triangle.sum()
    assert bench.count(Role.SELECTED) > 2000

    bench.click(select.ways.buttons["Box"])
    corners = pixels_at(bench, [(-0.45, 0.1, 0), (-0.1, 0.45, 0)])
    box = (x > -0.45) & (x < -0.1) & (y > 0.1) & (y < 0.45)
    drag_along(bench, corners, keys=Qt.KeyboardModifier.ShiftModifier)
    assert (selected(bench) != triangle | box).sum() < 0.04 * (triangle | box).sum()
    bench.click(select.hows.buttons["subtract"])
    drag_along(bench, corners)
    bench.click(select.buttons["Invert"])
    assert (selected(bench) == triangle).sum() < 0.04 * triangle.sum()
    assert select.count.text() == f"{selected(bench).sum():,} of 8,000 points"


def test_a_lasso_takes_the_points_that_a_draft_leaves_out(launch, tmp_path, monkeypatch):
    monkeypatch.setattr("manifit_gui.scene.dots.DRAFT_POINTS", 100)
    np.save(tmp_path / "a.npy", sample("sphere", 2000))
    app = launch()
    app.drop(tmp_path / "a.npy")
    tool(app, "Select")
    app.view.hurry()
    area = app.view.rect()
    drag_along(
        app, [area.topLeft() + QPoint(1, 1), area.topRight(), area.bottomRight(), area.bottomLeft()]
    )
    assert selected(app).all()


def test_a_piece_is_cropped_exported_and_undone(bench, tmp_path):
    select, whole = tool(bench, "Select"), bench.document.outcome
    bench.click(select.ways.buttons["Piece"])
    click_at(bench, (0.3, 0, 0.34))
    np.testing.assert_array_equal(selected(bench), bench.can)
    bench.click(select.buttons["Crop"])
    bench.answer(tmp_path / "can.csv")
    bench.menu("Fitted points")
    can = manifit.read(tmp_path / "can.csv")
    assert (len(can.points), set(can.fields["kind"])) == (2000, {7})
    assert np.std(np.hypot(can.points[:, 0] - 0.2, can.points[:, 1])) < 0.0005
    bench.menu("Copy as command")
    words = shlex.split(QApplication.clipboard().text())[1:]
    assert main([*words, "-o", str(tmp_path / "again.npy")]) == 0
    np.testing.assert_allclose(np.load(tmp_path / "again.npy"), can.points, atol=1e-6)
    bench.menu("Undo")
    assert bench.document.outcome is whole


def test_a_range_and_classes_say_their_condition(bench):
    select = tool(bench, "Select")
    bench.click(select.ways.buttons["Value"])
    bench.choose(select.values.quantity, "Coordinate: z")
    chart = select.values.histogram
    drag_along(bench, [QPoint(round(share * chart.width()), 30) for share in (0.15, 1.1)], chart)
    np.testing.assert_array_equal(selected(bench), bench.can)
    bench.click(select.buttons["Invert"])
    condition = bench.document.layer.marks.selection.condition
    np.testing.assert_array_equal(rows_where(bench.document.data.original, condition), ~bench.can)

    bench.choose(select.values.quantity, "Field: kind")
    select.values.classes.topLevelItem(1).setCheckState(0, Qt.CheckState.Checked)
    bench.wait()
    np.testing.assert_array_equal(selected(bench), bench.can)
    assert bench.document.layer.marks.selection.condition == "kind in (7)"


def test_hidden_points_are_out_of_sight_and_reach(bench):
    select = select_the_can(bench)
    bench.click(select.buttons["Invert"])
    covered = bench.covered().sum()
    bench.click(select.buttons["Hide"])
    assert bench.covered().sum() < 0.2 * covered
    assert bench.fit.scope_notes.texts[1].text() == "6,000 points hidden"
    bench.click(select.buttons["Invert"])
    np.testing.assert_array_equal(selected(bench), bench.can)
    bench.click(bench.fit.scope_notes.show_all)
    assert bench.covered().sum() > 0.95 * covered


def test_split_off_and_delete(bench):
    select = select_the_can(bench)
    bench.click(select.buttons["Split off"])
    sizes = {each.title: len(each.recipe.source.cloud.points) for each in bench.document.state}
    assert sizes == {"table.csv": 6000, "Part of table.csv": 2000}
    bench.type(select.condition, "z > 0.2")
    bench.view.setFocus()
    bench.press(Qt.Key.Key_Delete)
    assert 0.19 < bench.document.data.cloud.points[:, 2].max() <= 0.2


@pytest.mark.parametrize("by_hand", [False, True])
def test_only_the_selection_is_fitted_exported_and_scripted(bench, launch, tmp_path, by_hand):
    select = select_the_can(bench)
    if by_hand:
        bench.click(select.ways.buttons["Piece"])
        click_at(bench, (0.3, 0, 0.34))
    bench.click(select.buttons["Fit only these"])
    bench.answer(tmp_path / "work")
    bench.menu("Save project")
    app = launch()
    app.drop(tmp_path / "work.manifit")
    app.answer(tmp_path / "out.npy")
    app.menu("Fitted points")
    written = np.load(tmp_path / "out.npy")
    np.testing.assert_array_equal((written != bench.points).any(axis=1), bench.can)
    app.menu("Copy as command")
    words = shlex.split(QApplication.clipboard().text())[1:]
    assert ("kind == 7" in words) != by_hand
    assert main([*words, "-o", str(tmp_path / "again.npy")]) == 0
    np.testing.assert_array_equal(manifit.read(tmp_path / "again.npy").points, written)


@pytest.mark.parametrize(
    ("condition", "words"), [("z > 9", "selects no point"), ("__import__('os')", "condition")]
)
def test_a_useless_condition_says_so(bench, condition, words):
    select = tool(bench, "Select")
    bench.click(select.ways.buttons["Value"])
    bench.type(select.condition, condition)
    assert words in bench.fit.error.label.text()
    assert not select.buttons["Crop"].isEnabled()


def test_all_points_cannot_be_deleted(bench):
    select = tool(bench, "Select")
    bench.click(select.buttons["Invert"])
    bench.click(select.buttons["Delete"])
    assert "under 4 points" in bench.fit.error.label.text()
    assert len(bench.document.data.cloud.points) == 8000
