"""A slider, a number box, a drop-down and a row of exclusive buttons."""

import math
from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import (
    QButtonGroup,
    QComboBox,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QSlider,
    QStyle,
    QStyledItemDelegate,
    QWidget,
)

_HANDLE = 14
_BAND = QColor(0, 178, 130, 95)  # the neighbourhood's green, faint enough for either theme


class Slider(QSlider):
    """Jumps to a click, and leaves the wheel to the panel until it has the focus."""

    def __init__(self, name: str, steps: int = 1000) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.set_steps(steps)
        self.marks: tuple[float, ...] = ()
        """Shares of the range that get a tick."""
        self.band: tuple[float, float] | None = None
        """Shares between which it is shaded."""

    def set_steps(self, steps: int) -> None:
        with QSignalBlocker(self):
            self.setRange(0, steps)
        self.setSingleStep(max(steps // 100, 1))
        self.setPageStep(max(steps // 10, 1))

    def place(self, share: float) -> None:
        """Move the handle without telling anyone."""
        with QSignalBlocker(self):
            self.setValue(round(min(max(share, 0), 1) * self.maximum()))

    def share(self) -> float:
        return self.value() / max(self.maximum(), 1)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.band is not None:
                left, right = (round(share * (self.width() - _HANDLE)) for share in self.band)
                painter.fillRect(left + _HANDLE // 2, 1, right - left, self.height() - 2, _BAND)
            for share in self.marks:
                x = _HANDLE // 2 + round(share * (self.width() - _HANDLE))
                painter.fillRect(x - 1, 1, 2, self.height() - 2, self.palette().placeholderText())
        super().paintEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.setSliderDown(True)
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.isSliderDown():
            offset, span = round(event.position().x()) - _HANDLE // 2, self.width() - _HANDLE
            self.setValue(QStyle.sliderValueFromPosition(0, self.maximum(), offset, span))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.setSliderDown(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class NumberBox(QLineEdit):
    """Until something is typed in it, letters are left to the window's shortcuts."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)

    def number(self) -> float | None:
        """None for nothing or "auto". Raises `ValueError` for anything else that is no number."""
        bare = "".join(self.text().split()).replace("−", "-").replace(",", ".")
        if bare.lower() in ("", "auto"):
            return None
        if not math.isfinite(value := float(bare)):
            raise ValueError(bare)
        return value


class Choice(QComboBox):
    """A drop-down of keys with titles."""

    chosen = Signal(str)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(1)
        self.setItemDelegate(QStyledItemDelegate(self))  # the usual one ignores the style sheet
        self.setMaxVisibleItems(20)
        self._titles: Mapping[str, str] = {}
        self.currentIndexChanged.connect(lambda: self.chosen.emit(self.currentData()))

    def offer(self, titles: Mapping[str, str], current: str) -> None:
        with QSignalBlocker(self):
            if titles != self._titles:
                self._titles = titles
                self.clear()
                for key, title in titles.items():
                    self.addItem(title, key)
            self.setCurrentIndex(self.findData(current))


class Segments(QWidget):
    """A row of buttons, of which one is down."""

    chosen = Signal(str)

    def __init__(self, titles: Mapping[str, str]) -> None:
        super().__init__()
        self.buttons = {key: QPushButton(title) for key, title in titles.items()}
        group, layout = QButtonGroup(self), QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        for button in self.buttons.values():
            button.setCheckable(True)
            group.addButton(button)
            layout.addWidget(button)
        group.buttonClicked.connect(self._announce)

    def select(self, key: str) -> None:
        self.buttons[key].setChecked(True)

    def _announce(self) -> None:
        self.chosen.emit(next(key for key, button in self.buttons.items() if button.isChecked()))
