"""The fit that users get, whichever method made it."""

import functools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from manifit.data.dataset import as_points
from manifit.fitting.quantities import QUANTITIES
from manifit.fitting.surface import Surface
from manifit.methods.automatic.estimates.roughness import Roughness
from manifit.methods.automatic.method import roughness_of
from manifit.methods.cloud import Cloud
from manifit.methods.result import Result
from manifit.runtime.arrays import Array, Floats, Indices, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Position, as_position
from manifit.runtime.registry import named
from manifit.runtime.work import Work


@dataclass(frozen=True, eq=False, kw_only=True)
class Details(Result):
    """The method's result, with all its settings. Not part of the public interface."""

    cloud: Cloud
    surface: Surface
    dropped: int | None = None
    """How many outliers' rows were left out, if that was asked for."""

    def onto_manifold(self, points: Floats, work: Work) -> Floats:
        return (self.project or self.surface.project)(points, work)

    def roughness(self, work: Work) -> Roughness:
        return roughness_of(self.cloud, self.settings, work)


@dataclass(frozen=True, eq=False)
class Fit:
    """Points on a smooth manifold, and what is known about it. Lengths are in the input's units.

    There are n fitted points with D coordinates, on a manifold of dimension d.

    >>> import manifit, numpy as np
    >>> angles = np.linspace(0, 2 * np.pi, 1000)
    >>> circle = np.column_stack([np.cos(angles), np.sin(angles)])
    >>> fit = manifit.fit(np.random.default_rng(0).normal(circle, 0.02))
    >>> fit.dim, round(fit.noise, 2), fit.points.shape
    (1, 0.02, (1000, 2))
    >>> fit.project([[1.05, 0]]).round(1)
    array([[1., 0.]])
    """

    method: str
    points: Floats
    """(n, D) the fitted points."""
    rows: Indices
    """(n,) the input row of each: all rows in order, but for dropped outliers and subsampling."""
    dim: int
    """d, as given or as estimated."""
    noise: float
    """σ in each coordinate, as given or as estimated; in a range scan, along the rays."""
    outliers: Mask
    """(n,) the points that lie far from the manifold, and were left where they are."""
    warnings: tuple[str, ...]
    """Sentences on what the fit left out, left alone or had to decide."""
    details: Details = field(repr=False)
    seconds: float = 0.0
    """How long the fit took."""

    @property
    def viewpoint(self) -> Position | None:
        """Where the sensor stood, as given or as found; None where that is not known."""
        return as_position(self.details.settings.get("viewpoint"))

    @functools.cached_property
    def uncertainty(self) -> Floats:
        """(n,) the expected RMS distance from the true manifold; infinite for unusable rows."""
        return self.quantity("uncertainty")

    @functools.cached_property
    def roughness(self) -> Roughness:
        """The input's `residuals` from quadratic patches against their `radii`; may be empty."""
        return self.details.roughness(Work())

    @functools.cached_property
    def tangents(self) -> Floats:
        """(n, d, D) orthonormal tangents at each fitted point; zero for unusable rows."""
        return self.quantity("tangents")

    @functools.cached_property
    def normals(self) -> Floats:
        """(n, D) consistently oriented unit normals, where d = D − 1; zero for unusable rows."""
        return self.quantity("normals")

    def quantity(self, name: str) -> Array:
        """(n, …) the values that `manifit fit --add NAME` writes, such as "moved" or "scale"."""
        return named(QUANTITIES, name, "quantity").values(self, Work())

    def project(self, points: ArrayLike) -> Floats:
        """Project other (m, D) points onto the same manifold. Rows that are not finite stay."""
        projected = as_points(points).copy()
        if projected.shape[1] != self.points.shape[1]:
            raise InputError(
                f"These points have {projected.shape[1]} coordinates, but the fit has "
                f"{self.points.shape[1]}. Give the same columns as for the fit."
            )
        finite = np.isfinite(projected).all(axis=1)
        projected[finite] = self.details.onto_manifold(projected[finite], Work())
        return projected
