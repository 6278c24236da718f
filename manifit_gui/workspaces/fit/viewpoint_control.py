"""Where the sensor stood, and where that is known from."""

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from manifit.methods.parameters import VIEWPOINT
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Position, Value
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.widgets.basics import column, explain, label, row
from manifit_gui.widgets.inputs import NumberBox
from manifit_gui.widgets.parameter_controls import reset_button
from manifit_gui.widgets.style import set_kind

_DEGREES_IN_A_METRE = 1e-5


class ViewpointControl(QWidget):
    def __init__(self, document: PointsDocument[Outcome]) -> None:
        super().__init__()
        self._document = document
        self._place: Position | None = None
        self.box = NumberBox(f"{VIEWPOINT.title}, x, y and z")
        self.box.setPlaceholderText("x, y, z of the sensor")
        self.box.setAlignment(Qt.AlignmentFlag.AlignLeft)
        self.origin, self.reset = label(kind="muted"), reset_button(VIEWPOINT)
        self.message = label(kind="error", wrap=True)
        self.message.hide()
        top = row(label(VIEWPOINT.title), None, self.origin)
        column(self, top, row(self.box, self.reset, spacing=4), self.message, spacing=2)
        explain(self, VIEWPOINT.help)

        self.box.editingFinished.connect(self._type)
        self.reset.clicked.connect(lambda automatic: self._set(None if automatic else self._place))
        for signal in (document.recipe_changed, document.data_changed, document.outcome_changed):
            signal.connect(self._refresh)
        document.recipe_changed.connect(self.message.hide)
        self.hide()  # until there is data

    def _type(self) -> None:
        if not self.box.isModified():
            return
        self.box.setModified(False)
        text = self.box.text().strip()
        try:
            self._set(None if text.lower() in ("", "auto") else VIEWPOINT.validate(text))
        except InputError as error:
            self.message.setText(str(error))
            self.message.show()

    def _set(self, place: Value) -> None:
        self.message.hide()
        self._document.set_parameter(VIEWPOINT.name, place)
        self._refresh()

    def _refresh(self) -> None:
        document, data = self._document, self._document.data
        self.setVisible(data is not None and data.cloud.ambient == 3)
        if data is None:
            return
        given, outcome = document.recipe.settings.get(VIEWPOINT.name), document.outcome
        found = None
        if outcome is not None and outcome.settings.get("viewpoint") is None:
            found = data.conversion.place_from_fit(outcome.fit.viewpoint)
        known = (given, "given"), (data.original.viewpoint, "from the file"), (found, "found")
        self._place, origin = next((each for each in known if each[0]), (None, "not known"))
        self.origin.setText(origin)
        self.reset.setChecked(given is None)
        set_kind(self.box, "given" if given else "automatic")
        if not (self.box.hasFocus() and self.box.isModified()):
            place = list(self._place or ())
            if origin == "found":  # to about a thousandth of the data's size
                size = data.diameter * (1 if data.scales is None else data.scales.max())
                size *= _DEGREES_IN_A_METRE if data.conversion.geographic else 1
                place = [round(value, 3 - math.floor(math.log10(size))) + 0.0 for value in place]
            self.box.setText(", ".join(f"{value:.12g}" for value in place))
            self.box.setCursorPosition(0)
