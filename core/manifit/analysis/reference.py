"""A mesh or a cloud to measure against, and the nearest place on it."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from manifit.analysis.checks import in_space, some_of, usable
from manifit.data.dataset import Dataset
from manifit.data.mesh import unit
from manifit.geometry.extent import distinct
from manifit.geometry.triangles import FACE, Triangles, build_triangles, nearest_on
from manifit.io.columns.axes import xyz_order
from manifit.io.columns.fields import normal_names
from manifit.io.meshes.polygons import triangulated
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_SAMPLE = 5000
_PLANE_NEIGHBOURS = 12
_MOST_CONFLICTS = 0.01  # of the edges; a few flipped triangles spoil only the signs beside them
_BLOCK = 1_000_000


class Match(NamedTuple):
    offsets: Floats
    """(n, 3) from the nearest place on the reference to each point."""
    normals: Floats
    """(n, 3) the reference's unit normal there, to either side."""


class Reference:
    """A mesh, or without `triangles` a cloud. Once built, any thread may ask it.

    >>> floor = Reference(np.eye(3) * [9, 9, 0], np.array([[0, 1, 2]]), Work())
    >>> floor.distances(np.array([[1, 1, 2], [1, 1, -0.5]]), Work())
    array([ 2. , -0.5])
    """

    signed: bool
    """Whether it has sides: a mesh whose triangles agree on them, or a cloud with normals."""
    sample: Floats
    """(k, 3) a few thousand places, spread over it."""

    def __init__(
        self, points: Floats, triangles: Indices | None, work: Work, normals: Floats | None = None
    ) -> None:
        """From (n, 3) points and (m, 3) rows of them. A cloud's (n, 3) `normals` give it sides."""
        points, work = in_space(points, "A reference"), work.part(0, 1, "Preparing the reference")
        sound = usable(points)
        if not sound.any():
            raise InputError("The reference has no finite point. Choose another file.")
        self._origin = np.median(some_of(points[sound], _SAMPLE), axis=0)
        points = points - self._origin
        if triangles is not None:
            triangles = np.asarray(triangles, np.int64).reshape(-1, 3)
            triangles = triangles[sound[triangles].all(axis=1)]
        self._shape: _Mesh | _Cloud
        if triangles is not None and len(triangles):
            self._shape = _Mesh(points, triangles, work)
        else:
            self._shape = _Cloud(points[sound], None if normals is None else normals[sound])
        self.signed, self.sample = self._shape.signed, self._shape.sample() + self._origin
        work.report(1)

    def distances(self, points: Floats, work: Work) -> Floats:
        """(n,) from (n, 3) points, in their unit; NaN for rows that are not finite.

        Where it has sides, they are negative inside a closed mesh, and behind any other.
        """
        points, work = in_space(points, "A comparison"), work.part(0, 1, "Measuring distances")
        distances = np.empty(len(points))
        for start in range(0, len(points), _BLOCK):
            block = points[start : start + _BLOCK] - self._origin
            unsound = np.flatnonzero(~usable(block))
            block[unsound] = self.sample[0] - self._origin  # quick to answer
            part = work.part(start / len(points), (start + _BLOCK) / len(points))
            distances[start : start + _BLOCK] = self._shape.distances(block, part)
            distances[start + unsound] = np.nan
        return distances

    def match(self, points: Floats, work: Work) -> Match:
        """For (n, 3) finite points."""
        return self._shape.match(points - self._origin, work)


def reference_of(dataset: Dataset, work: Work) -> Reference:
    """A dataset's faces, or else its points. Its coordinates are taken as they are."""
    points = in_space(dataset.points, "A reference")
    if dataset.faces is not None and len(dataset.faces.sizes):
        corners = triangulated(points, dataset.faces, work)[0]
        return Reference(points, dataset.faces.corners[corners], work)
    normals = None
    if names := normal_names(dataset.fields):
        normals = np.empty_like(points)
        normals[:, xyz_order(dataset.coordinate_names)] = np.transpose(
            [dataset.fields[name] for name in names]
        )
    return Reference(points, None, work, normals)


