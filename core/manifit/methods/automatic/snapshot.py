"""The automatic fit after one of its levels, by usable row and in the data's own coordinates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from manifit.arrays import Floats, Indices
from manifit.geometry.polynomials import monomials
from manifit.methods.automatic.charts import Charts, on_arcs
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.cloud import Cloud, Core


@dataclass(frozen=True, eq=False)
class Snapshot:
    cloud: Cloud
    core: Core
    charts: Charts
    estimate: Callable[[], Floats]
    core_steps: Callable[[], Floats]
    blend_reach: float = Tuning().blend_reach

    @property
    def scale(self) -> float:
        return self.cloud.unit * self.charts.scale

    @property
    def chart_count(self) -> int:
        return len(self.charts.means)

    def points(self) -> Floats:
        return self.cloud.moved(self.core, self.estimate())[self.cloud.rows]

    def steps(self) -> Floats:
        """How much of this level's proposal each point took, from 0 to 1."""
        return self.core_steps()[self.core.position]

    def charts_over(self, point: Floats) -> Indices:
        """The charts that are blended for a point that stood here before the level."""
        charts = self.charts
        distances = np.linalg.norm(charts.anchors.columns.T - self._in_core(point), axis=1)
        return np.flatnonzero(distances < self.blend_reach * charts.scale)

    def frame(self, chart: int) -> Floats:
        """(d, D)"""
        return self.core.to_ambient(self.charts.axes[chart])

    def on_chart(self, chart: int, coordinates: Floats) -> Floats:
        """The chart at (m, d) tangent coordinates from its anchor; 1 is the blend's reach."""
        charts = self.charts
        mean, axes = charts.means[chart], charts.axes[chart]
        anchor = (charts.anchors.columns[:, chart] - mean) @ axes.T
        along = anchor + self.blend_reach * charts.scale * coordinates
        basis = monomials(np.ascontiguousarray(along.T), charts.scale, charts.terms)
        basis = on_arcs(basis, charts.arcs[chart])
        local = mean + along @ axes + (charts.coefficients[chart] @ basis).T
        # The core has dropped what all points share, so measure from one of them.
        first = self.core.tree.columns[:, self.core.position[0]]
        offsets = self.cloud.unit * self.core.to_ambient(local - first)
        return self.cloud.points[self.cloud.rows[0]] + offsets

    def _in_core(self, point: Floats) -> Floats:
        local = self.cloud.to_local(point[None])[:, 0]
        return local if self.core.basis is None else self.core.basis @ local
