import csv
import shlex
import shutil

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

import manifit
from manifit.cli import main
from manifit.images.figure import as_bytes
from manifit_gui.model.document.images import FINAL, FIRST_LOOK
from manifit_gui.theme import Role
from manifit_gui.workspaces.images.import_dialog import ImportDialog
from tests.support.driver import LEFT, pixels
from tests.support.stacks import frey, heads, noisy, psnr

ADDED = "Clean: add noise to every frame"


def importing(app, *paths):
    app.drop(*paths)
    dialog = app.window.findChild(ImportDialog)
    app.qtbot.waitUntil(lambda: dialog.view.pixels is not None)
    return dialog


@pytest.fixture
def app(launch, tmp_path_factory):
    """Clean 8-bit frames, with noise added."""
    app, path = launch(), tmp_path_factory.mktemp("input") / "heads.npy"
    np.save(path, np.uint8(np.rint(255 * heads(200))))
    app.window.show_workspace("fit", path)
    app.images = app.window.workspaces.images
    app.wait()
    app.choose(app.images.stack_panel.corruption, ADDED)
    return app


def place_of(app, row, column):
    return next(each for each in app.images.board.places() if each[:2] == (row, column))


def shown(app, place):
    """The cell's grey levels, at the middle of each of the frame's 28×20 pixels."""
    picture = pixels(app.images.board.grab(place.box.toRect()).toImage())[..., 0]
    rows, columns = (
        ((np.arange(n) + 0.5) * size / n).astype(int)
        for n, size in zip((28, 20), picture.shape, strict=True)
    )
    return picture[rows][:, columns]


def test_the_grid_shows_each_methods_real_result(app):
    document = app.images.document
    app.click(app.images.film_bar.mode.buttons["large"])
    assert app.window.workspace is app.images
    assert len(set(document.recipe.columns)) == 5
    before = document.result("noisy").frames
    assert psnr(before[..., 0], heads(200)) == pytest.approx(26, abs=0.1)
    for row in document.rows[2:]:
        expected, place = manifit.denoise_images(before, row), place_of(app, row, 0)
        np.testing.assert_array_equal(shown(app, place), as_bytes(expected[place.frame])[..., 0])
        assert document.answer(row).scores.psnr() == pytest.approx(
            psnr(expected[..., 0], heads(200)), abs=1e-3
        )


def test_a_slider_recomputes_only_its_rows_and_undoes(app):
    document, form = app.images.document, app.images.methods_panel.form
    automatic, paper = document.result("auto"), document.result("paper")
    app.type(form.sliders["neighbours"].box, "30")
    assert document.result("auto") is automatic
    assert document.answer("paper").scores.psnr() != pytest.approx(
        psnr(paper.frames[..., 0], heads(200))
    )
    app.type(form.sliders["neighbours"].box, "300")
    assert "fewer than k = 300" in form.sliders["neighbours"].message.text()
    assert document.cell("paper", 0) is None
    app.click(app.images.methods_panel.preset)
    np.testing.assert_array_equal(document.result("paper").frames, paper.frames)
    app.click(app.images.stack_panel.levels[0.01])
    assert document.answer("paper").scores.psnr() < document.answer("noisy").scores.psnr()
    app.menu("Undo")
    np.testing.assert_array_equal(document.result("auto").frames, automatic.frames)


def test_zoom_removed_and_film(app):
    images, document = app.images, app.images.document
    app.click(images.film_bar.mode.buttons["large"])
    place = place_of(app, "noisy", 0)
    images.looking.zoom(2)
    for row in ("noisy", "lld"):
        middle = as_bytes(document.result(row).frames[place.frame])[7:21, 5:15, 0]
        np.testing.assert_array_equal(shown(app, place_of(app, row, 0))[::2, ::2], middle)
    app.menu("Reset camera")
    app.click(images.film_bar.removed)
    assert shown(app, place_of(app, "auto", 0)).mean() == pytest.approx(128, abs=5)
    images.board.setFocus()
    start = images.looking.frame
    app.press(Qt.Key.Key_Space)
    app.qtbot.waitUntil(lambda: images.looking.frame != start)
    app.press(Qt.Key.Key_Space)
    before, after = images.board.places()
    assert (before.row, after.row) == ("noisy", "auto")
    expected = as_bytes(document.result("noisy").frames[images.looking.frame])[..., 0]
    np.testing.assert_array_equal(shown(app, before), expected)


