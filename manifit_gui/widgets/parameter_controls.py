"""A control for each declared parameter: a slider with a number box, a tick box or a drop-down."""

import math
import re
from collections.abc import Iterable

from PySide6.QtCore import QEvent, QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QToolButton, QWidget

from manifit.methods.parameters import DIM
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Parameter, Settings, Value
from manifit_gui.model.document.data import Data
from manifit_gui.widgets.basics import column, explain, label, row, tool_button
from manifit_gui.widgets.inputs import Choice, NumberBox, Slider
from manifit_gui.widgets.style import set_kind
from manifit_gui.wording import readable_unit

_FINE_STEPS = 1000
_AUTOMATIC = "automatic"


def reset_button(parameter: Parameter) -> QToolButton:
    """The button "auto", which stays down while Manifit chooses the value, or else "reset"."""
    automatic = parameter.default is None
    word = "auto" if automatic else "reset"
    button = tool_button(word, f"{parameter.title}, {word}", checkable=automatic)
    policy = button.sizePolicy()
    policy.setRetainSizeWhenHidden(True)
    button.setSizePolicy(policy)
    button.setProperty("kind", "small")
    button.setFixedWidth(40)
    explain(button, "Let Manifit choose." if automatic else f"Back to {parameter.default}.")
    return button


class ParameterSlider(QWidget):
    edited = Signal(str, object)
    """The parameter's name and value; None for its default."""
    hovered = Signal(bool)

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        self.value: float | None = None
        self._low, self._high = parameter.slider
        self.slider = Slider(parameter.title)
        self.box = NumberBox(f"{parameter.title}, number")
        self.box.setFixedWidth(self.fontMetrics().horizontalAdvance("0.000000") + 16)
        self.reset = reset_button(parameter)
        self.message = label(kind="error", wrap=True)
        self.message.hide()
        self.name = label(parameter.title)
        self.unit = label(parameter.unit, "muted")
        top = row(self.name, None, self.unit, self.box, spacing=4)
        column(self, top, row(self.slider, self.reset, spacing=4), self.message, spacing=1)
        explain(self, parameter.help)
        self.slider.setAccessibleDescription(parameter.help)
        self.slider.valueChanged.connect(self._slide)
        self.box.editingFinished.connect(self._type)
        self.reset.clicked.connect(self._reset)
        self.set_range(*parameter.slider)

    def set_range(self, low: float, high: float) -> None:
        self._low, self._high = low, max(high, low)
        whole = self.parameter.kind is int and not self.parameter.logarithmic
        self.slider.set_steps(int(self._high - low) if whole else _FINE_STEPS)

    def show_value(self, given: float | None, resolved: float | None) -> None:
        """`given` is None where the parameter is left to its default, which came to `resolved`."""
        values = given, self.parameter.default, resolved
        known = [value for value in values if isinstance(value, int | float)]
        self.value = known[0] if known else None
        automatic = given is None and self.parameter.default is None
        self.reset.setChecked(automatic)
        self.reset.setVisible(self.parameter.default is None or given is not None)
        set_kind(self.box, "automatic" if automatic else "given")
        if not (self.box.hasFocus() and self.box.isModified()):
            self.box.setText("" if self.value is None else _written(self.value, automatic))
            self.box.setCursorPosition(0)
        if self.value is not None and self.value != self._value_at(self.slider.share()):
            self.slider.place(self._share_of(self.value))

    def shade(self, values: tuple[float, float] | None) -> None:
        """Mark a range as recommended."""
        self.slider.band = values and (self._share_of(values[0]), min(self._share_of(values[1]), 1))
        self.slider.update()

    def complain(self, message: str) -> None:
        self.message.setText(message)
        self.message.setVisible(bool(message))

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Enter, QEvent.Type.Leave):
            self.hovered.emit(event.type() == QEvent.Type.Enter)
        return super().event(event)

    def _value_at(self, share: float) -> float:
        if self.parameter.logarithmic:
            value = self._low * (self._high / self._low) ** share
        else:
            value = self._low + share * (self._high - self._low)
        return round(value) if self.parameter.kind is int else float(f"{value:.3g}")

    def _share_of(self, value: float) -> float:
        if value <= self._low or self._high == self._low:
            return 0
        if self.parameter.logarithmic:
            return math.log(value / self._low) / math.log(self._high / self._low)
        return (value - self._low) / (self._high - self._low)

    def _slide(self) -> None:
        self._emit(self._value_at(self.slider.share()))

    def _reset(self, pressed: bool) -> None:
        # Letting go of "auto" keeps the value that it had come to.
        self._emit(self.value if self.reset.isCheckable() and not pressed else None)

    def _type(self) -> None:
        if not self.box.isModified():
            return
        self.box.setModified(False)
        try:
            value = _parsed(self.box.text(), self.parameter)
            self._emit(None if value is None else self.parameter.validate(value))
        except InputError as error:
            self.complain(str(error))

    def _emit(self, value: Value) -> None:
        self.complain("")
        self.edited.emit(self.parameter.name, value)


