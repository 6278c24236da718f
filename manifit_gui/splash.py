"""Something on screen while VTK and numba load."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from manifit_gui.theme import DARK


def show_splash(application: QApplication) -> QLabel:
    # Not a QSplashScreen, which waits up to a second to be exposed.
    splash = QLabel("<h1>Manifit</h1><p>Starting…</p>")
    splash.setWindowFlags(Qt.WindowType.SplashScreen)
    splash.setAlignment(Qt.AlignmentFlag.AlignCenter)
    splash.setStyleSheet(f"background: {DARK.panel}; color: {DARK.text};")
    splash.setFixedSize(360, 180)
    splash.show()
    application.processEvents()
    splash.repaint()
    return splash
