"""Uses the real window by mouse and keys, and reads its pixels."""

import numpy as np
from PySide6.QtCore import QAbstractAnimation, QEvent, QMimeData, QPoint, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWidgets import QApplication, QCheckBox, QLineEdit

from manifit_gui.theme import to_rgb

LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def pixels(image):
    """(height, width, 4) RGBA."""
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4).astype(int)


def tinted(picture, colour):
    """The pixels that are this colour, lit or shaded."""
    rgb, wanted = picture[..., :3].astype(float), np.array(to_rgb(colour))
    length = np.linalg.norm(rgb, axis=-1)
    return (rgb @ wanted > 0.996 * length * np.linalg.norm(wanted)) & (length > 110)


class Driver:
    def __init__(self, qtbot):
        from manifit_gui.shell.window import MainWindow

        self.qtbot, self.window = qtbot, MainWindow()
        self.expects_a_fault = False
        self.fit, self.document = self.window.workspaces.fit, self.window.workspaces.fit.document
        with qtbot.waitExposed(self.window):
            self.window.show()
        self.window.activateWindow()
        qtbot.waitUntil(self.window.isActiveWindow)

    @property
    def view(self):
        return self.window.workspace.view

    def dispose(self):
        self.window.projects.forget_changes()
        if self.window.isVisible():
            self.window.shut_down()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def wait(self):
        animation, stopped = self.fit.compare_bar.animation, QAbstractAnimation.State.Stopped
        self.qtbot.waitUntil(lambda: not self.window.status.busy, timeout=120_000)
        if animation.state() != stopped:
            animation.setCurrentTime(animation.duration())
        QApplication.processEvents()

    def menu(self, text, wait=True):
        action = self.window.menus.actions[text]
        assert action.isEnabled()
        action.trigger()
        if wait:
            self.wait()

    def press(self, key, modifiers=NO_KEYS):
        self.qtbot.keyClick(QApplication.focusWidget() or self.window, key, modifiers)
        self.wait()

    def click(self, button, wait=True):
        assert button.isVisible()
        assert button.isEnabled()
        where = QPoint(7, button.height() // 2) if isinstance(button, QCheckBox) else QPoint()
        self.qtbot.mouseClick(button, LEFT, pos=where)
        if wait:
            self.wait()

    def slide(self, slider, share, wait=True):
        assert slider.isVisible()
        assert slider.isEnabled()
        where = QPoint(7 + round(share * (slider.width() - 14)), slider.height() // 2)
        self.qtbot.mouseClick(slider, LEFT, pos=where)
        if wait:
            self.wait()

    def type(self, box, text, wait=True):
        box.setFocus()
        box.selectAll()
        self.qtbot.keyClicks(box, text)
        self.qtbot.keyClick(box, Qt.Key.Key_Return)
        if wait:
            self.wait()

    def choose(self, choice, title):
        assert choice.findText(title) >= 0
        choice.setCurrentIndex(choice.findText(title))
        self.wait()

    def drag(self, start, end, button=LEFT):
        self.qtbot.mousePress(self.view, button, pos=QPoint(*start))
        self.qtbot.mouseMove(self.view, QPoint(*end))
        self.qtbot.mouseRelease(self.view, button, pos=QPoint(*end))

    def drop(self, *paths, wait=True):
        """Onto the middle of the view, by way of the window system's own entry point."""
        content = QMimeData()
        content.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        where = self.view.mapTo(self.window, self.view.rect().center())
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(where, Qt.DropAction.CopyAction, content, LEFT, NO_KEYS)
            QApplication.sendEvent(self.window.windowHandle(), event)
        if wait:
            self.wait()

    def open_instead(self, path):
        self.answer(path)
        self.menu("Open instead")

    def answer(self, *steps):
        """Fill in the next dialogs: a path is typed and confirmed, a function gets the dialog."""
        step, *rest = steps

        def respond():
            dialog = QApplication.activeModalWidget()
            if dialog is None or dialog.property("answered"):
                QTimer.singleShot(10, respond)
                return
            dialog.setProperty("answered", True)
            if rest:
                self.answer(*rest)
            try:
                if callable(step):
                    step(dialog)
                else:
                    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(step))
            finally:
                if dialog.isVisible():
                    dialog.accept()

        QTimer.singleShot(0, respond)

    def method_slider(self, name):
        return self.fit.method_panel.forms[self.document.recipe.method].sliders[name]

    def seen(self):
        """The view as drawn in the window, with its overlay."""
        QApplication.processEvents()
        area = self.view.rect().translated(self.view.mapTo(self.window, QPoint()))
        return pixels(self.window.grab(area).toImage())

    def drawn(self):
        """The view without its overlay."""
        return pixels(self.view.renderer.widget.grabFramebuffer())

    def count(self, role):
        return int(tinted(self.drawn(), self.view.theme.roles[role]).sum())

    def covered(self):
        """The pixels that are not background."""
        return (
            self.drawn()[..., :3] != np.round(255 * np.array(to_rgb(self.view.theme.canvas)))
        ).any(axis=2)
