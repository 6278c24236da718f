import os
import shutil
import subprocess
import sys

import pytest
from PySide6.QtCore import QSettings, Qt

from tests.support.driver import Driver


@pytest.fixture(scope="session")
def screen():
    """On Linux, a virtual screen of our own, so that no window takes the user's keyboard."""
    if not sys.platform.startswith("linux"):
        yield
        return
    if shutil.which("Xvfb") is None:
        pytest.fail("Xvfb is missing: 'python3 packaging/run.py test' installs it")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp"]
    # The server ends with its last client, which is this process.
    server = subprocess.Popen(
        [*command, "-terminate"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    os.environ.update(DISPLAY=f":{int(server.stdout.readline())}", QT_QPA_PLATFORM="xcb")
    os.environ.pop("WAYLAND_DISPLAY", None)
    yield


@pytest.fixture(scope="session")
def qapp(screen):
    from manifit_gui.application import configure
    from manifit_gui.preflight import start_application

    application = start_application()
    application.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    configure(application)
    return application


@pytest.fixture
def launch(qtbot, tmp_path_factory):
    """Opens real windows, with preferences of their own."""
    folder = str(tmp_path_factory.mktemp("preferences"))
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
    drivers = []

    def launch():
        drivers.append(Driver(qtbot))
        return drivers[-1]

    yield launch
    for driver in drivers:
        driver.dispose()


@pytest.fixture
def app(launch):
    """A window with the torus, fitted."""
    driver = launch()
    driver.menu("Torus")
    return driver
