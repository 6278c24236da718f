"""Something on screen while VTK and numba load."""

import time

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QLabel, QVBoxLayout, QWidget

from manifit_gui.theme import DARK, LOGO

_PATIENCE = 0.25  # seconds; a window that opens on a hidden desktop is never exposed


def show_splash(application: QApplication) -> QWidget:
    # Not a QSplashScreen, which waits up to a second to be exposed.
    splash, logo = QWidget(None, Qt.WindowType.SplashScreen), QLabel()
    logo.setPixmap(QIcon(str(LOGO)).pixmap(88, 88))
    rows = QVBoxLayout(splash)
    rows.setContentsMargins(0, 22, 0, 22)
    for part in (logo, QLabel("<h2>Manifit</h2>"), QLabel("Starting…")):
        rows.addWidget(part, 0, Qt.AlignmentFlag.AlignHCenter)
    splash.setStyleSheet(f"background: {DARK.canvas}; color: {DARK.text};")
    splash.setFixedSize(340, 210)
    splash.show()
    # A window manager maps it later, and no event is handled while the libraries load.
    deadline = time.monotonic() + _PATIENCE
    while not splash.windowHandle().isExposed() and time.monotonic() < deadline:
        time.sleep(0.001)
        application.processEvents()
    splash.repaint()
    return splash
