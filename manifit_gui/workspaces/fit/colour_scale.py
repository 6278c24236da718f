"""The choice of a colour map and of its range, behind a button that shows the map."""

import math

import numpy as np
from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtGui import QIcon, QImage, QPixmap
from PySide6.QtWidgets import QFormLayout, QFrame, QPushButton

from manifit_gui.model.document.view_options import AUTOMATIC_SCALE
from manifit_gui.model.view import ramps
from manifit_gui.model.view.display import Display
from manifit_gui.widgets.basics import explain, label, row, small_button
from manifit_gui.widgets.inputs import Choice, NumberBox
from manifit_gui.widgets.style import set_kind
from manifit_gui.wording import readable_unit

_STRIP = QSize(26, 12)


class ColourScaleButton(QPushButton):
    def __init__(self, display: Display) -> None:
        super().__init__()
        self._display, self._factor = display, 1.0
        """From the data's unit to that of the boxes."""
        self.setAccessibleName("Colour map and range")
        self.setProperty("kind", "small")
        self.setIconSize(_STRIP)
        self.setFixedSize(_STRIP.width() + 12, self.fontMetrics().height() + 10)
        explain(self, "Choose the colour map and its range.")
        self.popup = QFrame(self, Qt.WindowType.Popup)
        self.popup.setProperty("kind", "popup")
        self.ramp = Choice("Colour map")
        self.ramp.setIconSize(_STRIP)
        self.ramp.offer(ramps.TITLES, ramps.USUAL)
        for index, name in enumerate(ramps.TITLES):
            self.ramp.setItemIcon(index, _strip(name))
        self.ends = NumberBox("Lowest value"), NumberBox("Highest value")
        self.reset = small_button("auto", "Let Manifit choose the map and the range.")
        self._unit, self.message = label(kind="muted"), label(kind="error", wrap=True)
        form = QFormLayout(self.popup)
        form.addRow("Map", self.ramp)
        form.addRow("Range", row(self.ends[0], label("to"), self.ends[1], self._unit, self.reset))
        form.addRow(self.message)
        for box in self.ends:
            box.setFixedWidth(self.fontMetrics().horizontalAdvance("-0.00000") + 12)
            box.editingFinished.connect(self._type)

        self.clicked.connect(self._open)
        self.ramp.chosen.connect(lambda name: self._choose(name, *display.options.scale[1:]))
        self.reset.clicked.connect(lambda: self._choose(*AUTOMATIC_SCALE))
        display.drawing_changed.connect(self._refresh)
        self._refresh()

    def _open(self) -> None:
        self._refresh()
        self.popup.adjustSize()
        corner = QPoint(self.width() - self.popup.width(), -self.popup.height() - 2)
        self.popup.move(self.mapToGlobal(corner))
        self.popup.show()

    def _refresh(self) -> None:
        drawing, document = self._display.drawing, self._display.document
        colours = drawing.colours if drawing else None
        self.setVisible(colours is not None and colours.limits is not None)
        self.message.hide()
        if colours is None or colours.limits is None:
            self.popup.hide()
            return
        self.setIcon(_strip(colours.ramp))
        self.ramp.offer(ramps.TITLES, colours.ramp)
        size, unit = max(map(abs, colours.limits)), document.unit_of(document.layer)
        if not self.popup.isVisible():  # the unit must not change between typing the two ends
            self._factor, symbol = readable_unit(size, unit, colours.length_power)
            self._unit.setText(symbol)
        chosen = self._display.options.scale[1:]
        for box, value, given in zip(self.ends, colours.limits, chosen, strict=True):
            set_kind(box, "automatic" if given is None else "given")
            if not box.isModified():
                value *= self._factor
                digits = 10 if given is not None else 3 + max(int(math.log10(abs(value) or 1)), 0)
                box.setText(f"{value:.{digits}g}")
                box.setCursorPosition(0)

    def _type(self) -> None:
        ramp, *ends = self._display.options.scale
        for index, box in enumerate(self.ends):
            if box.isModified():
                box.setModified(False)
                try:
                    value = box.number()
                except ValueError:
                    self.message.setText("Type a number, or auto.")
                    self.message.show()
                    return
                ends[index] = None if value is None else value / self._factor
        self._choose(ramp, *ends)

    def _choose(self, ramp: str, low: float | None, high: float | None) -> None:
        self._display.change(scales=self._display.options.scales_with((ramp, low, high)))
        if not self._display.queue.busy:
            self._refresh()


def _strip(name: str) -> QIcon:
    ramp = np.ascontiguousarray(ramps.ramp_named(name))
    image = QImage(ramp.data, len(ramp), 1, QImage.Format.Format_RGB888).scaled(_STRIP * 3)
    icon = QIcon(picture := QPixmap.fromImage(image))
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon
