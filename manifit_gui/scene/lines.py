"""Straight segments of one colour."""

import numpy as np

from manifit.runtime.arrays import Array
from manifit_gui.scene.part import Canvas, Part, cells
from manifit_gui.theme import RGB


class Lines(Part):
    def __init__(self) -> None:
        super().__init__()
        self._width = 1.0

    def show(self, segments: Array, colour: RGB, width: float = 1.0, lift: float = 0.0) -> None:
        """(n, 2, 3) ends; the width in nominal pixels."""
        self._set_points(segments)
        if len(segments) != self.geometry.GetNumberOfLines():
            self.geometry.SetLines(cells(np.arange(2 * len(segments)).reshape(-1, 2)))
        self.actor.GetProperty().SetColor(colour)
        self.actor.SetVisibility(len(segments) > 0)
        self._set_uniform("lift", lift)
        self._width = width

    def before_frame(self, canvas: Canvas) -> None:
        self.actor.GetProperty().SetLineWidth(max(self._width * canvas.pixel, 1))
