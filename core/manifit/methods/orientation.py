"""Which way normals point: alike from neighbour to neighbour, and outward or toward a sensor."""

from typing import NamedTuple

import numpy as np

from manifit.arrays import Array, Floats, Indices, Mask
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import build_tree
from manifit.work import Work

_RAYS = 16
_CLEARLY = 0.2
"""The cosine from which a normal faces the sensor, or faces away."""
_HIDDEN_SHARE, _FRONT_SHARE = 0.7, 0.05


class Orientation(NamedTuple):
    normals: Floats
    """(n, D)"""
    seen_whole: Mask
    """(n,) on a piece that the sensor saw from one side, so that all of it faces the sensor."""


def oriented(
    points: Floats, normals: Floats, neighbours: Indices, viewpoint: Floats | None, work: Work
) -> Orientation:
    """Each connected piece turns its visible side to the viewpoint, or else faces outward."""
    signs, piece = _outward_signs(points, normals, neighbours)
    normals = normals * signs[:, None]
    if viewpoint is None:
        return Orientation(normals, np.zeros(len(points), np.bool_))
    ranges = np.linalg.norm(points - viewpoint, axis=1) + 1e-150
    rays = (points - viewpoint) / ranges[:, None]
    facing = -np.einsum("ij,ij->i", normals, rays)
    reach = np.linalg.norm(points[neighbours] - points[:, None], axis=2).max(axis=1)
    hidden = _hidden(points, normals * np.sign(facing)[:, None], rays, reach, work)

    def count(values: Array) -> Array:
        return np.bincount(piece, values.astype(float))

    turn = np.where(count(facing * ~hidden) < 0, -1, 1)[piece]
    front, back = turn * facing > _CLEARLY, turn * facing < -_CLEARLY
    # A real far side lies behind a near one. Otherwise the orientation slipped at some edge.
    solid = count(back & hidden) > _HIDDEN_SHARE * count(back)
    solid &= count(front) > _FRONT_SHARE * np.bincount(piece)
    solid &= count(back) > _FRONT_SHARE * np.bincount(piece)
    return Orientation(normals * turn[:, None], ~solid[piece])


def _hidden(points: Floats, toward: Floats, rays: Floats, reach: Floats, work: Work) -> Mask:
    """Where a point on nearly the same ray lies well above the tangent plane."""
    tree = build_tree(rays.T, work.part(0, 0.3))
    near = tree.rows[k_nearest(tree, rays.T, min(_RAYS, len(rays)), work.part(0.3, 1))[0]]
    return np.einsum("nki,ni->nk", points[near] - points[:, None], toward).max(axis=1) > reach / 2


def _outward_signs(points: Floats, normals: Floats, neighbours: Indices) -> tuple[Floats, Array]:
    """Pass an orientation along the spanning tree of the most nearly parallel neighbours.

    Also returns the connected piece of each point.
    """
    from scipy.sparse import csgraph, csr_array

    count, k = neighbours.shape
    rows, others = np.repeat(np.arange(count), k), neighbours.ravel()
    costs = 2 - np.abs(np.einsum("ij,ij->i", normals[rows], normals[others]))
    links = csgraph.minimum_spanning_tree(csr_array((costs, (rows, others)), (count, count)))
    _, piece = csgraph.connected_components(links, directed=False)
    # One more node holds all pieces together, for a single walk.
    roots, pairs = np.unique(piece, return_index=True)[1], links.tocoo()
    ends = (
        np.concatenate([pairs.row, np.full(len(roots), count)]),
        np.concatenate([pairs.col, roots]),
    )
    joined = csr_array((np.ones(len(ends[0])), ends), (count + 1, count + 1))
    order, parents = csgraph.breadth_first_order(joined, count, directed=False)
    flips = np.einsum("ij,ij->i", normals, normals[np.minimum(parents[:-1], count - 1)]) < 0
    signs = [1.0] * (count + 1)
    for node, parent, flip in zip(
        order[1:].tolist(), parents[order[1:]].tolist(), flips[order[1:]].tolist(), strict=True
    ):
        signs[node] = -signs[parent] if flip else signs[parent]
    middles = (
        np.array([np.bincount(piece, values) for values in points.T]).T
        / np.bincount(piece)[:, None]
    )
    outward = np.bincount(
        piece, signs[:-1] * np.einsum("ij,ij->i", normals, points - middles[piece])
    )
    return np.array(signs[:-1]) * np.where(outward < 0, -1, 1)[piece], piece
