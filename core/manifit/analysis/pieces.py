"""Connected pieces of a cloud."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import build_tree
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_NEIGHBOURS = 12
_WIDEST_LINK = 2.0
"""In radii of the tighter of the two points' neighbourhoods. A stray between two objects has
far neighbours, and so joins neither."""


def pieces(points: Floats, work: Work) -> Indices:
    """(n,) the same number for (n, D) finite points that are linked through their neighbours."""
    tree, k = build_tree((points - points[0]).T, work.part(0, 0.3)), min(_NEIGHBOURS, len(points))
    near, reach = k_nearest(tree, tree.columns, k, work.part(0.3, 0.8))
    for ends in near.T:
        work.check()
        squares = sum((values[ends] - values) ** 2 for values in tree.columns)
        cut = np.flatnonzero(squares > (_WIDEST_LINK * np.minimum(reach, reach[ends])) ** 2)
        ends[cut] = cut
    starts = np.arange(len(points) + 1, dtype=np.int32) * k
    links = np.ones(near.size, np.bool_), near.ravel().astype(np.int32), starts
    found = csgraph.connected_components(sparse.csr_array(links, (len(points),) * 2), False)[1]
    labels = np.empty(len(points), np.int64)
    labels[tree.rows] = found
    return labels
