"""The manifold that fitted points describe: a small patch of them is a clean piece of it."""

import numpy as np

from manifit.geometry.extent import distinct
from manifit.geometry.frames import normals_of
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.orientation import oriented
from manifit.geometry.polynomials import chart_degree, term_count
from manifit.geometry.projection import Projection, project
from manifit.geometry.tree import Tree, build_tree
from manifit.methods.cloud import Normalisation
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.parameters import Position
from manifit.runtime.work import Work

_GUIDES, _GUIDE_NEIGHBOURS = 50_000, 10


class Surface:
    def __init__(self, units: Normalisation, points: Floats, on_it: Mask, dim: int) -> None:
        """`on_it` says which of the (n, D) points count."""
        self._units = Normalisation(units.origin, units.unit)  # without the rest of a cloud
        self._points, self.on_it, self._dim = points, on_it, dim
        self._tree: Tree | None = None
        self.viewpoint: Position | None = None
        """What the normals face."""

    def of_rows(self, rows: Indices) -> "Surface":
        """The same manifold, for a fit that keeps only these rows."""
        part = Surface(self._units, self._points[rows], self.on_it[rows], self._dim)
        part.viewpoint, part._tree = self.viewpoint, self._tree
        return part

    def project(self, points: Floats, work: Work) -> Floats:
        # First onto the tangent space of the nearest fitted point: between two sheets, a point's
        # own neighbours would come from both.
        tree, columns = self._built(work.part(0, 0.1)), self._units.to_local(points)
        nearest = k_nearest(tree, columns, 1, work.part(0.1, 0.2))[0][:, 0]
        foot = self._patches(tree.columns[:, nearest], work.part(0.2, 0.6))
        along = np.einsum("mai,im->ma", foot.axes, columns - foot.columns)
        columns = foot.columns + np.einsum("mai,ma->im", foot.axes, along)
        return self._units.to_world(self._patches(columns, work.part(0.6, 1)).columns)

    def settle(self, points: Floats, work: Work) -> Floats:
        """Project points that are nearly on it already."""
        return self._units.to_world(self._patches(self._units.to_local(points), work).columns)

    def tangents(self, points: Floats, work: Work) -> Floats:
        """(m, d, D) orthonormal, at (m, D) points."""
        return self._patches(self._units.to_local(points), work).axes

    def normals(self, points: Floats, work: Work) -> Floats:
        """(m, D) of a hypersurface, agreeing from neighbour to neighbour, and facing the viewpoint,
        or else mostly outward."""
        normals = normals_of(self.tangents(points, work.part(0, 0.6)))
        tree = self._built(work.part(0.6, 0.6))
        guides = build_tree(tree.columns[:, :: len(tree.rows) // _GUIDES + 1], work.part(0.6, 0.65))
        guiding = normals_of(self._patches(guides.columns, work.part(0.65, 0.7)).axes)
        k = min(_GUIDE_NEIGHBOURS, len(guiding))
        links = k_nearest(guides, guides.columns, k, work.part(0.7, 0.75))[0]
        eye = self.viewpoint and self._units.to_local(np.array([self.viewpoint]))[:, 0]
        found = oriented(guides.columns.T, guiding, links, eye, work.part(0.75, 0.8))
        nearest = k_nearest(guides, self._units.to_local(points), 1, work.part(0.8, 1))[0][:, 0]
        toward, seen = found.normals[nearest], found.seen_whole[nearest]
        if eye is not None:
            toward[seen] = eye - self._units.to_local(points[seen]).T
        return normals * np.where(np.einsum("ij,ij->i", normals, toward) < 0, -1, 1)[:, None]

    def _built(self, work: Work) -> Tree:
        if self._tree is None:
            columns = self._units.to_local(self._points[self.on_it])
            self._tree = build_tree(columns.take(distinct(columns, work)[0], axis=1), work)
        return self._tree

    def _patches(self, columns: Floats, work: Work) -> Projection:
        tree = self._built(work.part(0, 0.2))
        degree = chart_degree(self._dim, len(tree.rows))
        k = min(4 * term_count(self._dim, degree), len(tree.rows))
        return project(tree, columns, self._dim, k, degree, work.part(0.2, 1), slopes=True)
