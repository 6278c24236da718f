"""A film in which the Fit view turns about its pivot."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QSpinBox, QWidget

from manifit.runtime.errors import InputError
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.caption import captioned
from manifit_gui.theme import LIGHT
from manifit_gui.widgets.dialogs import AS_SHOWN, WHITE, FilmOptionsDialog, caption_box
from manifit_gui.widgets.inputs import Choice
from manifit_gui.workspaces.fit.workspace import FitWorkspace

_TURN, _SWING, _UPRIGHT = "turn", "swing", "upright"
_SWING_ANGLE = math.radians(30)


class TurntableDialog(FilmOptionsDialog):
    def __init__(self, parent: QWidget, fit: FitWorkspace) -> None:
        super().__init__(parent, "Export a turntable film")
        self._fit, drawing = fit, fit.display.drawing
        self.motion, self.axis = Choice("Motion"), Choice("About")
        self.background = Choice("Background")
        self.motion.offer({_TURN: "A full turn", _SWING: "To and fro, by 30°"}, _TURN)
        names = drawing.transform.names if drawing else ()
        axes = {str(index): f"The {name} axis" for index, name in enumerate(names)}
        self.axis.offer({_UPRIGHT: "The screen's vertical"} | axes, _usual_axis(fit.view.pose))
        self.background.offer({AS_SHOWN: "As on screen", WHITE: "White"}, AS_SHOWN)
        self.seconds = QSpinBox(minimum=1, maximum=120, suffix=" s", value=6)
        self.seconds.setAccessibleName("Length")
        self.caption = caption_box()
        for widget in (self.motion, self.axis, self.seconds, self.background, self.caption):
            self.add_option(widget.accessibleName(), widget)

    def frames(self) -> Callable[[float], QImage]:
        """The picture for each time. It outlasts the dialog."""
        fit, start, drawing = self._fit, self._fit.view.pose, self._fit.display.drawing
        size, text, seconds = self.chosen_size(), self.caption.text(), self.seconds.value()
        theme = fit.theme if self.background.currentData() == AS_SHOWN else LIGHT
        about, swinging = self.axis.currentData(), self.motion.currentData() == _SWING
        axis = start.axes[1] if about == _UPRIGHT else np.eye(3)[int(about)]

        def draw(time: float) -> QImage:
            if fit.display.drawing is not drawing:
                raise InputError("The film was stopped, as the points changed. Export it again.")
            angle, renderer = 2 * math.pi * time / seconds, fit.view.renderer
            angle = _SWING_ANGLE * math.sin(angle) if swinging else angle
            on_screen, renderer.pose = renderer.pose, start.turned(axis, angle)
            try:
                return captioned(
                    lambda room: fit.picture(room, theme, False, True), size, text, theme, False
                )
            finally:
                renderer.pose = on_screen

        return draw


def _usual_axis(pose: Pose) -> str:
    """z if it points up the screen, as the ground then stays level."""
    return "2" if pose.axes[1, 2] > 0.3 and abs(pose.axes[0, 2]) < 0.3 else _UPRIGHT
