"""The shortest way between two points of a fitted manifold.

A graph of neighbours finds the route. Its zigzag is a few per cent too long however dense the
points are, so the path is then pulled tight on the manifold itself.
"""

import numpy as np
from scipy.sparse import bsr_array, csgraph, csr_array, diags_array, eye_array, kron
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from manifit.analysis.checks import some_of
from manifit.fitting.surface import Surface
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_GRAPH_POINTS, _STATIONS, _PULLS = 30_000, 200, 30
_LINKS = 12
_CURVE_LINKS = 40  # chance cuts a curve's graph at one point in 2^k, far oftener than a surface's
_HOLE = 0.9  # in radii of a neighbourhood; at 0.6, chance gaps hold a path and lengthen it


def steps_of(path: Floats) -> Floats:
    """(m − 1,) the lengths of an (m, D) path's segments."""
    return np.linalg.norm(np.diff(path, axis=0), axis=1)


def geodesic(points: Floats, ends: Floats, surface: Surface, dim: int, work: Work) -> Floats:
    """(m, D) from the first of the (2, D) ends to the second, among (n, D) points of a manifold."""
    places = np.vstack([ends, np.unique(some_of(points, _GRAPH_POINTS), axis=0)])
    tree, k = KDTree(places), min(_CURVE_LINKS if dim == 1 else _LINKS * (dim - 1), len(places))
    lengths, near = map(np.asarray, tree.query(places, k))
    work.report(0.3)
    radii = np.median(lengths[near, -1], axis=1)
    linked = lengths <= 2 * radii[:, None]  # a stray is no bridge
    # SciPy before 1.17.1 searches a graph only over indices of 32 bits.
    edges = np.nonzero(linked)[0].astype(np.int32), near[linked].astype(np.int32)
    graph = csr_array((lengths[linked] + 1e-300, edges), (len(places), len(places)))
    (reach,), (before,) = csgraph.dijkstra(graph, False, [1], return_predecessors=True)
    if not np.isfinite(reach[0]):
        raise InputError(
            "The fit has a gap between the two points, so no way leads along it. Pick both on one "
            "piece, or measure the straight distance."
        )
    route = [0]
    while route[-1] != 1:
        route.append(int(before[route[-1]]))
    spacing = float(np.median(radii[route])) / 2
    count = 2 * int(np.clip(np.ceil(reach[0] / spacing / 2), 2, _STATIONS // 2)) + 1

    def settled(path: Floats) -> Floats:
        return np.vstack([ends[0], surface.settle(path[1:-1], idle), ends[1]])

    idle = Work(cancel=work.cancel, threads=1)
    path = settled(_resampled(places[route], count))
    for number in range(_PULLS):
        work.report(0.4 + 0.6 * number / _PULLS)
        length, tangents = steps_of(path).sum(), surface.tangents(path, idle)
        free = np.arange(count) % (count - 1) > 0
        while True:  # where the path would leave the points, as into a hole, it is held
            moves = _pull(path, tangents * free[:, None, None])
            moves *= min(1, 2 * spacing / max(np.linalg.norm(moves, axis=1).max(), 1e-300))
            gaps, nearest = tree.query(path + moves)
            leaving = free & (gaps > _HOLE * radii[nearest]) & (gaps > tree.query(path)[0])
            if not leaving.any():
                break
            free &= ~leaving
        for share in (1, 0.5, 0.25):
            pulled = settled(path + share * moves)
            if steps_of(pulled).sum() < length * (1 - 1e-7):
                path = settled(_resampled(pulled, count))
                break
        else:
            break
    return path


def _resampled(path: Floats, count: int) -> Floats:
    along = np.concatenate([[0], steps_of(path).cumsum()])
    stations = np.linspace(0, along[-1], count)
    return np.column_stack([np.interp(stations, along, values) for values in path.T])


def _pull(path: Floats, tangents: Floats) -> Floats:
    """(m, D) moves within the (m, d, D) tangents that make the sum of squared steps least."""
    count, dim, ambient = tangents.shape
    frames = bsr_array((tangents.mT, np.arange(count), np.arange(count + 1)))
    differences = diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count))
    slopes = csr_array(kron(differences, eye_array(ambient))) @ frames
    normal = csr_array(slopes.T @ slopes + 1e-9 * eye_array(count * dim))
    steps = spsolve(normal, -slopes.T @ np.diff(path, axis=0).ravel())
    return (frames @ steps).reshape(count, ambient)
