import av
import numpy as np
import pytest
from PIL import Image, ImageSequence
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QScrollArea

from manifit_gui.lesson.lesson import BOUNDS, DURATION, chapter_at
from manifit_gui.theme import DARK, Role
from tests.support.clouds import sample
from tests.support.driver import LEFT, tinted

Key, SHIFT = Qt.Key, Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def app(launch):
    """A window in the first scene, paused at its start."""
    driver = launch()
    driver.menu("Learn")
    driver.learn = driver.window.workspaces.learn
    assert driver.learn.player.playing
    driver.press(Key.Key_Space)
    driver.press(Key.Key_Home)
    return driver


def at_rest(app):
    app.learn.settle()
    return app.seen()


def click_point(app, position):
    pixel = app.view.pose.on_screen(position, app.view.width(), app.view.height())[0][0]
    app.qtbot.mouseClick(app.view, LEFT, pos=QPoint(*pixel.round().astype(int).tolist()))
    app.wait()


@pytest.mark.parametrize("moment", [6.9, 24.3, 37.8, 51.0, 64.5])
def test_seeking_shows_what_playing_shows(app, moment):
    player = app.learn.player
    app.learn.settle()
    while player.time < moment:
        player.advance(0.1)
        if round(10 * player.time) % 25 == 0:
            app.seen()
    time, played, caption = player.time, at_rest(app), app.learn.caption.text
    app.choose(app.learn.scene_panel.scenes, "Torus")
    app.choose(app.learn.scene_panel.scenes, "Flat curve")
    player.seek(DURATION)
    at_rest(app)
    player.seek(time)
    np.testing.assert_array_equal(at_rest(app), played)
    assert app.learn.caption.text == caption


def test_the_keyboard_runs_the_lesson(app):
    learn, player = app.learn, app.learn.player
    app.press(Key.Key_Space)
    app.qtbot.waitUntil(lambda: player.time > 0.2)
    app.press(Key.Key_Home)
    for _ in range(3):
        app.press(Key.Key_Right)
    assert not player.playing
    assert "no anchor yet" in learn.caption.text
    assert learn.notes.code.accessibleDescription().startswith("y joins")
    assert tinted(at_rest(app), DARK.roles[Role.NEIGHBOURHOOD]).sum() > 2000
    app.press(Key.Key_Right, SHIFT)
    assert learn.director.shot.plots[1].rows[0][1].startswith("2 of")
    app.press(Key.Key_3)
    assert player.time == BOUNDS[2]
    app.press(Key.Key_Down)
    assert chapter_at(player.time) == 3
    app.press(Key.Key_BracketRight)
    assert learn.transport.speed.currentText() == "1.5 ×"
    app.slide(learn.transport.scrubber, 1)
    at_rest(app)
    assert app.count(Role.FITTED) > 5000


def test_the_camera_follows_until_it_is_taken(app):
    app.drag((100, 100), (160, 100))
    held = app.view.pose
    app.learn.player.seek(8)
    at_rest(app)
    assert app.view.pose is held
    assert not app.learn.transport.follow.isChecked()
    app.press(Key.Key_R)
    at_rest(app)
    assert app.view.pose.reach < held.reach / 3


def test_a_slider_keeps_the_candidate_and_can_change_its_fate(app):
    learn = app.learn
    trace, tested = (
        learn.director.lesson.subsampling.trace,
        learn.director.lesson.subsampling.tested,
    )
    row = next(row for row in tested if not trace.accepted[row])
    learn.player.seek(learn.director.lesson.time_of_test(row), inspecting=True)
    assert "dropped" in learn.caption.text
    app.type(learn.scene_panel.form.sliders["threshold"].box, str(trace.measure[row] / 2))
    assert "becomes an anchor" in learn.caption.text
    pin = learn.director.shot.graphics.pins[0]
    np.testing.assert_array_equal(pin.position, learn.director.lesson.lesson_data.positions[row])
    learn.player.seek(50)
    app.type(learn.scene_panel.form.sliders["neighbours"].box, "2")
    assert (learn.player.time, "too few" in learn.caption.text) == (50, True)
    assert app.count(Role.ANCHOR) > 1000


def test_a_picked_point_tells_its_story_and_replays_it(app):
    learn = app.learn
    at_rest(app)
    lesson = learn.director.lesson
    row = int(lesson.projecting.anchors[7])
    click_point(app, lesson.lesson_data.positions[row])
    assert learn.picking.card.title.text() == f"POINT {row + 1}"
    assert f"in ball {lesson.subsampling.trace.ball[row] + 1}," in learn.picking.card.text.text()
    assert app.count(Role.FRAME) > 100
    app.click(learn.picking.replay_fit)
    assert (learn.director.lesson.followed, chapter_at(learn.player.time)) == (row, 1)
    assert not learn.picking.card.isVisible()


