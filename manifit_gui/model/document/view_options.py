"""How a layer is shown in the Fit view."""

from dataclasses import dataclass, replace

from manifit_gui.theme import Role

PLAIN, FILE_COLOURS = "plain", "file colours"
Axes = tuple[int, int, int] | None
"""Three columns of high-dimensional data, or None for its principal components."""
ColourScale = tuple[str, float | None, float | None]
"""A colour map's name and the values at its ends. What is empty or None is automatic."""
AUTOMATIC_SCALE: ColourScale = ("", None, None)


@dataclass(frozen=True)
class ViewOptions:
    shown: frozenset[Role] = frozenset({Role.FITTED})
    blend: float = 1.0
    """From 0, before the fit, to 1, after it."""
    side_by_side: bool = False
    point_size: float = 1.0
    colouring: str = PLAIN
    """The name of a quantity, or `PLAIN` for the layer's own colour."""
    scales: tuple[tuple[str, ColourScale], ...] = ()
    """By the quantity's name, as a range means nothing for another."""
    axes: Axes = None
    resolution: int | None = None
    """Of the mesh."""
    ball: float | None = None
    """A radius to show, in the data's units."""

    @property
    def scale(self) -> ColourScale:
        return dict(self.scales).get(self.colouring, AUTOMATIC_SCALE)

    def scales_with(self, scale: ColourScale) -> tuple[tuple[str, ColourScale], ...]:
        scales = dict(self.scales) | {self.colouring: scale}
        return tuple(each for each in scales.items() if each[1] != AUTOMATIC_SCALE)

    def as_points(self) -> "ViewOptions":
        return replace(self, shown=self.shown - {Role.MESH} | {Role.FITTED})

    def for_new_data(self) -> "ViewOptions":
        options = replace(self, scales=(), axes=None, resolution=None)
        return options.as_points() if Role.MESH in self.shown else options

    def lasting(self) -> "ViewOptions":
        """Without what changes from moment to moment, and so is neither undone nor saved."""
        return replace(self, blend=1.0, ball=None)
