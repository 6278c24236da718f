"""Global PCA, local PCA, locally linear denoising and Isomap."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from manifit.data.rows import RowMap
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import Tree
from manifit.methods.automatic.estimates import with_estimates
from manifit.methods.cloud import Cloud
from manifit.methods.parameters import NEIGHBOURS
from manifit.methods.result import Result
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

_CHUNK_VALUES = 1_000_000
_REACH_IN_NOISE = 4.5
_GRAPH_LINKS = 12
_SCALE_PROBES = 2000


class _Task(NamedTuple):
    """The points are in the tree's order."""

    tree: Tree
    points: Floats
    dim: int
    k: int
    settings: Settings

    def neighbourhoods(self, k: int, work: Work) -> Iterator[tuple[slice, Indices]]:
        step = _CHUNK_VALUES // (k * self.points.shape[1]) + 1
        for start in range(0, len(self.points), step):
            rows = slice(start, start + step)
            stage = work.part(start / len(self.points), start / len(self.points))
            yield rows, k_nearest(self.tree, self.tree.columns[:, rows], k, stage)[0]

    def nearest_others(self, count: int, work: Work) -> tuple[Indices, Floats]:
        """(n, count) without the point itself, and their distances."""
        count = min(count, len(self.points) - 1)
        links, lengths = (
            np.empty((len(self.points), count), np.int64),
            np.empty((len(self.points), count)),
        )
        for rows, near in self.neighbourhoods(count + 1, work):
            distances = np.linalg.norm(self.points[near] - self.points[rows, None], axis=2)
            order = np.argsort(distances, axis=1)[:, 1:]
            links[rows] = np.take_along_axis(near, order, axis=1)
            lengths[rows] = np.take_along_axis(distances, order, axis=1)
        return links, lengths


def _flats(groups: Floats, dim: int) -> tuple[Floats, Floats]:
    """The (m, 1, D) means and (m, d, D) principal axes of (m, k, D) points."""
    means = groups.mean(axis=1, keepdims=True)
    centred = groups - means
    if groups.shape[2] > groups.shape[1]:
        return means, np.linalg.svd(centred, full_matrices=False)[2][:, :dim]
    return means, np.linalg.eigh(centred.mT @ centred)[1].mT[:, -dim:]


def _onto(points: Floats, means: Floats, axes: Floats) -> Floats:
    return means + (points - means) @ axes.mT @ axes


def _global_pca(task: _Task, work: Work) -> Floats:
    return _onto(task.points[None], *_flats(task.points[None], task.dim))[0]


def _local_pca(task: _Task, work: Work) -> Floats:
    moved = np.empty_like(task.points)
    for rows, near in task.neighbourhoods(task.k, work):
        moved[rows] = _onto(task.points[rows, None], *_flats(task.points[near], task.dim))[:, 0]
    return moved


def _lld(task: _Task, work: Work) -> Floats:
    from manifit.methods.baselines.alignment import LINKS, solve, system_of

    # Among more than k copies of one point, a copy may be in no neighbourhood; so each votes once.
    sums, counts = 1e-9 * task.points, np.full(len(task.points), 1e-9)
    for _, near in task.neighbourhoods(task.k, work.part(0, 0.8)):
        groups, first = task.points[near], near.min()
        votes, voted = _onto(groups, *_flats(groups, task.dim)), near.ravel() - first
        reached = slice(first, near.max() + 1)
        counts[reached] += np.bincount(voted)
        for axis in range(sums.shape[1]):
            sums[reached, axis] += np.bincount(voted, votes[..., axis].ravel())
    links = task.nearest_others(min(LINKS, task.k - 1), work.part(0.8, 0.9))[0]
    system = system_of(counts, links, task.settings["stiffness"] * task.k)
    return solve(system, sums, sums / counts[:, None], 1e-7, work)


def _isomap(task: _Task, work: Work) -> Floats:
    from manifit.methods.baselines.embedding import embedded_neighbours

    require_bytes(len(task.points) * (4000 + 24 * task.k), "Isomap on these points", "Use fewer")
    links, lengths = task.nearest_others(_GRAPH_LINKS, work.part(0, 0.2))
    # In the order of the rows, so that the landmarks do not depend on the coordinate axes.
    rows, order, seed = task.tree.rows, np.argsort(task.tree.rows), task.settings["seed"]
    near = embedded_neighbours(
        rows[links[order]], lengths[order], task.dim, task.k, seed, work.part(0.2, 1)
    )
    near = order[near[rows]]
    return np.column_stack([values[near].mean(axis=1) for values in task.tree.columns])


def _fit(
    move: Callable[[_Task, Work], Floats], cloud: Cloud, given: Settings, work: Work
) -> Result:
    settings = with_estimates(cloud, given, work.part(0, 0.2))
    dim, noise = settings["dim"], settings["noise"] / cloud.unit
    cloud.require_points(dim, work)
    tree = cloud.tree(work.part(0.2, 0.25))
    k = _neighbour_count(tree, dim, noise, given.get("neighbours"), work.part(0.25, 0.25))
    task = _Task(tree, np.ascontiguousarray(tree.columns.T), dim, k, settings)
    moved = move(task, work.part(0.25, 0.95, "Fitting"))
    some = np.arange(0, len(moved), len(moved) // _SCALE_PROBES + 1)
    reach = k_nearest(tree, tree.columns[:, some], k, work.part(0.95, 1))[1]
    to_tree = cloud.usable.then(RowMap(tree.rows, len(moved)))
    return Result(
        to_tree.spread(cloud.to_world(moved.T), cloud.points),
        {**settings, "neighbours": k},
        scale=to_tree.spread(cloud.unit * np.interp(np.arange(len(moved)), some, reach), np.inf),
    )


def _neighbour_count(tree: Tree, dim: int, noise: float, given: int | None, work: Work) -> int:
    """By default, enough to reach well past the noise."""
    count = len(tree.rows)
    if given is not None:
        if not dim < given <= count:
            raise InputError(
                f"k = {given:,} does not suit {count:,} points in dimension {dim}. Give from "
                f"{dim + 1} to {count:,} neighbours.",
                NEIGHBOURS.name,
            )
        return given
    k, some = min(6 * (dim + 1), count), tree.columns[:, :: count // 200 + 1]
    while (
        k < min(count // 8, 1000)
        and np.median(k_nearest(tree, some, k, work)[1]) < _REACH_IN_NOISE * noise
    ):
        k = round(1.2 * k)
    return k


global_pca = partial(_fit, _global_pca)
local_pca = partial(_fit, _local_pca)
lld = partial(_fit, _lld)
isomap = partial(_fit, _isomap)
