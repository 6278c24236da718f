"""One moment of the lesson: what is drawn, said and plotted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from manifit.runtime.arrays import Array
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.graphics import Graphics
from manifit_gui.theme import Role


class Listing(NamedTuple):
    title: str
    lines: tuple[str, ...]


class Figures(NamedTuple):
    rows: tuple[tuple[str, str], ...]


class Gauge(NamedTuple):
    """The measure s against ε."""

    value: float | None
    threshold: float
    role: Role
    grown: float = 1.0


class Bars(NamedTuple):
    """Histograms on one axis."""

    title: str
    top: float
    """The right end of the axis, which starts at 0."""
    series: Sequence[tuple[Role, Array]]
    """Each bin's height, from 0 to 1."""


class Ranking(NamedTuple):
    """Named horizontal bars."""

    title: str
    rows: tuple[tuple[str, float, Role], ...]
    grown: float = 1.0
    gap_after: int | None = None


class Curve(NamedTuple):
    """Values at even steps, drawn up to the share `reached`."""

    title: str
    values: Array
    reached: float
    ends: tuple[str, str]


Plot = Figures | Gauge | Bars | Ranking | Curve


@dataclass(frozen=True, eq=False)
class Shot:
    pose: Pose
    graphics: Graphics
    caption: str
    listing: Listing | None = None
    lines: tuple[int, ...] = ()
    """The listing's current lines."""
    formula: tuple[str, ...] = ()
    """Lines in Matplotlib's mathtext."""
    plots: tuple[Plot, ...] = ()
