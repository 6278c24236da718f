"""The Laplace–Beltrami spectrum, or Shape-DNA, of points on a surface in any space.

Each point gives the Delaunay triangles around it in its tangent plane, and these give the cotangent
Laplacian. The libraries that do this stop at three coordinates.
"""

import contextlib
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from scipy.spatial import Delaunay, KDTree, QhullError

from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_NEIGHBOURS = 24
_FLATTEST = 1e-4  # a triangle's area over its longest side squared


def eigenvalues(points: Floats, count: int, work: Work) -> Floats:
    """The smallest, at most `count` and at most half as many as there are points."""
    points = np.unique(points - points[0], axis=0)
    if len(points) < _NEIGHBOURS:
        raise InputError(f"A spectrum needs at least {_NEIGHBOURS} points. Give more points.")
    triangles = _local_triangles(points, work.part(0, 0.6))
    sides = points[np.roll(triangles, -1, axis=1)] - points[np.roll(triangles, 1, axis=1)]
    squares = (sides**2).sum(axis=2)
    dots = squares.sum(axis=1, keepdims=True) / 2 - squares
    areas = np.sqrt((squares[:, 1] * squares[:, 2] - dots[:, 0] ** 2).clip(0)) / 2
    good = areas > _FLATTEST * squares.max(axis=1)
    used, triangles = np.unique(triangles[good], return_inverse=True)
    if len(used) < _NEIGHBOURS:
        raise InputError("The points do not form a surface. Fit them with the dimension d = 2.")
    ends = np.roll(triangles, -1, axis=1).ravel(), np.roll(triangles, 1, axis=1).ravel()

    def assembled(on_sides: Floats, diagonal_share: float) -> Any:
        # A triangle is found from each of its three corners.
        links = sparse.csr_array((on_sides.ravel() / 3, ends), (len(used),) * 2)
        links = sparse.csr_array(links + links.T)
        return links + sparse.diags_array(diagonal_share * links.sum(axis=1))

    stiffness = assembled(-dots[good] / (4 * areas[good, None]), -1)
    # Lumped masses err low and consistent ones high; this is their mean.
    masses = assembled(areas[good].repeat(3) / 24, 3)
    shift = 1 / masses.sum()
    factor = splu(sparse.csc_array(stiffness + shift * masses))

    def inverse(vector: Floats) -> Floats:
        work.check()
        return factor.solve(vector)

    found = eigsh(
        stiffness,
        min(count, len(used) // 2),
        masses,
        -shift,
        v0=np.random.default_rng(0).random(len(used)),
        OPinv=LinearOperator(stiffness.shape, inverse, dtype=np.float64),
        tol=1e-8,
        return_eigenvectors=False,
    )
    return np.sort(np.where(found < 1e-6 * shift, 0, found))


def _local_triangles(points: Floats, work: Work) -> Indices:
    near, found = np.asarray(KDTree(points).query(points, _NEIGHBOURS)[1]), []
    for index, members in enumerate(near):
        if index % 200 == 0:
            work.report(index / len(near))
        around = points[members] - points[members].mean(axis=0)
        directions, lengths, _ = np.linalg.svd(around, full_matrices=False)
        with contextlib.suppress(QhullError):
            corners = Delaunay(directions[:, :2] * lengths[:2]).simplices
            found.append(members[corners[(corners == 0).any(axis=1)]])
    return np.concatenate([np.empty((0, 3), np.int64), *found])
