"""Which triangles to keep, so that a mesh ends where its points do and stays a manifold."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from manifit.runtime.arrays import Floats, Indices, Mask

_PINHOLE = 30  # edges; about two cells across


def half_edges(triangles: Indices) -> Indices:
    """(2, 3m) from and to."""
    return np.stack([triangles.ravel(), triangles[:, [1, 2, 0]].ravel()])


def border_edges(triangles: Indices) -> Indices:
    """(2, b) the half edges that have no twin."""
    edges = half_edges(triangles)
    names = edges.min(axis=0) << 32 | edges.max(axis=0)
    order = np.argsort(names)
    new = np.diff(names[order], prepend=-1, append=-1) != 0
    return edges[:, order[new[:-1] & new[1:]]]


def pieces(edges: Indices, count: int) -> Indices:
    """(count,) each vertex's connected piece."""
    links = csr_array((np.ones(edges.shape[1], np.bool_), (edges[0], edges[1])), (count, count))
    return csgraph.connected_components(links, directed=False)[1].astype(np.int64)


def peeled(triangles: Indices, beyond: Mask, far: Mask) -> Indices:
    """Without the vertices beyond the data, except in the small gaps that chance leaves in it."""
    edges = half_edges(triangles)
    labels = pieces(edges[:, beyond[edges].all(axis=0)], len(beyond))
    exposed = np.zeros(len(beyond), np.bool_)
    exposed[labels[border_edges(triangles)[0]]] = True
    exposed[labels[far]] = True
    return triangles[~(beyond & exposed[labels])[triangles].any(axis=1)]


def unpinched(triangles: Indices, count: int) -> Indices:
    """Without the vertices at which two stretches of border touch."""
    while (pinched := np.bincount(border_edges(triangles)[0], minlength=count) > 1).any():
        triangles = triangles[~pinched[triangles].any(axis=1)]
    return triangles


def patched(vertices: Floats, triangles: Indices) -> tuple[Floats, Indices]:
    """With a fan over each pinhole, as sharp edges leave them."""
    border, count = border_edges(triangles), len(vertices)
    loops = np.unique(pieces(border, count)[border[0]], return_inverse=True)[1]
    labels, lengths = pieces(half_edges(triangles), count), np.bincount(loops)[loops]
    small = (lengths <= _PINHOLE) & (np.bincount(labels)[labels[border[0]]] > lengths**2)
    border, loops = border[:, small], np.unique(loops[small], return_inverse=True)[1]
    sums = np.column_stack([np.bincount(loops, values) for values in vertices[border[0]].T])
    fans = np.column_stack([border[1], border[0], count + loops])
    return np.vstack([vertices, sums / np.bincount(loops)[:, None]]), np.vstack([triangles, fans])
