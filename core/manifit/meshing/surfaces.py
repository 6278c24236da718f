"""Triangles on a fitted surface: the zero set of the distance from its tangent planes.

Lengths are in cells of the grid, whose corner is the origin.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from manifit.data.mesh import Mesh, unit
from manifit.fitting.surface import Surface
from manifit.geometry.extent import distinct
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import Tree, build_tree
from manifit.meshing import topology
from manifit.meshing.contour import contour
from manifit.methods.parameters import RESOLUTION
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_AROUND, _PLANES = 20, 6
_CELL_SPACINGS, _MOST_USUAL_CELLS, _MOST_CELLS = 1.5, 60_000, 1_500_000
_MARGIN, _LONGEST_REACH, _GRID = 400, 300, 500_000
_LOPSIDED = 0.45  # at a straight border, the neighbours' mean is 0.42 of their radius away
_WIDEST_GAP = 0.9  # in radii of a neighbourhood
_FEWEST_SUPPORTERS = 8
_ONE_SIDED = 0.4
_SUMMARY = 5000


class _Samples(NamedTuple):
    """Evenly thinned points, in the tree's order."""

    tree: Tree
    normals: Floats
    radii: Floats
    """Of each one's neighbourhood."""

    def near(self, places: Floats, k: int, work: Work) -> tuple[Indices, Floats]:
        """(n, k) samples, and the (n, k, 3) steps from them to the places."""
        near = k_nearest(self.tree, places.T, min(k, len(self.radii)), work.part(1, 1))[0]
        return near, places[:, None] - self.tree.columns.T[near]


