import pytest
from PySide6.QtCore import QSettings, Qt

from benchmarks.screen import use_virtual_screen
from tests.support.driver import Driver


@pytest.fixture(scope="session")
def qapp():
    from manifit_gui.shell.application import configure
    from manifit_gui.shell.preflight import start_application

    use_virtual_screen()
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
    faults = [each.window.fault_dialog for each in drivers if not each.expects_a_fault]
    details = [dialog.details.toPlainText() for dialog in faults if dialog is not None]
    for driver in drivers:
        driver.dispose()
    assert details == []


@pytest.fixture
def app(launch):
    """A window with the torus, fitted."""
    driver = launch()
    driver.menu("Torus")
    return driver
