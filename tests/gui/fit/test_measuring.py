"""Sections, measurements and comparisons, against known truth."""

import csv
import json
import shlex

import numpy as np
import pytest
import trimesh
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import manifit
from manifit.cli import main
from manifit_gui.theme import Role
from tests.support.clouds import rotation
from tests.support.driver import pixels, tinted
from tests.support.workbench import click_at, drag_along, pixels_at, tool


def readings(app):
    return {each.name: each for each in app.document.layer.marks.measurements[-1].readings}


def scripted(app, capsys):
    """The JSON of each copied command, and the names that the copied Python makes."""
    app.menu("Copy as command")
    reports, names = [], {}
    for line in QApplication.clipboard().text().splitlines():
        _, command, *words = shlex.split(line)
        assert main([command, "--json", *words]) == 0
        reports.append(json.loads(capsys.readouterr().out))
    app.menu("Copy as Python")
    exec(QApplication.clipboard().text(), names)
    return reports, names


@pytest.fixture(autouse=True)
def _scripts_write_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_picked_point_shows_its_coordinates_and_fields(bench):
    click_at(bench, (-0.3, 0.2, 0))
    values = dict(map(str.split, bench.fit.tool_box.usual.values.toPlainText().splitlines()))
    np.testing.assert_allclose([float(values[name]) for name in "xyz"], (-0.3, 0.2, 0), atol=0.02)
    assert (abs(float(values["z"])) < 0.001, values["kind"]) == (True, "2")


def test_a_section_is_to_scale_slides_and_is_exported(bench, tmp_path, capsys):
    cut = tool(bench, "Section")
    drag_along(bench, pixels_at(bench, [(-0.45, 0, 0), (0.45, 0, 0)]))
    bench.type(cut.thickness.box, "0.03")
    shown = cut.chart.section
    assert shown.slab.length == pytest.approx(0.9, abs=0.04)
    np.testing.assert_allclose(np.abs(bench.points[shown.rows, 1]).max(), 0.015, atol=0.004)
    assert np.ptp(shown.raw[:, 1]) == pytest.approx(0.35, abs=0.015)
    down, across = np.nonzero(
        tinted(pixels(cut.chart.grab().toImage())[30:], bench.view.theme.roles[Role.FITTED])
    )
    assert np.ptp(down) / np.ptp(across) == pytest.approx(0.35 / 0.9, rel=0.1)

    bench.slide(cut.position, 0.1)
    flat = cut.chart.section
    assert not bench.can[flat.rows].any()
    assert np.nanstd(flat.fitted[:, 1]) < np.std(flat.raw[:, 1]) / 3
    bench.answer(tmp_path / "cut.dxf")
    bench.click(cut.export)
    assert "ENTITIES" in (tmp_path / "cut.dxf").read_text()
    bench.menu("Undo")
    assert cut.chart.section.slab == shown.slab
    reports, names = scripted(bench, capsys)
    assert reports[-1]["points"] == len(shown.rows)
    np.testing.assert_allclose(names["section"].fitted, shown.fitted, atol=1e-9)


def test_a_line_beside_the_points_is_refused(bench):
    tool(bench, "Section")
    drag_along(bench, pixels_at(bench, [(-0.62, -0.3, 0), (-0.62, 0.3, 0)]))
    assert "crosses no point" in bench.fit.error.label.text()


def test_measurements_are_drawn_saved_and_exported(bench, launch, tmp_path, capsys):
    measure, plain = tool(bench, "Measure"), bench.seen()
    for place in ((-0.4, -0.4, 0), (-0.1, 0, 0)):
        click_at(bench, place)
    assert readings(bench)["straight"].value == pytest.approx(0.5, abs=0.02)
    assert readings(bench)["along the surface"].value == pytest.approx(
        readings(bench)["straight"].value, rel=0.01
    )
    assert (bench.seen() != plain).any(axis=2).sum() > 1000
    bench.click(measure.kinds.buttons["angle"])
    for place in ((-0.4, 0.4, 0), (-0.4, -0.4, 0), (0.4, -0.4, 0)):
        click_at(bench, place)
    assert readings(bench)["angle"].value == pytest.approx(90, abs=2)

    select = tool(bench, "Select")
    bench.click(select.ways.buttons["Value"])
    bench.type(select.condition, "kind == 7")
    bench.click(tool(bench, "Measure").buttons["size"])
    assert readings(bench)["area"].value == pytest.approx(0.05 * np.pi, rel=0.05)
    bench.click(measure.buttons["cylinder"])
    radius = readings(bench)["radius"]
    assert abs(radius.value - 0.1) < 4 * radius.error < 0.0006
    bench.choose(bench.fit.view_panel.colouring, "Distance to cylinder")

    taken = [each.readings[0].value for each in bench.document.layer.marks.measurements]
    reports, names = scripted(bench, capsys)
    python = [names[name] for name in ("distance_1", "angle_1", "area_1", "cylinder_1")]
    for distance, angle, size, shape in (reports[1:], python):
        again = distance["distance"], angle["angle"], size["area"], 2 * shape["radius"]
        np.testing.assert_allclose(again, taken, rtol=1e-9)

    bench.answer(tmp_path / "work")
    bench.menu("Save project")
    app = launch()
    app.drop(tmp_path / "work.manifit")
    assert app.fit.display.drawing.colours.title == "Distance to cylinder"
    measure = tool(app, "Measure")
    app.answer(tmp_path / "sizes.csv")
    app.click(measure.export)
    with (tmp_path / "sizes.csv").open(encoding="utf-8-sig") as stream:
        table = {(each["measurement"], each["quantity"]): each for each in csv.DictReader(stream)}
    assert float(table["Cylinder 1", "radius"]["value"]) == radius.value
    assert table["Angle 1", "angle"]["unit"] == "degree"
    app.click(measure.remove)
    assert len(app.document.layer.marks.measurements) == 3