def mesh_surface(points: Floats, surface: Surface, resolution: int | None, work: Work) -> Mesh:
    cell, resolution = _cell_size(points, resolution, work.part(0, 0.1))
    origin = np.median(points[:: len(points) // _SUMMARY + 1], axis=0) - cell * _GRID / 2
    samples = _samples(points, surface, origin, cell, work.part(0.1, 0.3))
    stage = work.part(0.3, 0.65)
    idle = Work(cancel=work.cancel, threads=work.threads)
    vertices, triangles = contour(
        lambda at: _distance(samples, at, idle), samples.tree.columns.T, stage
    )
    if len(triangles):
        triangles = topology.peeled(triangles, *_beyond(samples, vertices, work.part(0.65, 0.75)))
        triangles = topology.unpinched(triangles, len(vertices))
        triangles = _supported(samples, vertices, triangles, work.part(0.75, 0.8))
    if not len(triangles):
        raise InputError(
            "The fitted points are too few or too scattered for a mesh at this resolution. Change "
            "it, or raise the noise σ.",
            RESOLUTION.name,
        )
    used, triangles = np.unique(triangles, return_inverse=True)
    mesh = Mesh(*topology.patched(vertices[used], triangles), resolution=resolution)
    if surface.viewpoint is None:  # otherwise the triangles face it, as the normals do
        mesh = _facing_out(mesh)
    rough = replace(mesh, vertices=origin + cell * _relaxed(mesh, work.part(0.8, 0.85)))
    settled = replace(mesh, vertices=surface.settle(rough.vertices, work.part(0.85, 1)))
    # A patch that spans two sheets or a sharp edge can throw a vertex far, or fold a triangle.
    astray = ~(np.linalg.norm(settled.vertices - rough.vertices, axis=1) < cell)
    agreement = np.einsum("ij,ij->i", unit(settled.face_normals()), unit(rough.face_normals()))
    astray[mesh.triangles[agreement < 0]] = True
    settled.vertices[astray] = rough.vertices[astray]
    return settled


def _facing_out(mesh: Mesh) -> Mesh:
    """Closed pieces face outward. Those of a scan from one side face as its largest does."""
    labels = topology.pieces(topology.half_edges(mesh.triangles), len(mesh.vertices))
    labels, normals = labels[mesh.triangles[:, 0]], mesh.face_normals()
    areas = np.bincount(labels, np.linalg.norm(normals, axis=1))
    facing = np.column_stack([np.bincount(labels, values) for values in normals.T])
    one_sided = np.linalg.norm(facing, axis=1) > _ONE_SIDED * areas
    offsets = mesh.vertices[mesh.triangles[:, 0]] - mesh.vertices.mean(axis=0)
    volumes = np.bincount(labels, np.einsum("ij,ij->i", offsets, normals))
    closed = np.linalg.norm(facing, axis=1) < 1e-6 * areas
    wrong = one_sided & one_sided[areas.argmax()] & (facing @ facing[areas.argmax()] < 0)
    flipped = (wrong | (closed & (volumes < 0)))[labels]
    return replace(
        mesh, triangles=np.where(flipped[:, None], mesh.triangles[:, ::-1], mesh.triangles)
    )


def _cell_size(points: Floats, resolution: int | None, work: Work) -> tuple[float, int]:
    some = points[np.random.default_rng(0).permutation(len(points))[: 20 * _SUMMARY]]
    some = some[distinct(some.T, work)[0]] - some[0]
    distances = np.linalg.norm(some - np.median(some, axis=0), axis=1)
    diameter = 2 * float(np.quantile(distances, 0.999))
    tree, k = build_tree(some.T / diameter, work), min(_AROUND, len(some))
    areas = np.pi / k * _radii(tree, tree.columns[:, :: len(some) // _SUMMARY + 1], k, work) ** 2
    area = len(some) * float(areas.clip(0, np.quantile(areas, 0.98)).mean())
    if resolution is None:
        cell = max(_CELL_SPACINGS * np.median(areas) ** 0.5, (area / _MOST_USUAL_CELLS) ** 0.5)
        resolution = round(float(np.clip(1 / cell, 16, RESOLUTION.high)))
    elif area * resolution**2 > _MOST_CELLS:
        raise InputError(
            f"A resolution of {resolution:,} would give over ten million triangles. Choose at most "
            f"{int((_MOST_CELLS / area) ** 0.5):,}.",
            RESOLUTION.name,
        )
    return diameter / resolution, resolution


def _radii(tree: Tree, centres: Floats, k: int, work: Work) -> Floats:
    near = k_nearest(tree, centres, k, work)[0]
    return np.sqrt(((tree.columns[:, near] - centres[..., None]) ** 2).sum(axis=0).max(axis=1))


def _samples(points: Floats, surface: Surface, origin: Floats, cell: float, work: Work) -> _Samples:
    places = (points - origin) / cell
    inside = np.flatnonzero(((places > _MARGIN) & (places < _GRID - _MARGIN)).all(axis=1))
    boxes = (2 * places[inside]).astype(np.int64) @ (1 << 20 * np.arange(3))
    kept = inside[np.unique(boxes, return_index=True)[1]]
    tree = build_tree(places[kept].T, work.part(0, 0.1))
    normals = surface.normals(points[kept[tree.rows]], work.part(0.1, 0.9))
    radii = _radii(tree, tree.columns, min(_AROUND, len(kept)), work.part(0.9, 1))
    return _Samples(
        tree, normals, radii.clip(0, min(max(8, 4 * np.median(radii)), _LONGEST_REACH / 2))
    )


def _distance(samples: _Samples, places: Floats, work: Work) -> Floats:
    near, steps = samples.near(places, _PLANES, work)
    squares, normals = np.einsum("nki,nki->nk", steps, steps), samples.normals[near]
    closest, rows = squares.argmin(axis=1), np.arange(len(near))
    # Planes that face away from the nearest one belong to another sheet.
    agreement = np.einsum("nki,ni->nk", normals, normals[rows, closest]) > -0.3
    weights = agreement * (1.02 - squares / squares.max(axis=1, keepdims=True).clip(1e-30)) ** 2
    distances = (weights * np.einsum("nki,nki->nk", steps, normals)).sum(axis=1) / weights.sum(
        axis=1
    )
    known = np.sqrt(squares[rows, closest]) < samples.radii[near].mean(axis=1) + 2.5
    return np.where(known, distances, np.nan)


def _beyond(samples: _Samples, vertices: Floats, work: Work) -> tuple[Mask, Mask]:
    """Where the neighbours lie to one side or at a distance; and where further than by chance."""
    beyond, far = np.empty((2, len(vertices)), np.bool_)
    for start in range(0, len(vertices), 10 * _SUMMARY):
        work.report(start / len(vertices))
        rows = slice(start, start + 10 * _SUMMARY)
        near, steps = samples.near(vertices[rows], _AROUND, work.part(0, 0))
        lengths = np.sqrt(np.einsum("nki,nki->nk", steps, steps))
        nearest = near[np.arange(len(near)), lengths.argmin(axis=1)]
        normals, offsets = samples.normals[nearest], steps.mean(axis=1)
        sideways = np.linalg.norm(np.cross(offsets, normals), axis=1)
        gaps = lengths.min(axis=1) / samples.radii[near].mean(axis=1)
        far[rows] = gaps > _WIDEST_GAP
        beyond[rows] = (gaps > _WIDEST_GAP / 2) | (sideways > _LOPSIDED * lengths.max(axis=1))
    return beyond, far


def _supported(samples: _Samples, vertices: Floats, triangles: Indices, work: Work) -> Indices:
    """Without the crumbs that hardly a point lies on."""
    if not len(triangles):
        return triangles
    labels = topology.pieces(topology.half_edges(triangles), len(vertices))
    used = np.flatnonzero(np.bincount(triangles.ravel()))
    tree = build_tree(vertices[used].T, work.part(0, 0.5))
    nearest = used[tree.rows[k_nearest(tree, samples.tree.columns, 1, work.part(0.5, 1))[0][:, 0]]]
    supporters = np.bincount(labels[nearest], minlength=len(vertices))
    return triangles[supporters[labels[triangles[:, 0]]] >= _FEWEST_SUPPORTERS]


def _relaxed(mesh: Mesh, work: Work) -> Floats:
    """Slide the vertices toward their neighbours' middle, along the surface or the border."""
    vertices, count = mesh.vertices, len(mesh.vertices)
    edges, border = topology.half_edges(mesh.triangles), topology.border_edges(mesh.triangles)
    inner = np.bincount(border[0], minlength=count) == 0
    edges = np.hstack([edges[:, inner[edges[0]]], border, border[::-1]])
    mean = csr_array((1 / np.bincount(edges[0])[edges[0]], (edges[0], edges[1])), (count, count))
    normals = unit(mean @ mesh.normals())
    pace = np.where(inner, 0.9, 0.35)[:, None]  # the inside must get out of the border's way
    for _ in range(6):
        work.check()
        moves = pace * (mean @ vertices - vertices)
        vertices = vertices + moves - normals * np.einsum("ni,ni->n", moves, normals)[:, None]
    return vertices
