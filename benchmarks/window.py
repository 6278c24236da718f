"""Shared by the benchmarks that time the window."""

import contextlib
import tempfile
from collections.abc import Iterator

from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer
from PySide6.QtWidgets import QApplication

from manifit_gui.shell.application import configure
from manifit_gui.shell.preflight import start_application
from manifit_gui.shell.window import MainWindow
from screen import use_virtual_screen


@contextlib.contextmanager
def fresh_settings() -> Iterator[None]:
    use_virtual_screen()
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    configure(start_application())
    with tempfile.TemporaryDirectory() as preferences:
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, preferences)
        yield


@contextlib.contextmanager
def fresh_window() -> Iterator[MainWindow]:
    with fresh_settings():
        window = MainWindow()
        window.show()
        yield window
        window.projects.forget_changes()
        window.shut_down()


def pause(milliseconds: int) -> None:
    loop = QEventLoop()  # QTest.qWait would hold the GIL, and starve the workers
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_for(window: MainWindow) -> None:
    pause(100)
    while window.status.busy:
        pause(50)
    window.workspace.settle()


def draw_frame(window: MainWindow) -> None:
    """Returns once it is on the screen."""
    widget, loop = window.workspace.view.renderer.widget, QEventLoop()
    widget.frameSwapped.connect(loop.quit)
    widget.update()
    loop.exec()
    widget.frameSwapped.disconnect(loop.quit)
