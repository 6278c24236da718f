"""The automatic fit after one of its levels, by usable row and in the data's own coordinates."""

from dataclasses import dataclass

import numpy as np

from manifit.arrays import Floats, Indices
from manifit.geometry.charts import BLEND_REACH
from manifit.geometry.polynomials import monomials
from manifit.methods.cloud import Cloud, Core
from manifit.methods.levels import Level


@dataclass(frozen=True, eq=False)
class Snapshot:
    cloud: Cloud
    core: Core
    level: Level

    @property
    def scale(self) -> float:
        return self.cloud.unit * self.level.charts.scale

    @property
    def chart_count(self) -> int:
        return len(self.level.charts.means)

    def points(self) -> Floats:
        # Adding the move, instead of mapping back, leaves a point that stayed exactly as it was.
        moves = self.core.to_ambient((self.level.estimate - self.core.tree.columns).T)
        return self.cloud.points[self.cloud.rows] + self.cloud.unit * moves[self.core.position]

    def steps(self) -> Floats:
        """How much of this level's proposal each point took, from 0 to 1."""
        return self.level.step[self.core.position]

    def charts_over(self, point: Floats) -> Indices:
        """The charts that are blended for a point that stood here before the level."""
        charts = self.level.charts
        distances = np.linalg.norm(charts.anchors.columns.T - self._in_core(point), axis=1)
        return np.flatnonzero(distances < BLEND_REACH * charts.scale)

    def frame(self, chart: int) -> Floats:
        """(d, D)"""
        return self.core.to_ambient(self.level.charts.axes[chart])

    def on_chart(self, chart: int, coordinates: Floats) -> Floats:
        """The chart at (m, d) tangent coordinates from its anchor; 1 is the blend's reach."""
        charts = self.level.charts
        mean, axes = charts.means[chart], charts.axes[chart]
        anchor = (charts.anchors.columns[:, chart] - mean) @ axes.T
        along = anchor + BLEND_REACH * charts.scale * coordinates
        basis = monomials(np.ascontiguousarray(along.T), charts.scale, charts.terms)
        local = mean + along @ axes + (charts.coefficients[chart, : len(mean)] @ basis).T
        # The core has dropped what all points share, so measure from one of them.
        first = self.core.tree.columns[:, self.core.position[0]]
        offsets = self.cloud.unit * self.core.to_ambient(local - first)
        return self.cloud.points[self.cloud.rows[0]] + offsets

    def _in_core(self, point: Floats) -> Floats:
        local = self.cloud.to_local(point[None])[:, 0]
        return local if self.core.basis is None else self.core.basis @ local
