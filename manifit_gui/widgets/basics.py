"""Labels, buttons and layouts."""

import html
from collections.abc import Callable

from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtGui import (
    QFontDatabase,
    QFontMetrics,
    QIcon,
    QPainter,
    QPixmap,
)
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QLabel,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from manifit_gui.scene.overlay import Key, paint_glyph
from manifit_gui.widgets.tab_order import tab_as_laid_out


def label(text: str = "", kind: str = "", wrap: bool = False) -> QLabel:
    """Always plain text: a file or column name must never be taken for markup."""
    result = QLabel(text)
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setProperty("kind", kind)
    if wrap:
        result.setWordWrap(True)
        policy = result.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)  # a long word must not widen a panel
        result.setSizePolicy(policy)
    return result


def tool_button(text: str, name: str, checkable: bool = False) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setAccessibleName(name)
    button.setCheckable(checkable)
    button.setProperty("kind", "")
    return button


def small_button(text: str, explanation: str) -> QPushButton:
    button = QPushButton(text, autoDefault=False)
    button.setProperty("kind", "small")
    explain(button, explanation)
    return button


def copy_button(title: str, content: Callable[[], str]) -> QPushButton:
    button = QPushButton(title, autoDefault=False)
    button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def copy() -> None:
        QApplication.clipboard().setText(content())
        button.setMinimumWidth(button.width())
        button.setText("Copied")
        QTimer.singleShot(1500, button, lambda: button.setText(title))

    button.clicked.connect(copy)
    return button


def text_box(name: str, wrap: bool = True) -> QPlainTextEdit:
    box = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
    box.setAccessibleName(name)
    box.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    if not wrap:
        box.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    return box


def show_title(title: QLabel, text: str, beside: QWidget) -> None:
    """Shortened in the middle, so that it fits a side panel together with its neighbour."""
    title.ensurePolished()
    room = QFontMetrics(QApplication.font()).height() * 17 - beside.sizeHint().width() * (
        not beside.isHidden()
    )
    title.setText(title.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, room))
    explain(title, text)


def swatch(key: Key) -> QIcon:
    """The dot or line by which a legend shows it."""
    picture = QPixmap(42, 42)
    picture.setDevicePixelRatio(3)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        paint_glyph(painter, QPointF(7, 7), key)
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon


def plain_tooltip(text: str) -> str:
    """One that wraps, and shows markup as text."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def explain(widget: QWidget, text: str) -> None:
    """A tooltip, and the same words for a screen reader."""
    widget.setToolTip(plain_tooltip(text))
    widget.setAccessibleDescription(text)


def row(*widgets: QWidget | None, spacing: int = 6) -> QWidget:
    """Side by side; None is a stretch."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for widget in widgets:
        if widget is None:
            layout.addStretch(1)
        else:
            layout.addWidget(widget)
    return holder


def column(holder: QWidget, *widgets: QWidget, spacing: int = 4) -> QVBoxLayout:
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


def side_panel(*sections: QWidget) -> QScrollArea:
    content = QWidget()
    layout = column(content, *sections, spacing=14)
    layout.setContentsMargins(12, 10, 12, 6)
    layout.addStretch(1)
    tab_as_laid_out(content)
    panel = QScrollArea(widgetResizable=True)
    panel.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    panel.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    panel.setWidget(content)
    panel.setMinimumWidth(19 * panel.fontMetrics().height() + 6)
    return panel
