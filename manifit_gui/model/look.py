"""The choices of the Fit view."""

from dataclasses import dataclass, replace

from manifit_gui.model.colouring import PLAIN
from manifit_gui.model.viewpoint import Axes
from manifit_gui.theme import Role


@dataclass(frozen=True)
class Look:
    layers: frozenset[Role] = frozenset({Role.FITTED})
    blend: float = 1.0
    """From 0, before the fit, to 1, after it."""
    side_by_side: bool = False
    point_size: float = 1.0
    colouring: str = PLAIN
    axes: Axes = None
    resolution: int | None = None
    """Of the mesh."""
    ball: float | None = None
    """A radius to show, in the data's units."""

    def as_points(self) -> "Look":
        return replace(self, layers=self.layers - {Role.MESH} | {Role.FITTED})

    def lasting(self) -> "Look":
        """Without what is only a glance, and so neither undone nor saved."""
        return replace(self, blend=1.0, ball=None)
