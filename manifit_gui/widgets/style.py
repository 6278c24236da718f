"""The window's look in a theme."""

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from manifit_gui.theme import ICONS, Theme

_SHEET = """
QToolBar {{ background: {t.panel}; border: none; border-bottom: 1px solid {t.border};
    padding: 2px 8px; spacing: 4px; }}
QMenuBar, QStatusBar {{ background: {t.panel}; }}
QStatusBar {{ border-top: 1px solid {t.border}; }}
QStatusBar::item {{ border: none; }}
QSplitter::handle {{ background: {t.border}; }}
QScrollArea {{ border: none; }}
QAbstractScrollArea::corner {{ background: {t.panel}; border: none; }}
QToolTip {{ background: {t.field}; color: {t.text}; border: 1px solid {t.border}; padding: 4px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 5px; padding: 4px 8px; }}
QFileDialog QToolButton {{ padding: 0px; }}
QMenu {{ background: {t.field}; border: 1px solid {t.border}; padding: 4px; }}
QMenu::item {{ padding: 4px 22px 4px 10px; border-radius: 4px; }}
QMenu::item:selected {{ background: {t.accent}; color: {t.on_accent}; }}
QMenu::item:disabled {{ background: none; color: {t.muted}; }}
QMenu::separator {{ height: 1px; background: {t.border}; margin: 4px 6px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QToolButton::menu-indicator {{ image: none; }}
QToolButton:hover, QToolButton:pressed {{ background: {t.border}; }}
QPushButton {{ background: {t.field}; border: 1px solid {t.border}; border-radius: 5px;
    padding: 4px 12px; }}
QPushButton:hover {{ border-color: {t.muted}; }}
QPushButton:checked, QPushButton:default, QPushButton[kind="main"] {{
    background: {t.accent}; color: {t.on_accent};
    border-color: {t.accent}; }}
QPushButton:focus, QToolButton:focus {{ border: 1px solid {t.text}; }}
QPushButton:disabled {{ background: {t.panel}; color: {t.muted}; border-color: {t.border}; }}
*[kind="small"] {{ padding: 0px 3px; font-size: 11px; color: {t.muted}; }}
*[kind="small"]:checked {{ color: {t.accent}; font-weight: bold; }}
QPushButton[kind="small"] {{ padding: 2px 8px; color: {t.text}; }}
*[kind="small"]:disabled {{ color: {t.muted}; }}
QLineEdit[kind] {{ background: {t.field}; border: 1px solid {t.border}; border-radius: 4px;
    padding: 0px 2px; }}
QLineEdit[kind]:focus {{ border-color: {t.accent}; }}
QLineEdit[kind="automatic"], QLineEdit:disabled {{ color: {t.muted}; background: {t.panel}; }}
QComboBox {{ background: {t.field}; border: 1px solid {t.border}; border-radius: 4px;
    padding: 3px 6px; combobox-popup: 0; }}
QComboBox:focus {{ border-color: {t.accent}; }}
QComboBox::drop-down {{ border: none; width: 20px; }}
QComboBox::down-arrow {{ image: url("{icons}/arrow.svg"); }}
QComboBox QAbstractItemView {{ background: {t.field}; border: 1px solid {t.border};
    outline: none; }}
QComboBox QAbstractItemView::item {{ padding: 4px 6px; }}
QComboBox QAbstractItemView::item:selected {{ background: {t.accent}; color: {t.on_accent}; }}
QCheckBox::indicator, QTreeView::indicator {{
    width: 12px; height: 12px; border: 1px solid {t.muted};
    border-radius: 3px; background: {t.field}; }}
QCheckBox::indicator:checked, QTreeView::indicator:checked {{
    background: {t.accent}; border-color: {t.accent};
    image: url("{icons}/tick-{t.name}.svg"); }}
QCheckBox::indicator:focus {{ border-color: {t.text}; }}
QCheckBox::indicator:disabled, QTreeView::indicator:disabled {{
    background: {t.panel}; border-color: {t.border}; }}
QSlider {{ min-height: 16px; }}
QSlider::groove:horizontal {{ height: 4px; background: {t.border}; border-radius: 2px; }}
QSlider::sub-page:horizontal {{ background: {t.accent}; border-radius: 2px; }}
QSlider::handle:horizontal {{ background: {t.accent}; width: 10px; margin: -5px 0;
    border: 2px solid {t.accent}; border-radius: 7px; }}
QSlider::handle:horizontal:focus {{ border-color: {t.text}; }}
QSlider::sub-page:horizontal:disabled {{ background: {t.border}; }}
QSlider::handle:horizontal:disabled {{ background: {t.border}; border-color: {t.border}; }}
QScrollBar:horizontal {{ background: {t.panel}; height: 10px; }}
QScrollBar::handle:horizontal {{ background: {t.border}; border-radius: 3px; margin: 2px; }}
QListWidget, QTableWidget {{ border: none; background: {t.panel}; outline: none; }}
QPlainTextEdit, QTreeView {{ background: {t.field}; border: 1px solid {t.border}; }}
QTreeView[kind="layers"] {{ border-radius: 4px; outline: none; background: {t.panel}; }}
QTreeView[kind="layers"]:focus {{ border-color: {t.accent}; }}
QTreeView[kind="layers"]::item {{ padding: 3px 2px; }}
QTreeView[kind="layers"]::item:selected {{ background: {t.border}; color: {t.text}; }}
QTableWidget::item {{ padding: 0px 5px; }}
QListWidget::item {{ padding: 4px; border-radius: 4px; }}
QListWidget::item:selected {{ background: {t.field}; color: {t.accent}; }}
QListWidget::item:selected:focus {{ background: {t.border}; }}
QHeaderView::section {{ background: {t.panel}; color: {t.muted}; border: none; padding: 2px 6px;
    border-bottom: 1px solid {t.border}; }}
QProgressBar {{ background: {t.border}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {t.accent}; border-radius: 3px; }}
QScrollBar:vertical {{ background: {t.panel}; width: 10px; }}
QScrollBar::handle:vertical {{ background: {t.border}; border-radius: 3px; margin: 2px;
    min-height: 30px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0px; width: 0px; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QLabel[kind="heading"] {{ color: {t.muted}; font-size: 11px; font-weight: bold; }}
QLabel[kind="title"] {{ font-size: 15px; font-weight: bold; }}
QLabel[kind="headline"] {{ font-size: 19px; font-weight: bold; color: {t.accent}; }}
QLabel[kind="cure"] {{ color: {t.accent}; font-weight: bold; }}
QToolButton[kind=""]:checked {{ background: {t.field}; border-color: {t.border}; }}
QLabel[kind="muted"] {{ color: {t.muted}; }}
QLabel[kind="done"] {{ color: {t.accent}; }}
QLabel[kind="error"] {{ color: {t.error}; }}
QPushButton[kind="tool"] {{ padding: 3px 7px; }}
QFrame[kind="tools"] {{ background: {t.panel}; border-bottom: 1px solid {t.border}; }}
QFrame[kind="popup"] {{ background: {t.panel}; border: 1px solid {t.muted}; }}
QPushButton::menu-indicator {{ image: none; width: 0px; }}
QFrame[kind="bar"] {{ background: {t.panel}; border-top: 1px solid {t.border}; }}
QFrame[kind="error banner"], QFrame[kind="warning banner"] {{
    background: {t.notice}; border-bottom: 1px solid {t.border}; }}
QFrame[kind="error banner"] {{ border-left: 4px solid {t.error}; }}
QFrame[kind="warning banner"] {{ border-left: 4px solid {t.warning}; }}
"""


class Styler:
    """Styles a window part by part, each when it shows: all at once would stall it."""

    def __init__(self) -> None:
        self._sheet = ""

    def set_theme(self, theme: Theme) -> None:
        QApplication.setPalette(_palette(theme))
        self._sheet = _SHEET.format(t=theme, icons=ICONS.as_posix())

    def apply_to(self, *parts: QWidget) -> bool:
        """Whether any of them was not in the theme yet."""
        stale = [part for part in parts if part.styleSheet() != self._sheet]
        for part in stale:
            part.setStyleSheet(self._sheet)
        return bool(stale)


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.field), QColor(theme.panel))
    for colour, roles in (
        (theme.field, (role.Base, role.Button, role.ToolTipBase)),
        (theme.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (theme.accent, (role.Highlight, role.Link, role.Accent)),
        (theme.on_accent, (role.HighlightedText,)),
        (theme.muted, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    faded = QColor(theme.muted)
    faded.setAlphaF(0.6)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette


def set_kind(widget: QWidget, kind: str) -> None:
    """Choose the widget's rule in the style sheet."""
    if widget.property("kind") != kind:
        widget.setProperty("kind", kind)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
