"""Redraw the manual's pictures from the real window. The first needs the test data."""

from pathlib import Path

from cases import DATA
from manifit.samples import SHAPES
from manifit_gui.model.export.film import GIF
from manifit_gui.shell.window import MainWindow
from manifit_gui.theme import DARK
from manifit_gui.workspaces.learn.filming import FilmDialog
from window import fresh_window, pause, wait_for

ASSETS = Path(__file__).resolve().parents[1] / "assets"


def photograph(window: MainWindow, name: str) -> None:
    wait_for(window)
    pause(100)
    window.grab().save(str(ASSETS / name))


def scan(window: MainWindow, name: str) -> None:
    window.opening.files([DATA / "sensors" / "kinect_learn0.pcd"])
    wait_for(window)
    window.workspaces.fit.display.change(side_by_side=True)
    wait_for(window)
    view = window.workspaces.fit.view
    view.look_from(view.pose.orbited(0.05, 0.05).zoomed(2.7, 0, -0.13))
    window.workspaces.fit.warning.hide()
    photograph(window, name)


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
