"""The points that a method works on, and what has been derived from them so far."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from manifit.data.dataset import as_points
from manifit.data.rows import RowMap
from manifit.geometry import extent
from manifit.geometry.tree import Tree, build_tree, in_tree_order
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_room
from manifit.runtime.stages import Stages, stage
from manifit.runtime.work import Work

_FARTHEST = 1e30  # in units of the cloud's radius: sums of fourth powers must stay finite
_LARGEST_ROTATED = 512
_SUMMARY_SIZE, _SUMMARY_VALUES = 20_000, 2_000_000


class DistinctPoints(NamedTuple):
    """A cloud without its repeated points, in the smallest flat subspace that holds it."""

    tree: Tree
    from_usable: RowMap
    """From usable rows to tree positions."""
    to_usable: RowMap
    """And back; repeated points share a position."""
    basis: Floats | None
    """(span, D) the subspace's axes; None where they are the coordinate axes."""

    def to_ambient(self, vectors: Floats) -> Floats:
        """(..., span) vectors as (..., D)."""
        return vectors if self.basis is None else vectors @ self.basis


class Normalisation:
    """Between the data's own coordinates and *local* ones, centred and of about unit size."""

    def __init__(self, origin: Floats, unit: float) -> None:
        self.origin, self.unit = origin, unit

    def to_world(self, columns: Floats) -> Floats:
        """(D, m) local columns as (m, D) points."""
        return np.ascontiguousarray(columns.T) * self.unit + self.origin

    def to_local(self, points: Floats) -> Floats:
        """(m, D) points as (D, m) local columns."""
        with np.errstate(over="ignore"):
            local = (points - self.origin) / self.unit
        return np.ascontiguousarray(local.clip(-_FARTHEST, _FARTHEST).T)


class Cloud(Normalisation):
    """A method's input. It works on `columns`, and returns to the data's units at its end."""

    points: Floats
    """(n, D) by input row, in the data's units."""
    usable: RowMap
    """From input rows to those that are finite."""
    columns: Floats
    """(D, usable rows) in local units."""

    flat: Floats | None = None
    """(span, D) the axes of a flat that is known to hold the points."""

    def __init__(self, points: ArrayLike) -> None:
        self.points = as_points(points)
        self.ambient = self.points.shape[1]
        require_room(*self.points.shape)
        finite = np.isfinite(self.points.T, order="C").all(axis=0)
        if self.ambient < 2:
            raise InputError(
                "The points have one coordinate, so no manifold of lower dimension fits them. "
                "Give at least two columns."
            )
        if len(self.points) == 0:
            raise InputError("There are no points. Give at least four.")
        if not finite.any():
            raise InputError(
                "No row has a finite number in every coordinate. Choose other columns, or fill "
                "in the missing values."
            )
        super().__init__(*_origin_and_unit(self.points, np.flatnonzero(finite)))
        with np.errstate(over="ignore", invalid="ignore"):
            local = np.subtract(self.points.T, self.origin[:, None], order="C")
            local /= self.unit
            rows = np.flatnonzero(((local < _FARTHEST) & (local > -_FARTHEST)).all(axis=0))
        self.usable = RowMap(rows, len(self.points))
        self.columns = local if len(rows) == len(self.points) else local.take(rows, axis=1)
        self.stages: Stages = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"stages": {}}

    def restored(self, columns: Floats) -> Floats:
        """(n, D) all input rows, with the usable ones at these (D, usable rows) local places."""
        return self.usable.spread(self.to_world(columns), self.points)

    def moved(self, distinct: DistinctPoints, estimate: Floats) -> Floats:
        """Like `restored`, for (span, tree positions) places. A point that stayed is exact."""
        moves = np.subtract(estimate.T, distinct.tree.columns.T, order="C")
        moves = distinct.to_usable.take(distinct.to_ambient(moves))
        moves *= self.unit
        if len(self.usable) == len(self.points):
            return np.add(moves, self.points, out=moves)
        return self.usable.spread(self.usable.take(self.points) + moves, self.points)

    @stage
    def diameter(self, work: Work) -> float:
        """In the data's units."""
        return self.unit * extent.diameter(self.columns, work)

    @stage
    def tree(self, work: Work) -> Tree:
        """Over all usable rows."""
        return build_tree(self.columns, work)

    @stage
    def distinct(self, work: Work) -> DistinctPoints:
        first, group = self._groups(work)
        columns = self.columns if len(first) == len(group) else self.columns.take(first, axis=1)
        if (basis := self.flat) is None:
            basis = _span(columns, rounding=1e-14 * float(np.abs(self.origin).max()) / self.unit)
        tree = build_tree(columns if basis is None else basis @ columns, work)
        from_usable = RowMap(first[tree.rows], len(group))
        return DistinctPoints(
            tree, from_usable, RowMap(in_tree_order(tree, group), len(first)), basis
        )

    def require_points(self, dim: int, work: Work) -> None:
        """Refuse a cloud that is too small for any fit of this dimension."""
        count, needed = len(self._groups(work)[0]), dim + 3
        if count < needed:
            found = "1 distinct point" if count == 1 else f"{count} distinct points"
            remedy = "Lower the dimension d, or give" if count > 3 else "Give"
            raise InputError(
                f"There are too few points to fit: {found}, and at least {needed} are needed. "
                f"{remedy} more points."
            )

    def warnings(self) -> list[str]:
        skipped = len(self.points) - len(self.usable)
        if not skipped:
            return []
        return [
            f"{skipped:,} of {len(self.points):,} rows have a missing or infinite coordinate and "
            "take no part in the fit."
        ]

    @stage
    def _groups(self, work: Work) -> tuple[Indices, Indices]:
        """The first usable row of each distinct point, and each usable row's distinct point."""
        return extent.distinct(self.columns, work)


def _origin_and_unit(points: Floats, finite_rows: Indices) -> tuple[Floats, float]:
    """A centre and a radius that a few wild rows cannot spoil. A power of two scales exactly."""
    size = min(_SUMMARY_SIZE, _SUMMARY_VALUES // points.shape[1] + 100)
    summary = points[finite_rows[:: len(finite_rows) // size + 1]]
    origin = np.quantile(summary, 0.5, axis=0, method="lower")
    radii = np.abs(summary / 2 - origin / 2).max(axis=1)
    radius = np.quantile(radii[radii > 0], 0.5, method="lower") if radii.any() else 1.0
    return origin, float(np.ldexp(1.0, min(np.frexp(radius)[1], 1023)))


def _span(columns: Floats, rounding: float) -> Floats | None:
    """Principal axes without the empty ones, or None where the coordinate axes will do.

    An empty direction would pass for the normal space of a flat manifold without noise. Beyond
    three dimensions, principal axes also make the tree's boxes tight.
    """
    ambient, count = columns.shape
    if ambient > min(_LARGEST_ROTATED, count - 2):
        return None
    summary = columns[:, :: count // max(10 * ambient, _SUMMARY_SIZE // ambient) + 1]
    summary = summary[:, np.abs(summary).max(axis=0) < 1e3]
    if summary.shape[1] <= ambient:
        return None
    axes = np.linalg.svd((summary - summary.mean(axis=1, keepdims=True)).T, full_matrices=False)[2]
    used = np.ptp(axes @ summary, axis=1) > 1e-11 + rounding
    used[~used] = np.ptp(axes[~used] @ columns, axis=1) > 1e-11 + rounding
    return None if ambient <= 3 and used.all() else axes[used]
