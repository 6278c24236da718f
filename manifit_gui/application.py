"""Run the window, until the user closes it or its picture has been taken."""

import signal
import sys
from argparse import Namespace
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QWidget

from manifit.cli import INTERRUPTED
from manifit.errors import InputError
from manifit.io.atomic import check_writable
from manifit.samples import SHAPES, Shape
from manifit.work import Work
from manifit_gui.model.exports import check_picture_name, write_picture
from manifit_gui.model.image_data import IMAGE_SAMPLES
from manifit_gui.model.jobs import explained
from manifit_gui.window import MainWindow


def configure(application: QApplication) -> None:
    application.setApplicationName("Manifit")
    application.setStyle("Fusion")


def run(application: QApplication, splash: QWidget, arguments: Namespace) -> int:
    source = _sample_named(arguments.sample) if arguments.sample else arguments.file
    if arguments.screenshot:
        check_picture_name(arguments.screenshot)
        check_writable(arguments.screenshot)
    configure(application)
    window = MainWindow()
    sys.excepthook = lambda _kind, error, _trace: window.report(explained(error))
    signal.signal(signal.SIGINT, lambda *_: application.exit(INTERRUPTED))
    window.show_workspace(arguments.workspace, source)
    if not arguments.screenshot:
        window.projects.offer_recovery()
    window.show()
    splash.close()

    def tick() -> None:
        """Also lets Python handle Ctrl+C, which it cannot while Qt waits."""
        if arguments.screenshot and not window.status.busy:
            application.exit(0)

    timer = QTimer(window, interval=100)
    timer.timeout.connect(tick)
    timer.start()
    try:
        status = application.exec()
        if arguments.screenshot and status == 0:
            _photograph(window, arguments.screenshot)
    finally:
        timer.stop()
        if window.isVisible():  # nobody is there to ask; unsaved work stays for recovery
            window.projects.abandon()
            window.close()
    return status


def _sample_named(name: str) -> Shape | str:
    if name not in SHAPES and name not in IMAGE_SAMPLES:
        known = ", ".join([*SHAPES, *IMAGE_SAMPLES])
        raise InputError(f"There is no sample '{name}'. Choose one of {known}.")
    return SHAPES.get(name, name)


def _photograph(window: MainWindow, path: Path) -> None:
    document = window.workspace.document
    if document.problem is not None:
        raise document.problem
    if not window.isVisible() or document.outcome is None:
        raise InputError("The fit was stopped before the picture was taken. Run it again.")
    window.workspace.settle()
    QApplication.processEvents()
    write_picture(window.grab().toImage(), path, Work())
