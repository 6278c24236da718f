"""How soon the app is on the screen, beside bare windows of its two toolkits."""

import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time

import manifit
import manifit_gui
from screen import use_virtual_screen
from timing import table

_ROUNDS = 9
_SAY = """
import os, time
def say(event, last=False):
    print(event, time.time(), flush=True)
    if last: os._exit(0)
"""
_QT = """
from PySide6.QtWidgets import QApplication, QMainWindow
application, window = QApplication([]), QMainWindow()
window.resize(1280, 720)
window.show()
while not window.windowHandle().isExposed(): application.processEvents()
window.repaint()
say("PySide6", last=True)
"""
_PYVISTA = """
from PySide6.QtWidgets import QApplication, QMainWindow
from pyvistaqt import QtInteractor
application, window = QApplication([]), QMainWindow()
window.setCentralWidget(view := QtInteractor(window))
view.frameSwapped.connect(lambda: say("pyvistaqt", last=True))
window.resize(1280, 720)
window.show()
application.exec()
"""
_MANIFIT = """
from manifit_gui import launch, splash
from PySide6.QtCore import QTimer
show = splash.show_splash
def watch(application):
    window = next(each for each in application.topLevelWidgets() if hasattr(each, "fit"))
    def drawn():
        if (drawing := window.workspaces.fit.display.drawing) is not None:
            say("usable")
            if drawing.sketch: say("rough")
            if drawing.outcome: say("fitted", last=True)
    window.workspaces.fit.view.renderer.widget.frameSwapped.connect(drawn)
def shown(application):
    widget = show(application)
    if widget.windowHandle().isExposed(): say("splash")
    QTimer.singleShot(0, lambda: watch(application))
    return widget
splash.show_splash = shown
launch.main([])
"""
_HELP = """
from manifit.cli import main
try: main(["--help"])
finally: say("help", last=True)
"""


def events(code: str, **environment: str) -> dict[str, float]:
    """Seconds from the start of the process to the first time of each event that it says."""
    with tempfile.TemporaryDirectory() as settings:
        started = time.time()
        output = subprocess.check_output(
            [sys.executable, "-c", _SAY + code],
            env={**os.environ, "XDG_CONFIG_HOME": settings, **environment},
            text=True,
        )
    pairs = (line.split() for line in reversed(output.splitlines()))
    return {
        words[0]: float(words[1]) - started
        for words in pairs
        if len(words) == 2 and words[1][0].isdigit()
    }


def report() -> str:
    if shutil.which("openbox") is None:
        sys.exit("Install openbox: a window takes longer to appear under a window manager.")
    use_virtual_screen()
    with subprocess.Popen(["openbox"], stdout=subprocess.DEVNULL) as manager:
        try:
            return _measure()
        finally:
            manager.terminate()


def _measure() -> str:
    for package in (manifit, manifit_gui):  # as an installer does
        compileall.compile_dir(package.__path__[0], quiet=1)
    events(_MANIFIT)  # compiles, and fills the system's file cache
    codes = _QT, _PYVISTA, _MANIFIT, _HELP, 'say("Python")'
    rounds = [{k: v for code in codes for k, v in events(code).items()} for _ in range(_ROUNDS)]
    with tempfile.TemporaryDirectory() as empty:
        first = events(_PYVISTA) | events(_MANIFIT, MANIFIT_CACHE=empty)

    def line(title: str, event: str, peer: str, runs: list[dict[str, float]]) -> list[str]:
        ours, theirs = (statistics.median(run[name] for run in runs) for name in (event, peer))
        ratio = statistics.median(run[event] / run[peer] for run in runs)
        return [title, f"{ours:.2f} s", f"bare {peer}, {theirs:.2f} s", f"{ratio:.2f}"]

    return table(
        ["until", "time", "peer", "ratio"],
        [
            line("the splash", "splash", "PySide6", rounds),
            line("the window answers, with a sample in it", "usable", "pyvistaqt", rounds),
            line("the sample is fitted", "fitted", "pyvistaqt", rounds),
            line("first run: a rough fit", "rough", "pyvistaqt", [first]),
            line("first run: compiled and fitted", "fitted", "pyvistaqt", [first]),
            line("`manifit --help` has answered", "help", "Python", rounds),
        ],
    )
