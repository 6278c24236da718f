"""Redraw the manual's pictures from the real window. Needs a display, such as xvfb-run's."""

import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QTimer

from manifit.samples import SHAPES
from manifit_gui.application import configure
from manifit_gui.model.film import GIF
from manifit_gui.preflight import start_application
from manifit_gui.theme import DARK
from manifit_gui.window import MainWindow
from manifit_gui.workspaces.learn.filming import FilmDialog

HERE = Path(__file__).parent


def pause(milliseconds: int) -> None:
    loop = QEventLoop()  # QTest.qWait would hold the GIL, and starve the workers
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_for(window: MainWindow) -> None:
    pause(100)
    while window.status.busy:
        pause(50)


def photograph(window: MainWindow, name: str) -> None:
    wait_for(window)
    window.workspace.settle()
    pause(100)
    window.grab().save(str(HERE / name))


def film(window: MainWindow, name: str) -> None:
    """The third chapter, through the app's own export."""
    options = FilmDialog(window)
    options.width_box.setValue(720)
    options.height_box.setValue(480)
    for choice, key in ((options.part, "2"), (options.kind, GIF)):
        choice.setCurrentIndex(choice.findData(key))
    window.learn.export_film(HERE / name, options)
    wait_for(window)


def main(preferences: str) -> None:
    configure(start_application())
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, preferences)
    window = MainWindow()
    window.set_theme(DARK)
    window.show()
    window.open_sample(SHAPES["torus"])
    window.fit.document.set_sample_parameter("count", 40_000)
    window.fit.display.change(side_by_side=True)
    photograph(window, "fit.png")
    window.show_workspace("learn", SHAPES["torus"])
    wait_for(window)
    window.learn.player.seek(12.5)
    photograph(window, "learn.png")
    film(window, "lesson.gif")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
