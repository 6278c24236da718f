"""Any moment of a run, worked out again on demand by the kernels that the run used.

Points are named by their usable row, and coordinates are the data's own.
"""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manifit.geometry.neighbours import gather, nearest, search_buffers, within
from manifit.geometry.polynomials import monomials, term_table
from manifit.geometry.projection import Patch, Projection, fit_patch
from manifit.geometry.tree import Tree
from manifit.methods.cloud import Cloud
from manifit.methods.paper import subsampling
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.parameters import Settings


@dataclass(frozen=True, eq=False)
class Ball:
    """One ball of Algorithm 1."""

    centre: int
    members: Indices
    """All points within r, visited or not."""
    candidates: Indices
    """N_i, in the order of their tests."""
    earlier_anchors: Indices
    """X̂_i when the ball opened."""
    axes: Floats
    """(d, D)"""


@dataclass(frozen=True, eq=False)
class Subsampling:
    cloud: Cloud
    tree: Tree
    settings: Settings
    trace: subsampling.Trace

    @functools.cached_property
    def tested(self) -> Indices:
        """The points in the order of their tests."""
        return np.argsort(self.trace.turn)

    def ball(self, index: int) -> Ball:
        cloud, trace = self.cloud, self.trace
        centre = cloud.columns[:, trace.centres[index]].copy()
        found, squares = search_buffers(self.tree)
        reach = min(self.settings["radius"] / cloud.unit, 1e100)
        positions = found[: within(self.tree, centre, reach**2, found, squares)]
        _, axes, _ = subsampling.ball_frame(
            gather(self.tree.columns, positions), self.settings["dim"]
        )
        members = self.tree.rows[positions]
        candidates = members[trace.ball[members] == index]
        return Ball(
            int(trace.centres[index]),
            members,
            candidates[np.argsort(trace.turn[candidates])],
            members[trace.accepted[members] & (trace.ball[members] < index)],
            axes,
        )

    def anchors_before(self, ball: Ball, tests: int) -> Indices:
        """X̂_i after this many of the ball's candidates."""
        done = ball.candidates[:tests]
        return np.concatenate([ball.earlier_anchors, done[self.trace.accepted[done]]])

    def measure(self, ball: Ball, anchors: Indices, points: Floats) -> Floats:
        """The s that (m, D) points would have in this ball, against these anchors."""
        columns = np.hstack([self.cloud.columns[:, anchors], self.cloud.to_local(points)])
        heat_time = max(self.settings["heat_time"] / self.cloud.unit / self.cloud.unit, 1e-300)
        return subsampling.measures(ball.axes @ columns, len(anchors), heat_time)


@dataclass(frozen=True, eq=False)
class LocalFit:
    """One step of Algorithm 2."""

    cloud: Cloud
    neighbours: Indices
    places: Floats
    """(k, D) where the neighbours were."""
    point: Floats
    patch: Patch
    terms: Indices

    @property
    def mean(self) -> Floats:
        return self.cloud.origin + self.cloud.unit * self.patch.mean

    @property
    def reach(self) -> float:
        return self.cloud.unit * self.patch.reach

    @property
    def coordinates(self) -> Floats:
        """(k, d) the neighbours in the frame, measured from the point."""
        return self.cloud.unit * self.patch.coordinates.T

    @property
    def projected(self) -> Floats:
        return self.on_patch(np.zeros((1, len(self.patch.axes))))[0]

    def spectrum(self) -> tuple[Floats, Floats]:
        """The spread √λ along every principal axis, and those axes as rows."""
        _, strengths, axes = np.linalg.svd(self.places - self.mean, full_matrices=False)
        return strengths / np.sqrt(len(self.places)), axes

    def on_plane(self, coordinates: Floats) -> Floats:
        axes = self.patch.axes
        return self.mean + ((self.point - self.mean) @ axes.T + coordinates) @ axes

    def on_patch(self, coordinates: Floats) -> Floats:
        local = np.ascontiguousarray(coordinates.T / self.cloud.unit)
        offsets = self.patch.coefficients @ monomials(local, self.patch.reach, self.terms)
        return self.cloud.to_world(self.patch.mean[:, None] + offsets)


@dataclass(frozen=True, eq=False)
class Projecting:
    cloud: Cloud
    settings: Settings
    trees: list[Tree]
    """For each iteration, the anchors that it started from."""
    last: Projection
    """In the order of the trees."""

    @property
    def anchors(self) -> Indices:
        return self.trees[0].rows

    def after(self, iterations: int) -> Floats:
        """(anchors, D) in the order of `anchors`."""
        done = iterations == len(self.trees)
        return self.cloud.to_world(self.last.columns if done else self.trees[iterations].columns)

    def local_fit(self, row: int) -> LocalFit:
        """The first iteration at this point, which need not be an anchor."""
        tree, point, k = (
            self.trees[0],
            self.cloud.columns[:, row].copy(),
            self.settings["neighbours"],
        )
        found, squares = search_buffers(tree)
        nearest(tree, point, k, 0.0, found, squares)
        terms = term_table(self.settings["dim"], self.settings["degree"])
        neighbours = gather(tree.columns, found[:k])
        places = self.cloud.to_world(neighbours)
        patch = fit_patch(neighbours, squares[:k], point, self.settings["dim"], terms)
        start = self.cloud.points[self.cloud.usable.rows[row]]
        return LocalFit(self.cloud, tree.rows[found[:k]], places, start, patch, terms)


class Replay(NamedTuple):
    subsampling: Subsampling | None
    """None where all points were anchors."""
    projecting: Projecting
