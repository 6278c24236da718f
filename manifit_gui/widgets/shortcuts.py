"""Keeps the window's shortcuts working while a box for text or numbers has the focus."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QLineEdit, QWidget

from manifit_gui.widgets.inputs import NumberBox

_Standard = QKeySequence.StandardKey
_OF_THE_BOX = (_Standard.Copy, _Standard.Cut, _Standard.Paste, _Standard.SelectAll)


class ShortcutKeeper(QObject):
    """Qt's boxes claim every letter, and Emacs's Ctrl+E and Ctrl+K, and Ctrl+Z even when idle."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._watch)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        box = watched if isinstance(watched, QLineEdit) else watched.findChild(QLineEdit)
        if box is None or not Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z:
            return False
        held = event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier
        if held != Qt.KeyboardModifier.ControlModifier:
            return not (held or box.isModified()) and isinstance(box, NumberBox)
        if event.matches(_Standard.Undo) or event.matches(_Standard.Redo):
            return not box.isModified()
        return not any(event.matches(each) for each in _OF_THE_BOX)

    def _watch(self, _: QWidget | None, focused: QWidget | None) -> None:
        if isinstance(focused, QLineEdit | QAbstractSpinBox) and focused.window() is self._window:
            focused.installEventFilter(self)
