from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from manifit_gui.widgets.about import AboutDialog


def test_the_citation_and_the_licences(launch):
    app = launch()
    app.menu("About Manifit")
    about = app.window.findChild(AboutDialog)
    app.qtbot.waitUntil(lambda: about.table.topLevelItemCount() > 0, timeout=30_000)
    app.click(about.copy)
    assert "eprint = {1909.13492}" in QApplication.clipboard().text()

    def entry(name):
        (found,) = about.table.findItems(name, Qt.MatchFlag.MatchFixedString)
        return found

    assert "BSD" in entry("llvmlite").text(2)  # needed only by way of numba
    assert "LGPL" in entry("PySide6_Essentials").text(2)
    assert "GPL" in entry("av").text(2)
    assert not about.table.findItems("plyfile", Qt.MatchFlag.MatchFixedString)
    about.table.setCurrentItem(entry("numpy"))
    assert "Redistribution and use" in about.text.toPlainText()
    assert not app.window.windowIcon().pixmap(32).isNull()
    assert about.height() <= 500  # of the 540 that a full-HD screen has at 200 %
    about.reject()
