"""From the data's own space to the view's: three float32 coordinates of about unit size."""

from dataclasses import dataclass

import numpy as np

from manifit.io.columns.axes import xyz_order
from manifit.runtime.arrays import Array, Floats
from manifit.runtime.stages import stage
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.view_options import Axes

_SUMMARY_CELLS = 300_000


@dataclass(frozen=True, eq=False)
class ViewTransform:
    origin: Floats
    """(D,)"""
    basis: Floats
    """(3, D) orthonormal rows; the last is zero for flat data."""
    unit: float
    extent: Floats
    """(3,) half the size of the bulk of the points, in the view."""
    caption: str = ""
    names: tuple[str, ...] = ()
    """Of the view's axes."""

    @property
    def flat(self) -> bool:
        return len(self.origin) == 2

    def place(self, points: Floats) -> Array:
        """(n, D) points in the view. Subtracting the origin first keeps far scans precise."""
        return (((points - self.origin) / self.unit) @ self.basis.T).astype(np.float32)

    def unplace(self, positions: Array) -> Floats:
        """(n, 3) places in the view as (n, D) points, in the flat that the view shows."""
        return self.origin + self.unit * (positions.astype(float) @ self.basis)

    def turn(self, vectors: Floats) -> Array:
        """(..., D) directions in the view."""
        return (vectors @ self.basis.T).astype(np.float32)


@stage
def transform_for(data: Data, axes: Axes) -> ViewTransform:
    cloud = data.cloud
    summary = cloud.columns[:, :: max(cloud.columns.size // _SUMMARY_CELLS, 1)].T
    if data.shape is not None:  # so that the view holds still while the sample is redrawn
        even = np.random.default_rng(0).random((4000, data.shape.dim))
        summary = cloud.to_local(data.shape.place(even)).T
    sizes = np.abs(summary).max(axis=1)
    summary = summary[sizes <= 10 * np.quantile(sizes, 0.9)]

    basis, caption = np.eye(3, cloud.ambient), ""
    columns, names = data.dataset.coordinate_names, ["PC1", "PC2", "PC3"]
    if cloud.ambient <= 3:  # northing before easting would show a mirror image
        basis[: cloud.ambient] = basis[order := xyz_order(columns)]
        names = [columns[axis] for axis in order]
    elif axes is None:
        _, strengths, directions = np.linalg.svd(summary - summary.mean(0), full_matrices=False)
        basis[: len(directions)] = directions[:3]
        basis *= np.sign(basis[np.arange(3), np.abs(basis).argmax(axis=1)])[:, None]
        share = (strengths[:3] ** 2).sum() / max((strengths**2).sum(), 1e-300)
        caption = f"Principal components 1–3 of {cloud.ambient}"
        caption += "" if data.shape else f" ({share:.0%} of the variance)"
    else:
        basis = (np.arange(cloud.ambient) == np.array(axes)[:, None]).astype(float)
        names = [columns[axis] for axis in axes]
        caption = f"Columns {', '.join(names)} of {cloud.ambient}"

    mean = summary.mean(axis=0)
    seen = (summary - mean) @ basis.T
    low, high = np.quantile(seen, [0.001, 0.999], axis=0)
    middle = (low + high) / 2
    radius = float(np.quantile(np.linalg.norm(seen - middle, axis=1), 0.999)) or 1.0
    origin = cloud.origin + cloud.unit * (mean + middle @ basis)
    extent = (high - low) / (2 * radius)
    return ViewTransform(origin, basis, cloud.unit * radius, extent, caption, tuple(names))
