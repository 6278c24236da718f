"""The first look at a file, the view's aids, colour scales, pictures and films."""

import av
import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QAbstractAnimation, QPoint, QRectF, Qt

import manifit
from manifit.runtime.work import Work
from manifit_gui.model.document.data import data_from
from manifit_gui.model.view.colouring import colours_for
from manifit_gui.model.view.ramps import DIVERGING, ramp_named
from manifit_gui.theme import Role
from tests.support.clouds import depth_image, sample
from tests.support.driver import LEFT, tinted

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def ball(launch, tmp_path):
    """A sphere in millimetres, with one red point on its near side."""
    app, points = launch(), 40 * sample("sphere", 1200, 0.01)
    app.red = int((points @ (0.5, -0.5, 0.7)).argmax())
    red = np.arange(len(points)) == app.red
    fields = {"red": 255 * red, "green": 255 * ~red, "blue": 0 * red, "off": points[:, 0] + 9}
    manifit.write(tmp_path / "a.csv", manifit.Dataset(points, fields, ("x_mm", "y_mm", "z_mm")))
    app.drop(tmp_path / "a.csv")
    return app


def red_dot(app):
    return np.argwhere(tinted(app.drawn(), "#ff0000")).mean(axis=0)[::-1]


def test_a_scan_opens_in_colour_from_its_sensor_and_speaks_plainly(launch, tmp_path):
    app, image = launch(), depth_image()
    points = image.reshape(-1, 3)
    points[100] *= 1.5
    points[7] = np.nan
    right = (points[:, 0] > 0).astype(np.uint8)
    fields = {"red": 255 * right, "green": 255 - 255 * right, "blue": 0 * right}
    dataset = manifit.Dataset(points, fields, grid=image.shape[:2], viewpoint=(0, 0, 0))
    manifit.write(tmp_path / "a.pcd", dataset)
    app.drop(tmp_path / "a.pcd")
    assert min(tinted(app.drawn(), each).sum() for each in ("#ff0000", "#00ff00")) > 10_000
    assert (np.ptp(np.argwhere(app.covered()), axis=0) / app.covered().shape).max() > 0.8
    pose, transform = app.view.pose, app.fit.display.drawing.transform
    eye = transform.unplace((pose.focus + pose.distance * pose.reach * pose.axes[2])[None])
    np.testing.assert_allclose(eye, 0, atol=1e-4)
    panel = app.fit.result_panel
    assert panel.headline.text() == "A surface in 3-D"
    assert all(panel.values[name].text().endswith(" mm") for name in ("Noise", "Fit known to"))
    assert app.document.outcome.fit.outliers.any()
    assert not app.fit.warning.isVisible()
    place = app.fit.view_panel.y()
    app.type(app.method_slider("noise").box, "0")
    assert (panel.headline.text(), app.fit.view_panel.y()) == ("Nothing moved", place)

    app.answer(tmp_path / "out.ply")  # the box still has the focus
    app.press(Qt.Key.Key_E, CONTROL)
    assert (tmp_path / "out.ply").exists()
    app.method_slider("noise").box.setFocus()
    app.press(Qt.Key.Key_Z, CONTROL)
    assert app.document.recipe.settings == {}
    app.press(Qt.Key.Key_O)
    assert app.view.pose.parallel


def test_both_projections_draw_a_point_where_the_pose_says(ball):
    position, places = ball.fit.display.drawing.after.positions[ball.red], []
    for _ in range(2):
        (pixel,), _ = ball.view.pose.on_screen(position, *ball.view.pane_size())
        assert red_dot(ball) == pytest.approx(pixel, abs=3)
        assert ball.fit.tool_box.usual.finder_at(QPoint(*map(round, pixel)))() == ball.red
        places.append(pixel)
        ball.press(Qt.Key.Key_O)
    assert np.linalg.norm(places[0] - places[1]) > 8

    ball.press(Qt.Key.Key_O)
    bar = ball.fit.sight.scale_bar(QRectF(ball.view.rect()))
    millimetres = float(bar.text.removesuffix(" mm"))
    assert ball.covered().any(axis=0).sum() * millimetres / bar.pixels == pytest.approx(80, abs=3)
    shaded = ball.drawn()
    ball.fit.sight.switches["relief"].trigger()
    darkening = shaded[..., :3].sum(axis=2) / ball.drawn()[..., :3].sum(axis=2)
    assert 0.45 < darkening.min() < 0.8

    ball.qtbot.mouseDClick(ball.view, LEFT, pos=QPoint(*map(round, red_dot(ball))))
    ball.wait()
    ball.qtbot.waitUntil(lambda: ball.fit.sight.glide.state() == QAbstractAnimation.State.Stopped)
    ball.drag((100, 100), (130, 120))
    assert red_dot(ball) == pytest.approx(np.array(ball.view.pane_size()) / 2, abs=3)


