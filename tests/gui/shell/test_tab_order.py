import numpy as np
import pytest
from PySide6.QtCore import Qt

from manifit.samples import SHAPES
from tests.support.stacks import heads


def assert_tab_goes_down_the_left_panel_and_on_to_the_middle(app):
    window = app.window
    panel, middle = map(window.workspace.splitter.widget, (0, 1))
    window.workspace.centre.setFocus()
    heights = []
    for _ in range(200):
        app.qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Tab)
        if panel.isAncestorOf(reached := window.focusWidget()):
            heights.append(reached.mapTo(panel.widget(), reached.rect().center()).y())
        elif heights:
            break
    assert middle.isAncestorOf(reached)
    assert len(heights) > 8
    assert np.diff(heights).min() > -4


@pytest.mark.parametrize("method", ["auto", "paper", "other"])
def test_in_fit(app, method):
    app.click(app.fit.method_panel.methods.buttons[method])
    assert_tab_goes_down_the_left_panel_and_on_to_the_middle(app)


def test_after_a_samples_sliders_were_replaced_many_times(app):
    for shape in 10 * list(SHAPES.values()):
        app.fit.open_sample(shape)
        app.qtbot.wait(10)  # the old ones are deleted
    app.wait()
    assert_tab_goes_down_the_left_panel_and_on_to_the_middle(app)


def test_in_the_lesson(app):
    app.menu("Learn")
    assert_tab_goes_down_the_left_panel_and_on_to_the_middle(app)


def test_in_images(app, tmp_path):
    np.save(tmp_path / "a.npy", heads(50))
    app.window.show_workspace("images", tmp_path / "a.npy")
    app.wait()
    assert_tab_goes_down_the_left_panel_and_on_to_the_middle(app)