def _written(value: float, rounded: bool) -> str:
    if isinstance(value, int):
        return str(value)
    return re.sub(r"e([+-])0", r"e\1", f"{value:.{3 if rounded else 8}g}")


def _parsed(text: str, parameter: Parameter) -> object:
    """A number, None for "auto", or else the text itself, for validation to refuse."""
    bare = "".join(text.split()).replace("−", "-")
    if bare.lower() in ("", "auto"):
        return None
    grouped = parameter.kind is int and re.fullmatch(r"\d{1,3}([.,]\d{3})+", bare)
    try:
        value = float(re.sub("[.,]", "", bare) if grouped else bare.replace(",", "."))
    except ValueError:
        return f"'{text}'"
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


class ParameterForm(QWidget):
    edited = Signal(str, object)

    def __init__(self, parameters: Iterable[Parameter]) -> None:
        super().__init__()
        self.sliders: dict[str, ParameterSlider] = {}
        self.switches: dict[str, QCheckBox] = {}
        self.choices: dict[str, Choice] = {}
        self._defaults: dict[str, Value] = {}
        self.rows = column(self, spacing=3)
        for parameter in parameters:
            self._defaults[parameter.name] = parameter.default
            self.rows.addWidget(self._control(parameter))

    def scale_to(self, data: Data) -> None:
        """Fit the range of every length to the data's size, and that of d to its dimension."""
        for control in self.sliders.values():
            if control.parameter is DIM:
                control.set_range(DIM.slider[0], min(DIM.slider[1], data.cloud.ambient - 1))
            if power := control.parameter.length_power:
                factor = min(max(data.diameter, 1e-140), 1e140) ** power
                control.set_range(*(factor * end for end in control.parameter.slider))

    def name_unit(self, unit: str) -> None:
        """That of lengths; empty if it is not known."""
        for control in self.sliders.values():
            if power := control.parameter.length_power:
                control.unit.setText(readable_unit(0, unit, power)[1] or control.parameter.unit)

    def show_values(self, given: Settings, resolved: Settings) -> None:
        for name, control in self.sliders.items():
            control.show_value(given.get(name), resolved.get(name))
        for name, switch in self.switches.items():
            with QSignalBlocker(switch):
                switch.setChecked(bool(given.get(name, self._defaults[name])))
        for name, choice in self.choices.items():
            with QSignalBlocker(choice):
                choice.setCurrentIndex(choice.findData(given.get(name, _AUTOMATIC)))

    def show_problem(self, problem: InputError | None) -> None:
        for name, control in self.sliders.items():
            control.complain(str(problem) if problem and problem.parameter == name else "")

    def _control(self, parameter: Parameter) -> QWidget:
        if parameter.kind is bool:
            switch = self.switches[parameter.name] = QCheckBox(parameter.title)
            explain(switch, parameter.help)
            switch.setProperty("parameter", parameter.name)
            switch.toggled.connect(self._switch)
            return switch
        if parameter.kind is str:
            choice = self.choices[parameter.name] = Choice(parameter.title)
            choice.offer({key: key.title() for key in (_AUTOMATIC, *parameter.choices)}, _AUTOMATIC)
            choice.setProperty("parameter", parameter.name)
            choice.chosen.connect(self._choose)
            line = row(label(parameter.title), choice, spacing=12)
            line.setContentsMargins(0, 4, 0, 6)
            explain(line, parameter.help)
            choice.setAccessibleDescription(parameter.help)
            return line
        control = self.sliders[parameter.name] = ParameterSlider(parameter)
        control.edited.connect(self.edited)
        return control

    def _choose(self, key: str) -> None:
        self.edited.emit(self.sender().property("parameter"), None if key == _AUTOMATIC else key)

    def _switch(self, on: bool) -> None:
        name = self.sender().property("parameter")
        self.edited.emit(name, None if on == self._defaults[name] else on)
