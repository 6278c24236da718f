"""How a layer is shown in the Fit view."""

from dataclasses import dataclass, replace

from manifit_gui.theme import Role

PLAIN = "plain"
Axes = tuple[int, int, int] | None
"""Three columns of high-dimensional data, or None for its principal components."""


@dataclass(frozen=True)
class ViewOptions:
    shown: frozenset[Role] = frozenset({Role.FITTED})
    blend: float = 1.0
    """From 0, before the fit, to 1, after it."""
    side_by_side: bool = False
    point_size: float = 1.0
    colouring: str = PLAIN
    """The name of a quantity, or `PLAIN` for the layer's own colour."""
    axes: Axes = None
    resolution: int | None = None
    """Of the mesh."""
    ball: float | None = None
    """A radius to show, in the data's units."""

    def as_points(self) -> "ViewOptions":
        return replace(self, shown=self.shown - {Role.MESH} | {Role.FITTED})

    def for_new_data(self) -> "ViewOptions":
        options = replace(self, axes=None, resolution=None)
        return options.as_points() if Role.MESH in self.shown else options

    def lasting(self) -> "ViewOptions":
        """Without what changes from moment to moment, and so is neither undone nor saved."""
        return replace(self, blend=1.0, ball=None)
