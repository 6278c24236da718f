import threading

import numpy as np
import pytest
from PySide6.QtCore import QObject, Qt

import manifit
from manifit.runtime import compilation
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.theme import DARK, Role
from tests.support.clouds import sample
from tests.support.driver import tinted

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def paper(app):
    app.click(app.fit.method_panel.methods.buttons["paper"])
    return app


def start_endless_fit(paper):
    paper.type(paper.method_slider("neighbours").box, "3000", wait=False)
    paper.type(paper.method_slider("iterations").box, "1000", wait=False)
    paper.qtbot.waitUntil(lambda: "Projecting" in paper.window.status.text.text())


def test_every_slider_of_the_paper_gives_the_engines_result(paper):
    shares = {"radius": 0.6, "threshold": 0.3, "heat_time": 0.65, "seed": 0.5, "neighbours": 0.5}
    for name, share in {**shares, "degree": 0.33, "iterations": 0.2, "dim": 0}.items():
        last = paper.document.outcome.fit.points
        paper.slide(paper.method_slider(name).slider, share)
        assert not np.array_equal(paper.document.outcome.fit.points, last), name
    paper.click(paper.fit.method_panel.forms["paper"].switches["subsample"])
    assert not paper.method_slider("radius").isEnabled()
    expected = manifit.fit(sample("torus"), "paper", **paper.document.recipe.settings)
    np.testing.assert_array_equal(paper.document.outcome.fit.points, expected.points)


def test_a_baseline_follows_its_sliders(app):
    app.click(app.fit.method_panel.methods.buttons["other"])
    app.type(app.method_slider("neighbours").box, "40")
    expected = manifit.fit(sample("torus"), "local-pca", neighbours=40)
    np.testing.assert_array_equal(app.document.outcome.fit.points, expected.points)


def test_the_sample_and_the_automatic_method_follow_their_sliders(app):
    sliders = app.fit.data_panel.form.sliders
    app.type(sliders["count"].box, "2,000")
    app.type(sliders["sigma"].box, "0,01")
    app.type(app.method_slider("noise").box, "0.02")
    expected = manifit.fit(sample("torus", 2000, 0.01), noise=0.02)
    np.testing.assert_array_equal(app.document.outcome.fit.points, expected.points)
    app.click(app.method_slider("noise").reset)
    assert float(app.method_slider("noise").box.text()) == pytest.approx(0.01, rel=0.25)


def test_the_radius_slider_shows_its_ball(paper):
    assert tinted(paper.seen(), DARK.roles[Role.NEIGHBOURHOOD]).sum() == 0
    paper.type(paper.method_slider("radius").box, "0.3", wait=False)
    assert tinted(paper.seen(), DARK.roles[Role.NEIGHBOURHOOD]).sum() > 300


def test_the_printed_threshold_is_one_click(paper):
    paper.click(paper.fit.method_panel.as_printed)
    assert paper.document.outcome.fit.details.settings["threshold"] == 1


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("threshold", "7", "cannot be 7"),
        ("degree", "eleven", "cannot be 'eleven'"),
        ("dim", "3", "to 2 or less"),
        ("neighbours", "3", "Raise k"),
    ],
)
def test_a_bad_value_is_explained_beside_its_slider(paper, name, text, words):
    outcome, control = paper.document.outcome, paper.method_slider(name)
    paper.type(control.box, text)
    assert control.message.isVisible()
    assert words in control.message.text()
    assert paper.document.outcome is outcome
    assert paper.count(Role.FITTED) > 20_000
    paper.type(control.box, "auto")
    assert not control.message.isVisible()


def test_undo_and_redo(paper):
    paper.slide(paper.method_slider("degree").slider, 0)
    paper.view.setFocus()
    paper.press(Qt.Key.Key_Z, CONTROL)
    assert paper.method_slider("degree").box.text() == "2"
    paper.press(Qt.Key.Key_Z, CONTROL)
    assert paper.document.outcome.fit.method == "auto"
    paper.press(Qt.Key.Key_Y, CONTROL)
    assert paper.document.outcome.fit.method == "paper"


def test_cancel_keeps_the_last_result_and_ends_the_threads(paper):
    outcome = paper.document.outcome
    start_endless_fit(paper)
    paper.click(paper.window.status.cancel)
    paper.qtbot.waitUntil(lambda: all("manifit" not in t.name for t in threading.enumerate()))
    assert paper.document.outcome is outcome
    assert paper.fit.result_panel.state.text() == "out of date"
    assert paper.fit.result_panel.refit.isVisible()


def test_closing_during_a_fit_leaves_no_thread(paper):
    start_endless_fit(paper)
    paper.window.projects.forget_changes()
    assert paper.window.close()
    assert all("manifit" not in thread.name for thread in threading.enumerate())


def test_a_stale_result_is_never_delivered(qtbot):
    owner, release, delivered = QObject(), threading.Event(), []
    queue = JobQueue(owner)
    queue.submit("slow", lambda work: release.wait(30) and "stale", delivered.append)
    queue.submit("skipped", lambda work: "skipped", delivered.append)
    queue.submit("newest", lambda work: "newest", delivered.append)
    release.set()
    qtbot.waitUntil(lambda: not queue.busy)
    assert delivered == ["newest"]


def test_a_rough_fit_is_shown_while_the_kernels_compile(launch, monkeypatch):
    class Compiler:
        status = None

        def poll(self):
            return self.status

    compiler = Compiler()
    monkeypatch.setattr(compilation, "is_compiled", lambda *_: False)
    monkeypatch.setattr(compilation, "_running", [])
    monkeypatch.setattr(compilation, "_start_compiler", lambda _: compiler)
    app = launch()
    app.menu("Torus", wait=False)
    app.qtbot.waitUntil(lambda: "only once" in app.window.status.text.text())
    app.qtbot.waitUntil(lambda: app.count(Role.FITTED) > 30_000)
    drawing = app.fit.display.drawing
    rough = drawing.transform.origin + drawing.transform.unit * drawing.rough.positions
    assert drawing.outcome is None
    assert drawing.data.shape.distance(rough).mean() < 0.5 * drawing.data.errors.mean()
    assert "rough" in app.view.overlay.legend[0].label
    compiler.status = 0
    app.wait()
    assert app.fit.display.preview is None
    assert app.count(Role.FITTED) > 30_000
