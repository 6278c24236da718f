"""Uses the Fit view's tools by mouse."""

import numpy as np
from PySide6.QtCore import QPoint, Qt

from tests.support.driver import LEFT, NO_KEYS


def tool(app, title):
    app.click(app.fit.tool_box.switch.buttons[title])
    return app.fit.tool_box.current


def pixels_at(app, places):
    """Where (m, D) places of the active layer are on the screen."""
    placed = app.fit.display.drawing.transform.place(np.atleast_2d(places).astype(float))
    pixels = app.view.pose.on_screen(placed, *app.view.pane_size())[0]
    return [QPoint(*each) for each in np.round(pixels).astype(int).tolist()]


def click_at(app, place):
    app.qtbot.mouseClick(app.view, LEFT, pos=pixels_at(app, place)[0])
    app.wait()


def drag_along(app, pixels, widget=None, keys=NO_KEYS):
    widget = widget or app.view
    app.qtbot.mousePress(widget, LEFT, keys, pixels[0])
    for each in pixels[1:]:
        app.qtbot.mouseMove(widget, each)
    app.qtbot.mouseRelease(widget, LEFT, keys, pixels[-1])
    app.wait()


def from_above(app):
    app.view.setFocus()
    app.press(Qt.Key.Key_Z)


def table_with_can(count=6000, sigma=0.002):
    """A square table, 1 m wide, with an open can of radius 0.1 m hovering over it.

    Returns the points, and which of them are the can's.
    """
    generator = np.random.default_rng(0)
    table = np.column_stack([generator.uniform(-0.5, 0.5, (count, 2)), np.zeros(count)])
    angles, heights = generator.uniform((0, 0.1), (2 * np.pi, 0.35), (count // 3, 2)).T
    can = np.column_stack([0.2 + 0.1 * np.cos(angles), 0.1 * np.sin(angles), heights])
    points = generator.normal(np.vstack([table, can]), sigma)
    return points, np.arange(len(points)) >= count
