"""A range scan's fit after one of its levels, with the interface of the general `Snapshot`."""

from dataclasses import dataclass

import numpy as np

from manifit.methods.automatic.scans.charts import Charts
from manifit.methods.automatic.scans.rays import Rays
from manifit.methods.cloud import Cloud, DistinctPoints
from manifit.runtime.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class ScanSnapshot:
    cloud: Cloud
    distinct: DistinctPoints
    rays: Rays
    charts: Charts
    estimate: Floats
    tree_steps: Floats

    @property
    def scale(self) -> float:
        """The charts' radius at the usual range."""
        return self.cloud.unit * self.charts.level.radius * float(np.median(self.rays.ranges))

    @property
    def chart_count(self) -> int:
        return len(self.charts.bias)

    def points(self) -> Floats:
        return self.cloud.usable.take(self.cloud.moved(self.distinct, self.estimate))

    def steps(self) -> Floats:
        return self.distinct.to_usable.take(self.tree_steps)

    def charts_over(self, point: Floats) -> Indices:
        ray = self.cloud.to_local(point[None])[:, 0] - self.rays.viewpoint
        directions = self.charts.anchors.columns.T * np.linalg.norm(ray)
        reach = self.charts.level.radius * np.linalg.norm(ray)
        return np.flatnonzero(np.linalg.norm(directions - ray, axis=1) < reach)

    def frame(self, chart: int) -> Floats:
        places = self.on_chart(chart, np.array([[0, 0], [0.01, 0], [0, 0.01]]))
        return np.linalg.qr((places[1:] - places[0]).T)[0].T

    def on_chart(self, chart: int, coordinates: Floats) -> Floats:
        charts, (u, v) = self.charts, coordinates.T
        across = coordinates @ charts.axes[chart] * charts.level.radius**2
        along = np.sqrt((1 - (across**2).sum(axis=1)).clip(0))
        coefficients = charts.coefficients[chart]
        inverse = coefficients @ [along, u, v, u * u, u * v, v * v]
        directions = across + along[:, None] * charts.anchors.columns[:, chart]
        # A steep chart can run to the horizon within its radius.
        ranges = 1 / np.maximum(inverse, abs(coefficients[0]) / 4)
        return self.cloud.to_world(self.rays.viewpoint[:, None] + directions.T * ranges)
