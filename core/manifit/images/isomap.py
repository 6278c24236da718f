"""Isomap, mapped back: each frame becomes the mean of its neighbours in the embedding.

The embedding uses landmarks, as geodesics between all pairs would take gigabytes.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from manifit.arrays import Floats, Indices, Singles
from manifit.images import Denoised
from manifit.images.neighbourhoods import Group, for_each_group
from manifit.images.parallel import by_rows
from manifit.parameters import Settings
from manifit.work import Work

_LINKS, _LANDMARKS, _AVERAGED = 12, 150, 8


def denoise(frames: Singles, settings: Settings, work: Work) -> Denoised:
    rows, dim = frames.reshape(len(frames), -1), settings["dim"]
    graph = _graph(rows, work.part(0, 0.5))
    labels = csgraph.connected_components(graph, directed=False)[1]
    near = np.empty((len(rows), min(_AVERAGED, len(rows))), np.int64)
    random = np.random.default_rng(settings["seed"])
    for label in range(labels.max() + 1):  # no geodesic joins two pieces
        members = np.flatnonzero(labels == label)
        places = embed(graph[members][:, members], dim, random, work.part(0.5, 0.7))
        near[members] = members[_nearest(places, near.shape[1], work.part(0.7, 0.85))]
    result = np.empty_like(rows)

    def average(part: slice) -> None:
        result[part] = rows[near[part]].mean(axis=1)

    by_rows(average, rows.shape, work.part(0.85, 1))
    return Denoised(result.reshape(frames.shape), dim)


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


def _graph(rows: Singles, work: Work) -> "sparse.csr_array[np.float64]":
    k = min(_LINKS + 1, len(rows))
    ends, lengths = np.empty((len(rows), k), np.int64), np.empty((len(rows), k))

    def commit(group: Group) -> None:
        ends[group.own] = group.pool[group.near]
        lengths[group.own] = np.sqrt(group.squares) + 1e-20  # a zero would be no link

    for_each_group(rows, k, lambda group: group, commit, work)
    starts = np.arange(len(rows) + 1) * k
    return sparse.csr_array((lengths.ravel(), ends.ravel(), starts), shape=(len(rows),) * 2)


def _nearest(places: Floats, count: int, work: Work) -> Indices:
    from scipy.spatial import KDTree

    tree, near = KDTree(places), np.empty((len(places), count), np.int64)

    def query(start: int, stop: int, _: object) -> None:
        near[start:stop] = tree.query(places[start:stop], count)[1]

    work.map(query, len(places))
    return near
