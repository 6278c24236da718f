"""What every method returns."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from manifit.arrays import Floats, Indices, Mask
from manifit.dataset import as_points
from manifit.errors import InputError
from manifit.methods.automatic.roughness import Roughness
from manifit.methods.replay import Projecting, Subsampling
from manifit.methods.surface import Surface
from manifit.parameters import Position, Settings, as_position
from manifit.work import Work


@dataclass(frozen=True, eq=False)
class Workings:
    """How a fit came about, for the app to draw. Not part of the public interface."""

    settings: Settings
    """Every parameter, with the automatic ones as they were resolved."""
    anchors: Indices
    """(m,) positions in `Fit.points`."""
    frames: Floats
    """(m, d, D) each anchor's tangent axes."""
    scale: Floats
    """(n,) the radius of the neighbourhood that settled each fitted point."""
    uncertainty: Callable[[Work], Floats]
    project: Callable[[Floats, Work], Floats]
    surface: Surface
    subsampling: Subsampling | None = None
    projecting: Projecting | None = None
    redo: Callable[[Work], "Fit"] | None = None
    """For a fit that was stored: run it again, for what storing it left out."""
    unchanged: str = ""
    """Why the fit left the points alone; empty if it moved any. It is among the warnings too."""
    dropped: int | None = None
    """How many outliers' rows were left out, if that was asked for."""
    roughness: Callable[[Work], Roughness] = lambda _: Roughness(np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class Fit:
    method: str
    points: Floats
    """(n, D) the fitted points."""
    rows: Indices
    """(n,) the input row of each: all rows in order, but for dropped outliers and subsampling."""
    dim: int
    noise: float
    outliers: Mask
    """(n,) the points that lie far from the manifold, and were left where they are."""
    warnings: tuple[str, ...]
    workings: Workings = field(repr=False)
    seconds: float = 0.0

    @property
    def viewpoint(self) -> Position | None:
        """Where the sensor stood, as given or as found; None where that is not known."""
        return as_position(self.workings.settings.get("viewpoint"))

    @functools.cached_property
    def uncertainty(self) -> Floats:
        """(n,) the expected RMS distance from the true manifold; infinite for unusable rows."""
        return self.workings.uncertainty(Work())

    @functools.cached_property
    def roughness(self) -> Roughness:
        """The input's `residuals` from quadratic patches against their `radii`; may be empty."""
        return self.workings.roughness(Work())

    @functools.cached_property
    def tangents(self) -> Floats:
        """(n, d, D) orthonormal tangents at each fitted point; zero for unusable rows."""
        return tangents_of(self, Work())

    @functools.cached_property
    def normals(self) -> Floats:
        """(n, D) consistently oriented unit normals, where d = D − 1; zero for unusable rows."""
        return normals_of(self, Work())

    def project(self, points: ArrayLike) -> Floats:
        """Project other (m, D) points onto the same manifold. Rows that are not finite stay."""
        projected = as_points(points).copy()
        if projected.shape[1] != self.points.shape[1]:
            raise InputError(
                f"These points have {projected.shape[1]} coordinates, but the fit has "
                f"{self.points.shape[1]}. Give the same columns as for the fit."
            )
        finite = np.isfinite(projected).all(axis=1)
        projected[finite] = self.workings.project(projected[finite], Work())
        return projected


def tangents_of(fit: Fit, work: Work) -> Floats:
    return _at_points(fit, fit.workings.surface.tangents, work)


def normals_of(fit: Fit, work: Work) -> Floats:
    ambient = fit.points.shape[1]
    if fit.dim != ambient - 1:
        raise InputError(
            f"A manifold of dimension {fit.dim} in {ambient} coordinates has no single normal. Ask "
            "for its tangents instead."
        )
    return _at_points(fit, fit.workings.surface.normals, work)


def _at_points(fit: Fit, measure: Callable[[Floats, Work], Floats], work: Work) -> Floats:
    finite = np.isfinite(fit.points).all(axis=1)
    values = measure(fit.points[finite], work)
    everywhere = np.zeros((len(fit.points), *values.shape[1:]))
    everywhere[finite] = values
    return everywhere