class _Mesh:
    def __init__(self, points: Floats, triangles: Indices, work: Work) -> None:
        self._tree = build_triangles(points[triangles], work.part(0, 0.5))
        # An STL file repeats each vertex for every triangle.
        vertices = distinct(np.nan_to_num(points).T, work)[1][triangles[self._tree.rows]]
        self._sides = _sides(self._tree, vertices, work.part(0.5, 1))
        self.signed = self._sides is not None

    def sample(self) -> Floats:
        rng, corners = np.random.default_rng(0), self._tree.corners
        edges = corners[:, 1:] - corners[:, :1]
        areas = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1) + 1e-300
        chosen = corners[rng.choice(len(areas), _SAMPLE, p=areas / areas.sum())]
        return np.einsum("nk,nki->ni", rng.dirichlet(np.ones(3), _SAMPLE), chosen)

    def distances(self, points: Floats, work: Work) -> Floats:
        offsets, triangles, parts = nearest_on(self._tree, points, work)
        distances = np.empty(len(points))

        def finish(start: int, stop: int, halt: Mask) -> None:
            own, sizes = offsets[start:stop], distances[start:stop]
            np.sqrt(np.einsum("ij,ij->i", own, own), out=sizes)
            if self._sides is not None:
                places = (FACE + 1) * triangles[start:stop] + parts[start:stop]
                outward = self._sides.reshape(-1, 3).take(places, axis=0)
                np.copysign(sizes, np.einsum("ij,ij->i", own, outward), out=sizes)

        work.part(1, 1).map(finish, len(points), chunk=32_768)
        return distances

    def match(self, points: Floats, work: Work) -> Match:
        offsets, triangles, parts = nearest_on(self._tree, points, work)
        on_face = (parts == FACE) | ~offsets.any(axis=1)
        normals = np.where(on_face[:, None], self._tree.normals[triangles], unit(offsets))
        return Match(offsets, normals)


def _sides(tree: Triangles, vertices: Indices, work: Work) -> Floats | None:
    """(m, 7, 3) the outward direction at each part of each triangle; None if they disagree.

    At a sharp edge or corner one triangle's normal gives the wrong side. The sum of the normals
    that meet there, each weighted by its angle, does not (Bærentzen and Aanæs's pseudonormal).
    """
    starts, ends = vertices.ravel(), vertices[:, [1, 2, 0]].ravel()
    names = np.minimum(starts, ends) << 32 | np.maximum(starts, ends)
    edges = np.unique(names, return_inverse=True)[1]
    balance = np.bincount(edges, np.sign(ends - starts))
    if (np.abs(balance) > 1).mean() > _MOST_CONFLICTS:
        return None
    work.report(0.5)
    ahead = unit(tree.corners[:, [1, 2, 0]] - tree.corners)
    angles = np.arccos(-np.einsum("mki,mki->mk", ahead, ahead[:, [2, 0, 1]]).clip(-1, 1))
    sides = np.empty((len(vertices), FACE + 1, 3))
    for axis, values in enumerate(tree.normals.T):
        sides[:, :3, axis] = np.bincount(starts, (angles * values[:, None]).ravel())[vertices]
        sides[:, 3:FACE, axis] = np.bincount(edges, values.repeat(3))[edges].reshape(-1, 3)
    sides[:, FACE] = tree.normals
    first, second, third = tree.corners.transpose(1, 0, 2)
    inside_out = not balance.any() and np.einsum("ij,ij->", first, np.cross(second, third)) < 0
    return -sides if inside_out else sides


class _Cloud:
    def __init__(self, points: Floats, normals: Floats | None) -> None:
        # Boxes that are not shrunk to their points are many times faster from far off a surface.
        self._tree = KDTree(points, balanced_tree=False, compact_nodes=False)
        self._normals = None if normals is None else np.nan_to_num(normals, posinf=0, neginf=0)
        self.signed = self._normals is not None and bool(self._normals.any())

    def sample(self) -> Floats:
        return some_of(self._tree.data, _SAMPLE)

    def distances(self, points: Floats, work: Work) -> Floats:
        rows = self._nearest(points, 1, work)[:, 0]
        offsets = points - self._tree.data[rows]
        distances = np.linalg.norm(offsets, axis=1)
        if self._normals is not None:
            distances[np.einsum("ij,ij->i", offsets, self._normals[rows]) < 0] *= -1
        return distances

    def match(self, points: Floats, work: Work) -> Match:
        feet = self._tree.data[self._nearest(points, 1, work.part(0, 0.5))[:, 0]]
        k = min(_PLANE_NEIGHBOURS, self._tree.n)
        around = self._tree.data[self._nearest(feet, k, work.part(0.5, 1))]
        around -= around.mean(axis=1, keepdims=True)
        return Match(points - feet, np.linalg.eigh(around.mT @ around)[1][:, :, 0])

    def _nearest(self, points: Floats, k: int, work: Work) -> Indices:
        rows = np.empty((len(points), k), np.int64)

        def search(start: int, stop: int, halt: Mask) -> None:
            rows[start:stop] = np.reshape(self._tree.query(points[start:stop], k)[1], (-1, k))

        work.map(search, len(points), chunk=1024)
        return rows