def test_a_shape_that_is_not_there_is_refused(bench):
    select = tool(bench, "Select")
    bench.click(select.ways.buttons["Value"])
    bench.type(select.condition, "kind == 2")
    bench.click(tool(bench, "Measure").buttons["sphere"])
    assert "sphere" in bench.fit.error.label.text()
    assert not bench.document.layer.marks.measurements


@pytest.fixture
def part(launch, tmp_path):
    """Opens the scan of a box whose top is 0.01 too high, and the box's drawing as moved."""

    def opened(move):
        box = trimesh.creation.box((1, 0.7, 0.4))
        points = trimesh.sample.sample_surface(box, 8000, seed=0)[0]
        points[:, 2] += 0.01 * (points[:, 2] > 0.1999) * (np.abs(points[:, :2]).max(axis=1) < 0.15)
        np.save(tmp_path / "scan.npy", np.random.default_rng(0).normal(points, 0.001))
        drawing = trimesh.Trimesh(move(box.vertices), box.faces)
        drawing.export(tmp_path / "drawing.off")
        app = launch()
        app.drop(tmp_path / "drawing.off", tmp_path / "scan.npy")
        return app, tool(app, "Compare")

    return opened


def assert_the_bump_is_found(app, compare):
    distances, (x, y, z) = (
        app.document.layer.marks.attached[0].values,
        app.document.data.cloud.points.T,
    )
    assert np.median(distances[(z > 0.19) & (np.hypot(x, y) < 0.1)]) == pytest.approx(
        0.01, abs=0.001
    )
    app.type(compare.tolerance.box, "0.004")
    assert 95.5 < float(compare.share.text().split()[0]) < 98
    assert app.fit.display.drawing.colours.title == "Distance to reference"


def test_a_near_reference_is_aligned_and_the_distances_are_exported(part, tmp_path, capsys):
    app, compare = part(lambda vertices: vertices + np.array([0.03, -0.02, 0.02]))
    app.click(compare.compare)
    assert compare.values["rms"].text().startswith("0.02")
    app.click(compare.align)
    assert_the_bump_is_found(app, compare)
    app.answer(tmp_path / "out.ply")
    app.menu("Fitted points")
    written = manifit.read(tmp_path / "out.ply").fields["distance"]
    np.testing.assert_allclose(written, app.document.layer.marks.attached[0].values, atol=1e-7)
    reports, names = scripted(app, capsys)
    for again in (reports[-1], names["comparison"]):
        assert again["rms"] == pytest.approx(np.sqrt(np.mean(written**2)), rel=1e-4)
    app.press(Qt.Key.Key_Escape)
    app.type(app.method_slider("noise").box, "0.002")
    assert not app.document.layer.marks.attached


def test_a_far_reference_is_aligned_from_three_pairs(part):
    turn = rotation(3, 0)
    turn *= np.linalg.det(turn)
    app, compare = part(lambda vertices: vertices @ turn + 50)
    corners = np.array([(0.5, 0.35, 0.2), (-0.5, 0.35, 0.2), (0.5, -0.35, 0.2)])
    app.click(compare.pairs)
    for place in (*corners, *(corners @ turn + 50)):
        click_at(app, place)
    assert app.document.data.title == "scan.npy"
    assert_the_bump_is_found(app, compare)


def test_a_reference_in_other_units_is_refused(part):
    app, compare = part(lambda vertices: 1000 * vertices)
    app.click(compare.compare)
    assert "unit" in app.fit.error.label.text()
