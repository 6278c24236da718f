"""Start Qt, or say what is missing: left to itself, Qt aborts."""

import os
import sys
from typing import TYPE_CHECKING

from manifit.errors import InputError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_NO_WINDOW = "Use 'manifit fit', which needs no window, or"
_LIBRARIES = (
    "Install Qt's system libraries: 'python3 packaging/run.py setup' in Manifit's folder does it."
)
_NO_OPENGL = (
    "OpenGL 3.2 is not available, and the 3-D view needs it. Update the graphics driver; on Linux, "
    "install Mesa (libgl1-mesa-dri and libglx-mesa0 on Debian and Ubuntu)."
)


def start_application() -> "QApplication":
    _require_display()
    try:
        from PySide6.QtCore import qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise InputError(f"Qt cannot be loaded ({error}). {_LIBRARIES}") from None
    os.environ["QT_API"] = "pyside6"  # for qtpy, should another binding be installed too
    _choose_opengl_format()
    previous = qInstallMessageHandler(_FatalExplainer())
    try:
        application = QApplication(["manifit"])
        _require_opengl(application)
    finally:
        qInstallMessageHandler(previous)
    return application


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


def _require_opengl(application: "QApplication") -> None:
    from PySide6.QtGui import QOpenGLContext

    if (platform := application.platformName()) in ("offscreen", "minimal"):
        raise InputError(
            f"Qt's '{platform}' platform has no display, and cannot draw the 3-D view. "
            f"{_NO_WINDOW} unset QT_QPA_PLATFORM and run under xvfb-run."
        )
    context = QOpenGLContext()
    if not context.create() or (
        context.format().majorVersion(),
        context.format().minorVersion(),
    ) < (3, 2):
        raise InputError(_NO_OPENGL)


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
        os._exit(2)