def test_a_colour_scale_reaches_the_mesh_and_is_undone_and_saved(ball, tmp_path):
    panel = ball.fit.view_panel
    ball.choose(panel.colouring, "Field: off")
    bar = ball.view.overlay.bar
    assert (bar.low, bar.ramp is ramp_named(DIVERGING)) == (-bar.high, True)
    ball.choose(panel.colouring, "Height z_mm")
    ball.click(panel.elements[Role.MESH])
    ball.menu("Look along X")
    ball.click(panel.scale)
    ball.choose(panel.scale.ramp, "Plasma")
    ball.type(panel.scale.ends[0], "-1")
    ball.type(panel.scale.ends[1], "1,5")
    panel.scale.popup.hide()
    low, high = (tinted(ball.drawn(), f"#{bytes(ramp_named('plasma')[i]).hex()}") for i in (0, -1))
    assert min(low.sum(), high.sum()) > 20_000
    assert np.nonzero(high)[0].mean() + 100 < np.nonzero(low)[0].mean()

    ball.choose(ball.fit.data_panel.unit, "in ft")
    ball.fit.sight.parallel.trigger()
    ball.fit.sight.switches["axes"].trigger()
    ball.answer(tmp_path / "work")
    ball.menu("Save project")
    for _ in range(2):
        ball.menu("Undo")
    assert (ball.view.overlay.unit, ball.view.overlay.bar.low) == ("mm", -1)
    assert ball.view.overlay.bar.high > 30
    ball.fit.sight.restore({}, None)
    ball.window.projects.forget_changes()
    ball.drop(tmp_path / "work.manifit")
    assert (ball.view.overlay.unit, *ball.view.overlay.bar[1:3]) == ("ft", -1, 1.5)
    assert (ball.view.pose.parallel, ball.fit.sight.values()["axes"]) == (True, False)


def test_a_picture_has_its_caption_and_a_film_turns(ball, tmp_path):
    def picture(dialog):
        dialog.width_box.setValue(600)
        dialog.caption.setText("Figure 1. <b>A sphere</b>")

    ball.answer(picture, tmp_path / "a.png")
    ball.menu("3-D view as a picture")
    image = np.array(Image.open(tmp_path / "a.png").convert("RGB"))
    assert image.shape[:2] == (
        pytest.approx(600 * ball.view.height() / ball.view.width(), abs=1),
        600,
    )
    assert (image[-22:].max(axis=2) < 120).sum() > 50, "the caption's letters"

    def film(dialog):
        for box, value in ((dialog.width_box, 96), (dialog.height_box, 64), (dialog.seconds, 1)):
            box.setValue(value)
        dialog.kind.setCurrentIndex(dialog.kind.findData("gif"))

    ball.choose(ball.fit.view_panel.colouring, "Along x_mm")
    pose = ball.view.pose
    ball.answer(film, tmp_path / "a.gif")
    ball.menu("Turntable film")
    with av.open(tmp_path / "a.gif") as container:
        frames = [each.to_ndarray(format="rgb24") / 1.0 for each in container.decode(video=0)]
    leaning = [each[15:45, 48:, 1].mean() - each[15:45, :48, 1].mean() for each in frames]
    assert len(frames) == 10
    assert leaning[0] > 0 > leaning[5], "after half a turn, x grows to the left"
    assert ball.view.pose is pose


def test_a_surveys_classes_get_their_names_and_colours_of_their_own():
    classes = np.arange(100) % 10
    fields = {"classification": classes, "return_number": 0 * classes}
    data = data_from("tile", manifit.Dataset(sample("sphere", 100), fields), Work())
    keys = dict(colours_for("field classification", data, None, (), Work()).categories)
    assert list(keys)[2::4] == ["Ground", "Building"]
    assert len(set(keys.values())) == 10
