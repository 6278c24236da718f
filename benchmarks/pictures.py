"""Redraw the manual's pictures from the real window. Some need the test data."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF

from cases import DATA
from manifit.runtime.arrays import Floats
from manifit.samples import SHAPES
from manifit_gui.model.export.film import GIF
from manifit_gui.shell.window import MainWindow
from manifit_gui.theme import DARK
from manifit_gui.workspaces.fit.tools.measure import MeasureTool
from manifit_gui.workspaces.fit.tools.select import SelectTool
from manifit_gui.workspaces.learn.filming import FilmDialog
from window import fresh_window, pause, wait_for

ASSETS = Path(__file__).resolve().parents[1] / "assets"
_MUG = np.array([0.06, 0.06, 0.76])


def photograph(window: MainWindow, name: str) -> None:
    wait_for(window)
    pause(100)
    window.grab().save(str(ASSETS / name))


def scan(window: MainWindow, name: str) -> None:
    window.opening.files([DATA / "sensors" / "kinect_learn0.pcd"])
    wait_for(window)
    window.workspaces.fit.display.change(side_by_side=True, colouring="plain")
    wait_for(window)
    view = window.workspaces.fit.view
    view.look_from(view.pose.orbited(0.05, 0.05).zoomed(1.9, 0, 0.15))
    window.workspaces.fit.warning.hide()
    photograph(window, name)


def walk_through(window: MainWindow) -> None:
    """The steps of docs/tools.md."""
    fit = window.workspaces.fit
    document, box = fit.document, fit.tool_box
    select, measure = box.tools["Select"], box.tools["Measure"]
    assert isinstance(select, SelectTool)
    assert isinstance(measure, MeasureTool)

    def then(step: Callable[[], object]) -> None:
        step()
        wait_for(window)

    def on_screen(places: Floats) -> list[QPointF]:
        assert fit.display.drawing is not None
        placed = fit.display.drawing.transform.place(places)
        return [
            QPointF(*each) for each in fit.view.pose.on_screen(placed, *fit.view.pane_size())[0]
        ]

    scene = DATA / "clouds" / "scans" / "table_scene_mug_stereo_textured.pcd"
    then(partial(window.opening.files, [scene], add=False))
    then(partial(fit.display.change, side_by_side=False, colouring="plain"))
    box.choose("Select")
    angles = np.linspace(0, 2 * np.pi, 30)[:, None]
    then(
        partial(
            select.drag,
            on_screen(_MUG + 0.09 * np.cos(angles + np.array([0, 1.57, 0])) * (1, 1, 0)),
        )
    )
    then(select.buttons["Crop"].click)
    then(partial(fit.display.change, colouring="plain"))
    then(measure.buttons["plane"].click)
    then(select.ways.buttons["Value"].click)
    select.values.histogram.range = 0.005, np.inf
    then(partial(select.values.histogram.dragged.emit, 0.005, np.inf))
    then(partial(document.mark, measurements=()))
    photograph(window, "select.png")
    then(select.buttons["Crop"].click)
    box.choose("Measure")
    then(measure.buttons["cylinder"].click)
    then(
        partial(
            box.tools["Section"].drag,
            on_screen(_MUG + np.outer((-0.07, 0.07), (1, 0, 0)) + np.array([0, 0.02, 0])),
        )
    )
    then(partial(fit.display.change, colouring="residual"))
    then(fit.reset_camera)
    fit.view.look_from(fit.view.pose.zoomed(0.85))
    photograph(window, "measure.png")
    box.choose("Turn")


def film(window: MainWindow, name: str) -> None:
    """The third chapter, through the app's own export."""
    options = FilmDialog(window)
    options.width_box.setValue(720)
    options.height_box.setValue(480)
    for choice, key in ((options.part, "2"), (options.kind, GIF)):
        choice.setCurrentIndex(choice.findData(key))
    window.workspaces.learn.export_film(ASSETS / name, options)
    wait_for(window)


def main(window: MainWindow) -> None:
    window.set_theme(DARK)
    scan(window, "fit.png")
    walk_through(window)
    window.show_workspace("learn", SHAPES["torus"])
    wait_for(window)
    window.workspaces.learn.player.seek(12.5)
    photograph(window, "learn.png")
    film(window, "lesson.gif")
    window.show_workspace("images")
    photograph(window, "images.png")
    window.show_workspace("experiments")
    photograph(window, "experiments.png")


if __name__ == "__main__":
    with fresh_window() as fresh:
        main(fresh)
