import os
import subprocess
import sys

import pytest
from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QFileOpenEvent, QImage
from PySide6.QtWidgets import QWidget

from manifit_gui.shell.splash import show_splash
from manifit_gui.theme import DARK, Role
from tests.support.driver import pixels, tinted

linux_only = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="needs X11")


@pytest.fixture
def gui(qapp, tmp_path):
    def gui(*arguments, **changes):
        environment = {**os.environ, "XDG_CONFIG_HOME": str(tmp_path / "config"), **changes}
        return subprocess.run(
            [sys.executable, "-m", "manifit_gui", *map(str, arguments)],
            env={name: value for name, value in environment.items() if value is not None},
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=300,
        )

    return gui


def test_screenshot_of_a_file(gui, bunny_path, tmp_path):
    result = gui(bunny_path, "--screenshot", "out.png")
    assert (result.returncode, result.stderr) == (0, "")
    picture = pixels(QImage(tmp_path / "out.png"))
    assert picture.shape == (720, 1280, 4)
    assert tinted(picture[100:600, 300:980], DARK.roles[Role.FITTED]).sum() > 50_000


@pytest.mark.parametrize(
    ("arguments", "changes", "words"),
    [
        (["gone.ply"], {}, "no such file"),
        (["--sample", "cube"], {}, "Choose one of helix"),
        ([], {"QT_QPA_PLATFORM": "offscreen"}, "cannot draw"),
        pytest.param(
            [], {"DISPLAY": None, "QT_QPA_PLATFORM": None}, "no display", marks=linux_only
        ),
        pytest.param([], {"DISPLAY": "/no/such/socket"}, "does not answer", marks=linux_only),
        pytest.param([], {"QT_XCB_GL_INTEGRATION": "none"}, "OpenGL 3.2", marks=linux_only),
    ],
)
def test_what_is_missing_is_named(gui, tmp_path, arguments, changes, words):
    result = gui(*arguments, "--screenshot", "out.png", **changes)
    assert result.returncode == 2
    assert words in result.stderr
    assert result.stderr.count("\n") == 1
    assert not (tmp_path / "out.png").exists()


def test_a_file_from_the_finder(qapp, qtbot, tmp_path):
    with qtbot.waitSignal(qapp.file_handed) as heard:
        qapp.sendEvent(qapp, QFileOpenEvent(str(tmp_path / "scan.ply")))
    assert heard.args == [tmp_path / "scan.ply"] == [qapp.handed]


def test_nothing_heavy_comes_before_the_splash():
    code = "import sys, manifit_gui.launch, manifit_gui.shell.splash; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "PySide6.QtWidgets" in loaded
    assert not loaded & {"numpy", "numba", "vtkmodules", "manifit.methods"}


@linux_only
def test_the_splash_is_painted_though_a_window_manager_maps_it_late(qapp, monkeypatch):
    monkeypatch.setattr("manifit_gui.shell.splash._PATIENCE", 30)

    def show_later(widget):
        widget.winId()
        QTimer.singleShot(50, lambda: widget.setVisible(True))

    monkeypatch.setattr(QWidget, "show", show_later)
    splash = show_splash(qapp)
    on_screen = splash.screen().grabWindow(splash.winId()).toImage()
    splash.close()
    assert on_screen.pixelColor(5, 5).name() == DARK.canvas
    assert (pixels(on_screen)[..., :3].max(axis=2) > 150).sum() > 500


@linux_only
@pytest.mark.parametrize(
    ("room", "size", "maximised"),
    [
        ((1920, 1080), (1280, 720), False),
        ((1280, 720), (1280, 720), True),
        ((1366, 728), (1280, 720), True),
        ((1024, 768), (1024, 720), True),
    ],
)
def test_a_small_screen_is_filled_and_not_overrun(launch, room, size, maximised):
    window = launch().window
    window.keep_within(QSize(*room))
    assert (window.size().toTuple(), window.isMaximized()) == (size, maximised)
