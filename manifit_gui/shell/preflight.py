"""Start Qt, or say what is missing: left to itself, Qt aborts."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from manifit.cli.conventions import BAD_INPUT
from manifit.runtime.errors import InputError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QWidget

    from manifit_gui.shell.desktop import Application

_NO_WINDOW = "Use 'manifit fit', which needs no window, or"
_LIBRARIES = (
    "Install Qt's system libraries. On Debian and Ubuntu: sudo apt install libegl1 libgl1 "
    "libopengl0 libdbus-1-3 libfontconfig1 libglib2.0-0 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-shape0"
)
_NO_OPENGL = (
    "OpenGL 3.2 is not available, and the 3-D view needs it. Update the graphics driver; on Linux, "
    "install Mesa (libgl1-mesa-dri and libglx-mesa0 on Debian and Ubuntu)."
)


def start_application() -> "Application":
    _require_display()
    try:
        from manifit_gui.shell.desktop import Application
    except ImportError as error:
        raise InputError(f"Qt cannot be loaded ({error}). {_LIBRARIES}") from None

    os.environ["QT_API"] = "pyside6"  # for qtpy, should another binding be installed too
    _choose_opengl_format()
    with _fatal_errors_explained():
        application = Application()
    if (platform := application.platformName()) in ("offscreen", "minimal"):
        raise InputError(
            f"Qt's '{platform}' platform has no display, and cannot draw the 3-D view. "
            f"{_NO_WINDOW} unset QT_QPA_PLATFORM and run under xvfb-run."
        )
    return application


def require_opengl(splash: "QWidget", tell: bool) -> None:
    """With `tell`, its lack also gets a dialog where no terminal is there to show it."""
    from PySide6.QtGui import QOpenGLContext
    from PySide6.QtWidgets import QMessageBox

    with _fatal_errors_explained():
        context = QOpenGLContext()
        made = context.format() if context.create() else None
    if made is None or (made.majorVersion(), made.minorVersion()) < (3, 2):
        splash.close()
        if tell and not sys.stderr.isatty():
            QMessageBox.critical(None, "Manifit cannot start", _NO_OPENGL)
        raise InputError(_NO_OPENGL)


def _require_display() -> None:
    named = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform.startswith("linux") and not named:
        raise InputError(
            f"There is no display: neither DISPLAY nor WAYLAND_DISPLAY is set. {_NO_WINDOW} run "
            "'xvfb-run -a manifit-gui FILE --screenshot OUT.png'."
        )


def _choose_opengl_format() -> None:
    """What VTK needs. It must be the default before the first window exists."""
    from PySide6.QtGui import QSurfaceFormat

    wanted = QSurfaceFormat()
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    wanted.setVersion(3, 2)
    QSurfaceFormat.setDefaultFormat(wanted)


@contextlib.contextmanager
def _fatal_errors_explained() -> Iterator[None]:
    from PySide6.QtCore import qInstallMessageHandler

    previous = qInstallMessageHandler(_FatalExplainer())
    try:
        yield
    finally:
        qInstallMessageHandler(previous)


class _FatalExplainer:
    """Collects Qt's complaints, and exits with their meaning just before Qt would abort."""

    def __init__(self) -> None:
        self._heard = ""

    def __call__(self, kind: object, context: object, message: str) -> None:
        from PySide6.QtCore import QtMsgType

        self._heard += message
        if kind != QtMsgType.QtFatalMsg:
            return
        if "could not connect to display" in self._heard or "wl_display" in self._heard:
            name = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY", "")
            cause = f"The display '{name}' does not answer. {_NO_WINDOW} correct DISPLAY."
        elif "GLX" in message or "OpenGL" in message:
            cause = _NO_OPENGL
        else:
            cause = f"Qt cannot load its window system plug-in. {_LIBRARIES}"
        print(f"manifit-gui: {cause}", file=sys.stderr, flush=True)
        os._exit(BAD_INPUT)
