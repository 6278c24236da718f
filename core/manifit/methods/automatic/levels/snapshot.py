"""The automatic fit after one of its levels, by usable row and in the data's own coordinates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from manifit.geometry.polynomials import monomials
from manifit.methods.automatic.levels.charts import Charts, on_arcs
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.cloud import Cloud, DistinctPoints
from manifit.runtime.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Snapshot:
    cloud: Cloud
    distinct: DistinctPoints
    charts: Charts
    estimate: Callable[[], Floats]
    tree_steps: Callable[[], Floats]
    blend_reach: float = Tuning().blend_reach

    @property
    def scale(self) -> float:
        return self.cloud.unit * self.charts.scale

    @property
    def chart_count(self) -> int:
        return len(self.charts.means)

    def points(self) -> Floats:
        return self.cloud.usable.take(self.cloud.moved(self.distinct, self.estimate()))

    def steps(self) -> Floats:
        """How much of this level's proposal each point took, from 0 to 1."""
        return self.distinct.to_usable.take(self.tree_steps())

    def charts_over(self, point: Floats) -> Indices:
        """The charts that are blended for a point that stood here before the level."""
        charts = self.charts
        distances = np.linalg.norm(charts.anchors.columns.T - self._in_subspace(point), axis=1)
        return np.flatnonzero(distances < self.blend_reach * charts.scale)

    def frame(self, chart: int) -> Floats:
        """(d, D)"""
        return self.distinct.to_ambient(self.charts.axes[chart])

    def on_chart(self, chart: int, coordinates: Floats) -> Floats:
        """The chart at (m, d) tangent coordinates from its anchor; 1 is the blend's reach."""
        charts = self.charts
        mean, axes = charts.means[chart], charts.axes[chart]
        anchor = (charts.anchors.columns[:, chart] - mean) @ axes.T
        along = anchor + self.blend_reach * charts.scale * coordinates
        basis = monomials(np.ascontiguousarray(along.T), charts.scale, charts.terms)
        basis = on_arcs(basis, charts.arcs[chart])
        local = mean + along @ axes + (charts.coefficients[chart] @ basis).T
        # The subspace has dropped what all points share, so measure from one of them.
        first = self.distinct.tree.columns[:, self.distinct.to_usable.rows[0]]
        offsets = self.cloud.unit * self.distinct.to_ambient(local - first)
        return self.cloud.points[self.cloud.usable.rows[0]] + offsets

    def _in_subspace(self, point: Floats) -> Floats:
        local = self.cloud.to_local(point[None])[:, 0]
        return local if self.distinct.basis is None else self.distinct.basis @ local