def test_picking_a_point_and_walking(app):
    atlas, view = app.images.atlas, app.view
    places, zoom = view.pose.on_screen(atlas.positions, view.width(), view.height())
    frame = int(zoom.argmax())
    app.qtbot.mouseClick(view, LEFT, pos=QPoint(*places[frame].round().astype(int).tolist()))
    app.wait()
    assert frame in app.images.document.recipe.columns
    distances = ((heads(200) - heads(200)[frame]) ** 2).sum(axis=(1, 2))
    assert atlas.surroundings.neighbours[0] == np.argsort(distances)[1]
    assert min(app.count(role) for role in (Role.NEIGHBOURHOOD, Role.FRAME, Role.ANCHOR)) > 30
    ends = []
    for share in (0, 1):
        app.slide(atlas.slider, share)
        ends.append(pixels(atlas.picture.grab().toImage()))
    assert np.abs(ends[0] - ends[1]).mean() > 3


def test_exports(app, tmp_path):
    document = app.images.document
    for name, action in (
        ("grid.png", "Grid as a figure"),
        ("grid.pdf", "Grid as a figure"),
        ("scores.csv", "Scores"),
    ):
        app.answer(tmp_path / name)
        app.menu(action)
    assert Image.open(tmp_path / "grid.png").height > 3000
    assert (tmp_path / "grid.pdf").read_bytes().count(b"/Subtype /Image") >= 40
    with (tmp_path / "scores.csv").open() as file:
        lines = {(line["method"], line["frame"]): line for line in csv.DictReader(file)}
    assert len(lines) == 7 * 201
    assert float(lines["LLD", "8"]["psnr_db"]) == document.answer("lld").scores.psnr(7)
    app.answer(lambda dialog: dialog.row.setCurrentText("Paper"), tmp_path / "frames")
    app.menu("Denoised frames")
    expected = np.rint(255 * document.result("paper").frames[..., 0].clip(0, 1))
    np.testing.assert_array_equal(
        tifffile.imread(tmp_path / "frames.tif"), np.uint8(expected), strict=True
    )


def reopened(launch, path):
    """A new window with the project that was saved from this file, which is gone by then."""
    app = launch()
    app.click(importing(app, path).confirm)
    app.answer(path.with_suffix(".manifit"))
    app.menu("Save project")
    path.unlink()
    app = launch()
    app.drop(path.with_suffix(".manifit"))
    return app


@pytest.mark.parametrize("channels", [2, 4])
def test_a_hyperstack_outlasts_a_project(launch, tmp_path, monkeypatch, channels):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda *_: tmp_path)
    values = np.stack([noisy(heads(40), 0.1 / n, n) for n in range(1, channels + 1)], axis=1)
    said = {"axes": "TCYX", "unit": "um", "finterval": 0.5}
    tifffile.imwrite("in.tif", np.float32(values), imagej=True, resolution=(4, 2), metadata=said)
    assert main(["denoise", "in.tif", "-o", "expected.tif"]) == 0
    app, expected, names = (
        reopened(launch, tmp_path / "in.tif"),
        tifffile.imread("expected.tif"),
        {},
    )
    assert f"{channels} channels, float" in app.window.workspaces.images.stack_panel.details.text()
    app.answer(lambda dialog: dialog.row.setCurrentText("Automatic"), tmp_path / "out")
    app.menu("Denoised frames")
    assert (tmp_path / "out.tif").read_bytes() == (tmp_path / "expected.tif").read_bytes()
    app.menu("Copy as command")
    assert main(shlex.split(QApplication.clipboard().text())[1:]) == 0
    np.testing.assert_array_equal(tifffile.imread("denoised.tif"), expected)
    app.menu("Copy as Python")
    exec(QApplication.clipboard().text(), names)
    np.testing.assert_array_equal(np.moveaxis(names["denoised"], 3, 1), expected)


def test_twelve_bits_in_sixteen_are_visible_and_stay_as_they_are(launch, tmp_path):
    values = np.uint16(4095 * heads(20))
    tifffile.imwrite(tmp_path / "in.tif", values)
    app = launch()
    dialog = importing(app, tmp_path / "in.tif")
    assert dialog.view.pixels.max() > 0.9
    app.click(dialog.confirm)
    app.images = app.window.workspaces.images
    app.click(app.images.film_bar.mode.buttons["large"])
    assert shown(app, place_of(app, "noisy", 0)).max() > 200
    assert "Brightened" in app.images.stack_panel.details.text()
    app.answer(lambda dialog: dialog.row.setCurrentText("Input"), tmp_path / "out")
    app.menu("Denoised frames")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif"), values)


