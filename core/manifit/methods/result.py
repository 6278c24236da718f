"""What a method returns: its points, and whatever else it has to offer."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

if TYPE_CHECKING:
    from manifit.methods.paper.replay import Replay


class Frames(NamedTuple):
    anchors: Indices
    """(k,) the fit rows at which a local frame was fitted."""
    axes: Floats
    """(k, d, D) their tangent axes."""


@dataclass(frozen=True, eq=False)
class Result:
    """Arrays are by fit row, and lengths in the data's units. Only `points` is required."""

    points: Floats
    """(m, D)"""
    settings: Settings = field(default_factory=dict)
    """The values that it chose for parameters. d and σ are estimated where it gives none."""
    rows: Indices | None = None
    """(m,) the input rows that it kept, in rising order; by default all."""
    outliers: Mask | None = None
    on_manifold: Mask | None = None
    """(m,) the points that describe the manifold; by default all usable ones."""
    scale: Floats | None = None
    """(m,) the radius of the neighbourhood that settled each point."""
    uncertainty: Floats | None = None
    """(m,) by default it is measured against the automatic fit."""
    local_dimension: Floats | None = None
    """(m,) where the pieces differ in dimension; by default d everywhere."""
    frames: Frames | None = None
    project: Callable[[Floats, Work], Floats] | None = None
    """Takes other points to the manifold; by default, to patches of the fitted points."""
    replay: "Callable[[Work], Replay] | None" = None
    """Gives the paper's two algorithms step by step."""
    warnings: tuple[str, ...] = ()
    unchanged: str = ""
    """Why the points were left alone, if they were."""
