import shlex

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import manifit
from manifit.cli import main
from manifit_gui.theme import LIGHT, Role
from tests.support.clouds import sample
from tests.support.driver import LEFT, pixels, tinted
from tests.support.stacks import heads


def choose(app, title):
    listing = app.window.workspaces.experiments.chooser.list
    (item,) = listing.findItems(title, Qt.MatchFlag.MatchStartsWith)
    app.qtbot.mouseClick(listing.viewport(), LEFT, pos=listing.visualItemRect(item).center())


@pytest.fixture
def lab(launch):
    """With the starting points run."""
    app = launch()
    app.lab = app.window.workspaces.experiments
    app.menu("Experiments", wait=False)
    app.click(app.lab.chooser.run)  # stops the first experiment, which starts by itself
    assert app.lab.document.runs == {}
    choose(app, "Starting points")
    app.click(app.lab.chooser.run)
    return app


def test_a_run_shows_its_figure_table_and_verdict(lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert lab.lab.verdict.verdict.text() == "It holds"
    assert lab.lab.table.item(3, 0).text() == "random subset"
    lab.menu("Light theme")
    picture = pixels(lab.lab.figure.grab().toImage())
    assert tinted(picture, LIGHT.roles[Role.ANCHOR]).sum() > 1000
    assert picture[0, 0].tolist() == [255] * 4
    for name, action in (("a.svg", "Figure"), ("a.csv", "Table"), ("a.tex", "Table")):
        lab.answer(tmp_path / name)
        lab.menu(action)
    lab.menu("Copy as command")
    assert main(shlex.split(QApplication.clipboard().text())[1:]) == 0
    for suffix in ("csv", "tex"):
        assert (tmp_path / f"a.{suffix}").read_bytes() == (
            tmp_path / "results" / f"seeds.{suffix}"
        ).read_bytes()
    lab.type(lab.lab.chooser.forms["seeds"].sliders["count"].box, "900")
    assert "other settings" in lab.lab.verdict.state.text()


def test_a_result_opens_in_fit_and_is_kept_in_a_project(lab, launch, tmp_path):
    rows = lab.lab.document.outcome.rows
    lab.lab.verdict.views.actions()[1].trigger()
    lab.wait()
    assert lab.window.workspace is lab.fit
    assert len(lab.document.outcome.fit.points) == rows[1][1]
    lab.menu("Experiments")
    lab.answer(tmp_path / "a")
    lab.menu("Save project")
    app = launch()
    app.drop(tmp_path / "a.manifit")
    assert app.window.workspaces.experiments.document.outcome.rows == rows
    assert not app.window.workspaces.experiments.figure.image.isNull()
    for table in (lab.lab.table, app.window.workspaces.experiments.table):
        for place in range(table.columnCount()):
            assert table.columnWidth(place) >= table.sizeHintForColumn(place)


def test_the_window_has_the_experiments_title_and_an_export_its_name(lab):
    assert lab.window.windowTitle().startswith("Starting points")
    offered = []

    def look(dialog):
        offered.extend(dialog.selectedFiles())
        dialog.reject()

    lab.answer(look)
    lab.menu("Figure")
    assert offered[0].endswith("/seeds.png")


def test_the_stack_open_in_images_is_used(lab, tmp_path):
    np.save(tmp_path / "a.npy", heads(50))
    lab.window.show_workspace("images", tmp_path / "a.npy")
    lab.wait()
    lab.menu("Experiments")
    choose(lab, "A band of noise")
    lab.click(lab.lab.chooser.own_images)
    lab.click(lab.lab.chooser.run)
    assert "your stack: 50 frames" in lab.lab.verdict.reasons.text()


def test_the_spectrum_of_a_fit(app):
    app.menu("Sphere")
    app.type(app.fit.data_panel.form.sliders["count"].box, "2000")
    app.click(app.fit.result_panel.spectrum)
    spectra = app.window.workspaces.experiments.document.outcome.plot["spectra"]
    for name in ("all points", "anchors"):
        np.testing.assert_allclose(spectra[name][1:9], [2] * 3 + [6] * 5, rtol=0.05)


def test_the_admissible_range_is_shaded_or_warned_of(app):
    app.click(app.fit.method_panel.methods.buttons["paper"])
    control, (fewest, most) = app.method_slider("neighbours"), app.fit.adviser.advice.neighbours
    assert 3 < fewest < app.document.outcome.fit.details.settings["neighbours"] < most
    top = pixels(control.slider.grab().toImage())[2]
    green = np.flatnonzero(top[:, 1] - top[:, 2] > 8)
    assert (green[0] - 7) / (len(top) - 14) == pytest.approx(
        np.log(fewest / 3) / np.log(1000 / 3), abs=0.03
    )
    assert "curvature–noise" not in app.fit.warning.label.text()


def test_the_warning_when_the_condition_fails(app, tmp_path):
    np.save(
        tmp_path / "a.npy",
        np.pad(sample("six-fold", 2000, 0), ((0, 0), (0, 97)))
        + np.random.default_rng(0).normal(0, 0.12, (2000, 100)),
    )
    app.drop(tmp_path / "a.npy")
    app.click(app.fit.method_panel.methods.buttons["paper"])
    app.type(app.method_slider("dim").box, "1")
    assert "curvature–noise condition fails" in app.fit.warning.label.text()


def test_a_baseline_in_fit(app):
    panel = app.fit.method_panel
    app.click(panel.methods.buttons["other"])
    app.choose(panel.baseline, "LLD")
    app.type(app.method_slider("neighbours").box, "40")
    expected = manifit.fit(app.document.data.dataset.points, "lld", neighbours=40).points
    np.testing.assert_array_equal(app.document.outcome.fit.points, expected)
    assert app.count(Role.FITTED) > 30_000
