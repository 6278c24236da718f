"""What every method returns."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from manifit.arrays import Array, Floats, Indices, Mask
from manifit.dataset import Dataset, as_points
from manifit.errors import InputError
from manifit.methods.replay import Projecting, Subsampling
from manifit.methods.surface import Surface
from manifit.parameters import Settings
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


@dataclass(frozen=True, eq=False)
class Fit:
    method: str
    points: Floats
    """(n, D) the fitted points."""
    rows: Indices
    """(n,) the input row of each: all rows in order, except with the paper's subsampling."""
    dim: int
    noise: float
    outliers: Mask
    """(n,) the points that lie far from the manifold, and were left where they are."""
    warnings: tuple[str, ...]
    workings: Workings = field(repr=False)
    seconds: float = 0.0

    @functools.cached_property
    def uncertainty(self) -> Floats:
        """(n,) the expected RMS distance from the true manifold; infinite for unusable rows."""
        return self.workings.uncertainty(Work())

    @functools.cached_property
    def tangents(self) -> Floats:
        """(n, d, D) orthonormal tangents at each fitted point; zero for unusable rows."""
        return self._at_points(self.workings.surface.tangents, Work())

    @functools.cached_property
    def normals(self) -> Floats:
        """(n, D) consistently oriented unit normals, where d = D − 1; zero for unusable rows."""
        return self._normals(Work())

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

    def _normals(self, work: Work) -> Floats:
        ambient = self.points.shape[1]
        if self.dim != ambient - 1:
            raise InputError(
                f"A manifold of dimension {self.dim} in {ambient} coordinates has no single "
                "normal. Ask for its tangents instead."
            )
        return self._at_points(self.workings.surface.normals, work)

    def _at_points(self, measure: Callable[[Floats, Work], Floats], work: Work) -> Floats:
        finite = np.isfinite(self.points).all(axis=1)
        values = measure(self.points[finite], work)
        everywhere = np.zeros((len(self.points), *values.shape[1:]))
        everywhere[finite] = values
        return everywhere


def fitted_dataset(
    dataset: Dataset, fit: Fit, extras: Iterable[str], work: Work
) -> tuple[Dataset, list[str]]:
    """The input at its fitted places, with the named `EXTRAS` as fields; and notes on them."""
    added: dict[str, Array] = {}
    axes = (
        "xyz"
        if fit.points.shape[1] <= 3
        else [str(axis + 1) for axis in range(fit.points.shape[1])]
    )
    for name in extras:
        if name == "normals":
            added |= {
                f"n{axis}": values for axis, values in zip(axes, fit._normals(work).T, strict=False)
            }
        elif name == "tangents":
            tangents = fit._at_points(fit.workings.surface.tangents, work).transpose(1, 2, 0)
            for number, tangent in enumerate(tangents, 1):
                added |= {
                    f"t{number}_{axis}": values for axis, values in zip(axes, tangent, strict=False)
                }
        elif name == "uncertainty":
            added[name] = fit.workings.uncertainty(work)
        else:
            added[name] = fit.outliers.astype(np.uint8)
    fitted = dataset.with_points(fit.points, fit.rows)
    taken = set(fitted.table())
    renamed = {name: f"{name}_fit" for name in added if name in taken}
    fields = {
        **fitted.fields,
        **{renamed.get(name, name): values for name, values in added.items()},
    }
    notes = [
        f"The input has a column {old} already, so the fit's is called {new}."
        for old, new in renamed.items()
    ]
    return replace(fitted, fields=fields), notes
