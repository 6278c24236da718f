"""A surface over a grid, with a colour at each node."""

import numpy as np

from manifit.runtime.arrays import Array
from manifit_gui.scene.part import Part, cells


class Sheet(Part):
    def __init__(self) -> None:
        super().__init__()
        self.mapper.ScalarVisibilityOn()
        self.mapper.SetColorModeToDirectScalars()
        self._shape = (0, 0)

    def show(self, nodes: Array, colours: Array, lift: float) -> None:
        """(rows, columns, 3) nodes, and their colours from 0 to 1."""
        self._set_points(nodes)
        self._set_attribute("colours", 255 * colours.reshape(-1, 3), np.uint8)
        self.geometry.GetPointData().SetActiveScalars("colours")
        if nodes.shape[:2] != self._shape:
            rows, columns = self._shape = nodes.shape[:2]
            index = np.arange(rows * columns).reshape(rows, columns)
            corners = (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:])
            self.geometry.SetPolys(cells(np.stack(corners, axis=-1).reshape(-1, 4)))
        self._set_uniform("lift", lift)
        self.actor.VisibilityOn()
