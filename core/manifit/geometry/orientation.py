"""Which way normals point: alike from neighbour to neighbour, and outward or toward a sensor."""

from typing import NamedTuple

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import build_tree
from manifit.runtime.arrays import Array, Floats, Indices, Mask
from manifit.runtime.work import Work

_CLEARLY = 0.2
"""The cosine from which a normal faces the sensor, or faces away."""
_LEAST_FRONT, _LEAST_BACK, _LEAST_HIDDEN = 0.01, 0.1, 0.7
"""A solid has these shares of its points on either side, and this share of its back hidden."""
_TIE = 0.02
"""A piece stays facing outward unless its mean visible cosine is further below 0 than this."""


class Orientation(NamedTuple):
    normals: Floats
    """(n, D)"""
    seen_whole: Mask
    """(n,) on a piece that the sensor saw from one side, so that all of it faces the sensor."""


def oriented(
    points: Floats, normals: Floats, neighbours: Indices, viewpoint: Floats | None, work: Work
) -> Orientation:
    """Each connected piece turns its visible side to the viewpoint, or else faces outward."""
    signs, piece = outward_signs(points, normals, neighbours)
    normals = normals * signs[:, None]
    if viewpoint is None:
        return Orientation(normals, np.zeros(len(points), np.bool_))
    ranges = np.linalg.norm(points - viewpoint, axis=1) + 1e-150
    rays = (points - viewpoint) / ranges[:, None]
    facing = -np.einsum("ij,ij->i", normals, rays)
    reach = np.linalg.norm(points[neighbours] - points[:, None], axis=2).max(axis=1)
    hidden = _occluded(rays, ranges, reach, facing > 0, work)

    def mean(values: Array) -> Floats:
        return np.bincount(piece, values.astype(float)) / np.bincount(piece)

    turn = np.where(mean(facing * ~hidden) < -_TIE, -1, 1)[piece]
    front, back = turn * facing > _CLEARLY, turn * facing < -_CLEARLY
    # A real far side lies behind a near one. Otherwise the orientation slipped at some edge.
    solid = mean(back & hidden) > _LEAST_HIDDEN * mean(back)
    solid &= (mean(front) > _LEAST_FRONT) & (mean(back) > _LEAST_BACK)
    return Orientation(normals * turn[:, None], ~solid[piece])


def _occluded(rays: Floats, ranges: Floats, reach: Floats, front: Mask, work: Work) -> Mask:
    """The points that lie behind the neighbourhood of one that faces the other way."""
    hidden = np.zeros(len(rays), np.bool_)
    if front.any() and not front.all():
        for side, stage in ((front, work.part(0, 0.5)), (~front, work.part(0.5, 1))):
            others = np.flatnonzero(~side)
            tree = build_tree(rays[others].T, stage.part(0, 0.5))
            nearest, angles = k_nearest(tree, rays[side].T, 1, stage.part(0.5, 1))
            cover = others[tree.rows[nearest[:, 0]]]
            hidden[side] = (angles * ranges[cover] < reach[cover]) & (ranges[cover] < ranges[side])
    return hidden


def outward_signs(points: Floats, normals: Floats, neighbours: Indices) -> tuple[Floats, Array]:
    """Pass an orientation along the spanning tree of the most nearly parallel neighbours.

    Also returns the connected piece of each point.
    """
    from scipy.sparse import csgraph, csr_array

    count, k = neighbours.shape
    rows, others = np.repeat(np.arange(count), k), neighbours.ravel()
    costs = 2 - np.abs(np.einsum("ij,ij->i", normals[rows], normals[others]))
    edges = rows.astype(np.int32), others.astype(np.int32)  # all that SciPy before 1.17.1 takes
    links = csgraph.minimum_spanning_tree(csr_array((costs, edges), (count, count)))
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