def test_an_animations_times_outlast_a_project(launch, tmp_path):
    first, *rest = map(Image.fromarray, np.uint8(255 * heads(4)))
    first.save(tmp_path / "in.webp", save_all=True, append_images=rest, duration=[50, 200, 90, 70])
    app = reopened(launch, tmp_path / "in.webp")
    app.answer(lambda dialog: dialog.kind.setCurrentText("Animated PNG"), tmp_path / "out")
    app.menu("Denoised frames")
    with Image.open(tmp_path / "out.png") as image:
        assert [each.info["duration"] for each in ImageSequence.Iterator(image)] == [
            50,
            200,
            90,
            70,
        ]


def test_a_video_is_cropped_in_the_import_step(launch, shared_data):
    app = launch()
    dialog = importing(app, shared_data / "faces" / "carphone.mp4")
    box = dialog.view.on_screen()
    corners = [
        (box.topLeft() + QPoint(x, y).toPointF() * box.width() / 176).toPoint()
        for x, y in ((60, 30), (110, 100))
    ]
    app.qtbot.mousePress(dialog.view, LEFT, pos=corners[0])
    app.qtbot.mouseMove(dialog.view, corners[1])
    app.qtbot.mouseRelease(dialog.view, LEFT, pos=corners[1])
    assert dialog.preparation().crop == pytest.approx((60, 30, 51, 71), abs=1)
    for box in (dialog.grey, dialog.resizing):
        app.click(box)
    dialog.sides[0].setValue(28)
    dialog.ends[1].setValue(50)
    app.click(dialog.confirm)
    assert app.window.workspaces.images.document.data.stack.frames.shape == (50, 28, 20, 1)
    assert "fewer than the paper's k" in app.window.workspaces.images.warning.label.text()


def test_flat_faces_are_proposed_and_shown_before_the_whole_run(launch, shared_data):
    app = launch()
    dialog, document = (
        importing(app, shared_data / "faces" / "frey_rawface.mat"),
        app.window.workspaces.images.document,
    )
    assert dialog.shapes[0].text() == "28×20"
    states = []
    document.outcome_changed.connect(
        lambda: states.append(
            getattr(document.cell("paper", document.recipe.columns[0]), "state", None)
        )
    )
    app.click(dialog.confirm, wait=False)
    app.qtbot.waitUntil(lambda: FIRST_LOOK in states, timeout=60_000)
    assert FINAL not in states
    app.menu("Cancel")
    assert "paper" in document.missing
    np.testing.assert_allclose(document.data.stack.frames[..., 0], frey(shared_data), 1e-6)


def test_mixed_sizes_and_a_single_image(app, tmp_path):
    for index, frame in enumerate(noisy(heads(14), 0.03).clip(0, 1)):
        Image.fromarray(np.uint8(255 * frame)).resize((20 + 9 * (index == 3), 28)).save(
            tmp_path / f"{index}.png"
        )
    data = app.images.document.data
    app.drop(tmp_path / "0.png")
    assert "only one image" in app.images.error.label.text()
    assert app.images.document.data is data
    dialog = importing(app, tmp_path)
    app.click(dialog.resizing)
    assert "3.png (28×29)" in dialog.summary.text()
    assert not dialog.confirm.isEnabled()
    app.click(dialog.resizing)
    app.click(dialog.confirm)
    assert app.images.document.data.stack.frames.shape == (14, 28, 20, 1)


def test_the_frey_sample_opens_from_the_cache(launch, shared_data, tmp_path, monkeypatch):
    shutil.copy(shared_data / "faces" / "frey_rawface.mat", tmp_path)
    monkeypatch.setenv("MANIFIT_CACHE", str(tmp_path))
    app = launch()
    app.menu("Frey faces (1 MB download)", wait=False)
    app.qtbot.waitUntil(
        lambda: app.window.workspaces.images.document.outcome is not None, timeout=60_000
    )
    assert app.window.workspaces.images.document.outcome.scores.psnr() == pytest.approx(26, abs=0.1)


def test_a_stack_without_noise_offers_a_way_on(launch, tmp_path):
    app = launch()
    np.save(tmp_path / "clean.npy", heads(60))
    app.window.opening.files([tmp_path / "clean.npy"], ask=False)
    app.wait()
    images = app.window.workspaces.images
    assert images.document.result("auto").noise == 0
    app.click(images.warning.buttons["Smooth anyway"])
    assert images.document.result("auto").noise == 0.02
    assert not images.warning.buttons