@pytest.mark.parametrize(
    ("method", "words"), [("auto", "settled at the scale"), ("paper", "in ball")]
)
def test_picking_in_fit(app, method, words):
    app.menu("Fit")
    app.click(app.fit.method_panel.methods.buttons[method])
    positions = app.fit.display.drawing.after.positions[app.fit.display.drawing.kept]
    click_point(app, positions[(positions @ app.view.pose.axes[2]).argmax()])
    assert words in app.fit.tool_box.usual.card.text.text()
    assert app.count(Role.NEIGHBOURHOOD) > 300
    app.qtbot.mouseClick(app.view, LEFT, pos=QPoint(5, 5))
    app.wait()
    assert app.count(Role.NEIGHBOURHOOD) == 0


def test_a_what_if_opens_at_its_failure_and_one_click_cures_it(app):
    panel = app.learn.scene_panel
    app.choose(panel.scenes, "What if k is too large?")
    assert "lie on another layer" in app.view.overlay.titles[0]
    for area in app.learn.findChildren(QScrollArea):
        assert area.verticalScrollBar().maximum() == area.horizontalScrollBar().maximum() == 0
    app.click(panel.cure)
    assert "on its own layer" in app.view.overlay.titles[0]


def test_a_dropped_file_becomes_the_lesson(app, tmp_path):
    np.save(tmp_path / "mine.npy", sample("torus-20d", 1500))
    app.drop(tmp_path / "mine.npy")
    assert app.learn.scene_panel.scenes.currentText() == "mine.npy"
    assert "1,500 noisy points lie near a surface" in app.learn.caption.text
    assert "Principal components" in app.view.overlay.caption


def test_presenting_leaves_view_caption_and_transport(app):
    window, learn, height = app.window, app.learn, app.learn.caption.height()
    app.press(Key.Key_F11)
    assert window.isFullScreen()
    assert not any(w.isVisible() for w in (window.menuBar(), window.status, *learn.panels))
    assert all(w.isVisible() for w in (learn.view, learn.caption, learn.transport))
    assert learn.caption.height() > 1.5 * height
    app.press(Key.Key_2)
    assert learn.player.time == BOUNDS[1]
    app.press(Key.Key_Escape)
    assert not window.isFullScreen()
    assert learn.panels[0].isVisible()


def film_options(kind, rate, captions=True):
    def options(dialog):
        dialog.width_box.setValue(321)
        dialog.height_box.setValue(240)
        dialog.part.setCurrentText("3 Project")
        dialog.kind.setCurrentIndex(dialog.kind.findData(kind))
        dialog.rate.setCurrentIndex(dialog.rate.findData(str(rate)))
        dialog.captions.setChecked(captions)

    return options


def test_an_mp4_has_every_frame_at_a_steady_rate(app, tmp_path):
    app.answer(film_options("mp4", 24), tmp_path / "film")
    app.menu("Film of the lesson")
    with av.open(tmp_path / "film.mp4") as container:
        frames = list(container.decode(video=0))
    assert len(frames) == round(24 * (BOUNDS[3] - BOUNDS[2]))
    np.testing.assert_allclose(np.diff([frame.time for frame in frames]), 1 / 24, atol=1e-6)
    assert (frames[0].width, frames[0].height) == (322, 240)


def test_a_gif_ends_on_the_fit_above_its_caption(app, tmp_path):
    app.answer(film_options("gif", 10), tmp_path / "film")
    app.menu("Film of the lesson")
    with Image.open(tmp_path / "film.gif") as film:
        durations = [frame.info["duration"] for frame in ImageSequence.Iterator(film)]
        last = np.asarray(film.convert("RGB"))
    assert durations == [100] * round(10 * (BOUNDS[3] - BOUNDS[2]))
    assert tinted(last, DARK.roles[Role.FITTED]).sum() > 300
    assert (last[-28:].min(axis=2) > 150).sum() > 100


def test_numbered_pictures_without_captions(app, tmp_path):
    app.answer(film_options("png", 10, captions=False), tmp_path / "frames")
    app.menu("Film of the lesson")
    names = sorted(path.name for path in (tmp_path / "frames").iterdir())
    assert (names[0], names[-1]) == ("frame-00001.png", "frame-00135.png")
    assert np.asarray(Image.open(tmp_path / "frames" / names[-1]))[-1, 160].tolist() == [20, 23, 28]


@pytest.mark.parametrize("kind", ["mp4", "gif", "png"])
@pytest.mark.parametrize("end", ["cancel", "close", "failure"])
def test_an_unfinished_film_leaves_nothing(app, tmp_path, kind, end):
    queue = app.learn.filming.queue
    app.answer(film_options(kind, 25), tmp_path / "film")
    app.menu("Film of the lesson", wait=False)
    app.qtbot.waitUntil(lambda: queue.fraction > 0, timeout=60_000)
    assert any(tmp_path.iterdir())
    if end == "cancel":
        app.press(Key.Key_Escape)
    elif end == "close":
        app.window.shut_down()
    else:
        app.expects_a_fault = True
        app.learn.director.picture = lambda *given, **options: 1 / 0
        app.wait()
        assert app.learn.error.isVisible()
    queue.join()
    assert list(tmp_path.iterdir()) == []
