"""Ordered polylines through fitted points: the long paths in the spanning tree of a net."""

from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from manifit.fitting.surface import Surface
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_MOST_POINTS = 20_000
_NEIGHBOURS, _LINKS = 12, 10
_GAP = 4.0  # in radii of a neighbourhood; chance leaves such a gap once in 10¹⁰
_SHORTEST_BRANCH = 6


def trace_curves(
    points: Floats, surface: Surface, resolution: int | None, work: Work
) -> tuple[Floats, tuple[Indices, ...], int]:
    """(n, D) vertices, the lines through them, and the resolution."""
    some = points[np.random.default_rng(0).permutation(len(points))[:_MOST_POINTS]]
    some = some[np.sort(np.unique(some, axis=0, return_index=True)[1])]
    tree = KDTree(some)
    distances, near = map(np.asarray, tree.query(some, min(_NEIGHBOURS, len(some) // 4 + 1)))
    usual = float(np.median(distances[:, -1]))
    radii = distances[near, -1].mean(axis=1).clip(usual)
    work.report(0.2)
    free, knots = np.ones(len(some), np.bool_), []
    for index in range(len(some)):
        if free[index]:
            knots.append(index)
            free[tree.query_ball_point(some[index], usual)] = False
    work.report(0.5)
    diameter = 2 * float(np.linalg.norm(some - some.mean(axis=0), axis=1).max())
    resolution = resolution or round(float(np.clip(diameter / usual, 60, 400)))
    places, lines, start = [], [], 0
    for path, closed in long_paths(some[knots], radii[knots]):
        corners = some[knots][path]
        if not closed:  # the net stops short of the ends
            corners = np.vstack(
                [_tip(corners, tree, usual), corners, _tip(corners[::-1], tree, usual)]
            )
        places.append(_resampled(corners, closed, diameter / resolution))
        lines.append(start + np.arange(len(places[-1]) + closed) % len(places[-1]))
        start += len(places[-1])
    if not places:
        raise InputError("The fitted points form no curve. Give more points, or raise the noise σ.")
    return surface.settle(np.concatenate(places), work.part(0.7, 1)), tuple(lines), resolution


def long_paths(knots: Floats, radii: Floats) -> list[tuple[Indices, bool]]:
    """The longest path of each tree, then those of what branches off it."""
    count = len(knots)
    ranks = list(range(2, min(_LINKS, count) + 2))
    lengths, near = map(np.asarray, KDTree(knots).query(knots, ranks))
    rows = np.broadcast_to(np.arange(count)[:, None], near.shape)
    linked = lengths < (_GAP + 2) * radii[:, None]
    # SciPy before 1.17.1 spans a tree only over indices of 32 bits.
    edges = rows[linked].astype(np.int32), near[linked].astype(np.int32)
    graph = csr_array((lengths[linked], edges), (count, count))
    forest, left = csr_array(csgraph.minimum_spanning_tree(graph)), np.arange(count)
    paths: list[tuple[Indices, bool]] = []
    while len(left):
        part: Any = forest[left][:, left]
        labels = csgraph.connected_components(part, directed=False)[1]
        sizes = np.bincount(labels)
        if sizes.max() < (_SHORTEST_BRANCH if paths else 2):
            break
        end = int(np.flatnonzero(labels == sizes.argmax())[0])
        for _ in range(2):
            (reach,), (before,) = csgraph.dijkstra(part, False, [end], return_predecessors=True)
            end = int(np.where(np.isfinite(reach), reach, -1).argmax())
        steps = [end]
        while before[steps[-1]] >= 0:
            steps.append(int(before[steps[-1]]))
        path, left = left[steps], np.delete(left, steps)
        if len(path) >= _SHORTEST_BRANCH or not paths:
            paths.append((path, _closes(knots[path], radii[path[[0, -1]]].max())))
    return paths


def _closes(path: Floats, radius: float) -> bool:
    """The ends are near, and each heads for the other."""
    if len(path) < _SHORTEST_BRANCH:
        return False
    gap = path[0] - path[-1]
    facing = min(gap @ (path[-1] - path[-2]), gap @ (path[1] - path[0])) > 0
    return bool(facing and np.linalg.norm(gap) < (_GAP + 2) * radius)


def _tip(corners: Floats, tree: KDTree, radius: float) -> Floats:
    close = tree.data[tree.query_ball_point(corners[0], radius)]
    return close[(close @ (corners[0] - corners[1])).argmax()]


def _resampled(corners: Floats, closed: bool, step: float) -> Floats:
    from scipy.interpolate import make_interp_spline

    corners = np.vstack([corners, corners[:1]]) if closed else corners
    along = np.concatenate([[0], np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()])
    along, distinct = np.unique(along, return_index=True)
    stations = np.linspace(0, along[-1], max(round(along[-1] / step), 3) + (not closed), not closed)
    return make_interp_spline(along, corners[distinct], k=1)(stations)
