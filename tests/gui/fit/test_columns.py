"""Choosing a table's coordinates in the window."""

import numpy as np
import openpyxl
from PySide6.QtCore import Qt

import manifit
from manifit import samples
from manifit.data.geographic import Geographic
from manifit_gui.workspaces.fit.columns_dialog import ColumnsDialog

POINTS = samples.draw(samples.SHAPES["sphere"], count=600)


def tick(dialog, *names):
    for index in range(dialog.table.topLevelItemCount()):
        item = dialog.table.topLevelItem(index)
        item.setCheckState(
            0, Qt.CheckState.Checked if item.text(0) in names else Qt.CheckState.Unchecked
        )


def test_a_file_that_cannot_be_read_is_rescued(launch, tmp_path):
    rows = [
        f"{x},{y},{z},{'n.d.' if n == 500 else f'{n / 7:.2f}'}"
        for n, (x, y, z) in enumerate(POINTS)
    ]
    (tmp_path / "a.csv").write_text("a,b,c,ph\n" + "\n".join(rows))
    app = launch()
    app.drop(tmp_path / "a.csv")
    assert "'n.d.' in line 502" in app.fit.error.label.text()
    app.menu("Columns")
    dialog = app.window.findChild(ColumnsDialog)
    assert dialog.chosen() == ["a", "b", "c"]
    assert dialog.table.topLevelItem(3).isDisabled()
    app.click(dialog.confirm)
    assert not app.fit.error.isVisible()
    assert app.document.outcome.fit.dim == 2
    assert app.document.data.original.fields["ph"][500] == "n.d."


def test_another_sheet_rescues_a_workbook(launch, tmp_path):
    book = openpyxl.Workbook()
    good = book.create_sheet("Good")
    for number, point in enumerate(POINTS.tolist()):
        book.active.append([1, 2, "oops" if number == 9 else 3])
        good.append(point)
    book.save(tmp_path / "a.xlsx")
    app = launch()
    app.drop(tmp_path / "a.xlsx")
    app.click(app.fit.error.buttons["Columns…"])
    dialog = app.window.findChild(ColumnsDialog)
    app.choose(dialog.array, "Good")
    app.qtbot.waitUntil(lambda: dialog.data is not None)
    app.click(dialog.confirm)
    np.testing.assert_allclose(app.document.data.original.points, POINTS)


def test_degrees_and_a_column_that_is_given_up(launch, tmp_path):
    places = Geographic(1, 0, (8.5, 47.1)).to_degrees(30 * POINTS)
    rows = [f"{lat},{lon},{h},{n % 9}.50" for n, (lat, lon, h) in enumerate(places)]
    (source := tmp_path / "a.csv").write_text("lat,lon,h,speed\n" + "\n".join(rows))
    app = launch()
    app.drop(source)
    assert "local metres" in app.fit.warning.label.text()
    assert app.fit.display.drawing.transform.basis[0].tolist() == [0, 1, 0]  # east is to the right
    for names in (("lat", "lon", "speed"), ("lat", "lon", "h")):
        app.click(app.fit.data_panel.columns)
        dialog = app.window.findChildren(ColumnsDialog)[-1]
        tick(dialog, *names)
        app.click(dialog.confirm)
    app.answer(tmp_path / "b.csv")
    app.menu("Fitted points")
    data = manifit.read(source)
    manifit.write(tmp_path / "c.csv", data.with_points(manifit.fit(data.points).points))
    assert (tmp_path / "b.csv").read_text() == (tmp_path / "c.csv").read_text()
    assert (tmp_path / "b.csv").read_text().endswith(".50\n")
