"""Run the window, until the user closes it or its picture has been taken."""

import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QWidget

from manifit.cli.terminal import warn
from manifit.io.files.atomic import check_writable, keeping_originals
from manifit.runtime import interrupts
from manifit.runtime.cache import prune_copies
from manifit.runtime.errors import InputError
from manifit.runtime.registry import named
from manifit.runtime.work import Work
from manifit.samples import SHAPES, Shape
from manifit_gui.model.document.image_data import IMAGE_SAMPLES
from manifit_gui.model.export.exporter import check_picture_name, write_picture
from manifit_gui.model.jobs.faults import explained
from manifit_gui.model.jobs.garbage import Collector
from manifit_gui.shell.desktop import Application
from manifit_gui.shell.window import MainWindow
from manifit_gui.theme import LOGO


def configure(application: QApplication) -> None:
    application.setApplicationName("Manifit")
    application.setDesktopFileName("manifit")
    application.setWindowIcon(QIcon(str(LOGO)))
    application.setStyle("Fusion")
    # The GUI thread needs the GIL for every event, and would wait 5 ms for it each time.
    sys.setswitchinterval(0.0005)


def catch_faults(report: Callable[[InputError], object]) -> None:
    sys.excepthook = lambda _kind, error, _trace: report(explained(error))
    threading.excepthook = lambda failure: failure.exc_value and explained(failure.exc_value)


def run(application: Application, splash: QWidget, arguments: Namespace) -> int:
    samples: dict[str, Shape | str] = {**SHAPES, **{name: name for name in IMAGE_SAMPLES}}
    source = named(samples, arguments.sample, "sample") if arguments.sample else arguments.file
    source = source or application.handed
    if arguments.screenshot:
        check_picture_name(arguments.screenshot)
        check_writable(arguments.screenshot)
    configure(application)
    window = MainWindow()
    catch_faults(window.workspaces.report)
    window.faults.record_crashes()
    Collector(window)
    application.file_handed.connect(lambda path: window.opening.files([path]))
    for number in interrupts.SIGNALS:
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # `nohup`
            signal.signal(number, lambda number, _: application.exit(interrupts.status(number)))
    prune_copies()
    window.show_workspace(arguments.workspace, source)
    if not arguments.screenshot:
        window.projects.offer_recovery()
        if source is None:
            window.projects.offer_last()
        window.keep_within(window.screen().availableSize())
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
            with keeping_originals(filter(None, [arguments.file])) as backups:
                _photograph(window, arguments.screenshot)
            warn(backups)
    finally:
        timer.stop()
        if window.isVisible():  # nobody is there to ask; unsaved work stays for recovery
            window.projects.abandon()
            window.shut_down()
    return status


def _photograph(window: MainWindow, path: Path) -> None:
    document = window.workspace.document
    if document.problem is not None:
        raise document.problem
    if not window.isVisible() or document.outcome is None:
        raise InputError("The fit was stopped before the picture was taken. Run it again.")
    window.workspace.settle()
    QApplication.processEvents()
    write_picture(window.grab().toImage(), path, Work())
