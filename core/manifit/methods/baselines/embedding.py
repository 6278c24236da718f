"""Isomap's embedding, and each point's neighbours in it.

It uses landmarks, as geodesics between all pairs would take gigabytes.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from manifit.runtime.arrays import Array, Floats, Indices
from manifit.runtime.work import Work

_LANDMARKS = 150


def embedded_neighbours(
    ends: Indices, lengths: Array, dim: int, count: int, seed: int, work: Work
) -> Indices:
    """(n, count) from each point's (n, k) links. A piece of fewer points repeats some."""
    # Older SciPy's shortest paths take only indices of 32 bits.
    starts = np.arange(len(ends) + 1, dtype=np.int32) * ends.shape[1]
    weights = lengths.ravel().astype(np.float64) + 1e-20  # a zero would be no link
    graph = sparse.csr_array((weights, ends.ravel().astype(np.int32), starts), (len(ends),) * 2)
    labels = csgraph.connected_components(graph, directed=False)[1]
    near, random = np.empty((len(ends), count), np.int64), np.random.default_rng(seed)
    for label in range(labels.max() + 1):  # no geodesic joins two pieces
        members = np.flatnonzero(labels == label)
        places = embed(graph[members][:, members], dim, random, work.part(0, 0.6))
        found = _nearest(places, min(count, len(members)), work.part(0.6, 1))
        near[members] = members[found[:, np.arange(count) % found.shape[1]]]
    return near


def embed(
    graph: "sparse.csr_array[np.float64]", dim: int, random: np.random.Generator, work: Work
) -> Floats:
    """(n, at most dim) by classical scaling of the geodesics from the landmarks."""
    landmarks = random.permutation(graph.shape[0])[: max(_LANDMARKS, 2 * dim)]
    squares = np.empty((len(landmarks), graph.shape[0]))
    for start in range(0, len(landmarks), 10):
        work.report(start / len(landmarks))
        some = slice(start, start + 10)
        squares[some] = csgraph.dijkstra(graph, directed=False, indices=landmarks[some]) ** 2
    squares -= squares[:, landmarks].mean(axis=1, keepdims=True)
    squares -= squares.mean(axis=0)
    values, vectors = np.linalg.eigh(-0.5 * squares[:, landmarks])
    values = values[-dim:].clip(1e-300)
    return -0.5 * squares.T @ (vectors[:, -dim:] * (values > 1e-9 * values[-1]) / np.sqrt(values))


def _nearest(places: Floats, count: int, work: Work) -> Indices:
    from scipy.spatial import KDTree

    tree, near = KDTree(places), np.empty((len(places), count), np.int64)

    def query(start: int, stop: int, _: object) -> None:
        near[start:stop] = np.reshape(tree.query(places[start:stop], count)[1], (-1, count))

    work.map(query, len(places))
    return near
