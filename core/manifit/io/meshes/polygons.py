"""Triangles and normals of a mesh's polygons."""

import numpy as np

from manifit.data.dataset import Faces
from manifit.data.mesh import unit
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work


def face_normals(points: Floats, faces: Faces) -> Floats:
    """(faces, 3) as long as twice each polygon's area."""
    fan, owners = _fan(faces)
    return _sums(owners, _areas(points, faces.corners[fan]), len(faces.sizes))


def shared_normals(points: Floats, faces: Faces, shares: Indices) -> Floats:
    """One normal for each number in `shares`, from the faces of the corners that have it."""
    normals = np.repeat(face_normals(points, faces), faces.sizes, axis=0)
    return unit(_sums(shares, normals, int(shares.max(initial=-1)) + 1))


def triangulated(points: Floats, faces: Faces, work: Work) -> tuple[Indices, Indices]:
    """(m, 3) places in `faces.corners`, and (m,) the face that each triangle is part of."""
    fan, owners = _fan(faces)
    if faces.sizes.max(initial=0) > 3:
        areas = _areas(points, faces.corners[fan])
        normals = _sums(owners, areas, len(faces.sizes))
        # A fan folds over where the polygon is concave.
        for face in np.unique(owners[np.einsum("ij,ij->i", areas, normals[owners]) < 0]):
            first = int(np.searchsorted(owners, face))
            ring = fan[first, 0] + np.arange(int(faces.sizes[face]))
            ears = _ears(points[faces.corners[ring]], normals[face], work)
            fan[first : first + len(ears)] = ring[ears]
    return fan, owners


def _fan(faces: Faces) -> tuple[Indices, Indices]:
    counts = np.maximum(faces.sizes - 2, 0)
    owners = np.repeat(np.arange(len(counts)), counts)
    starts = (np.cumsum(faces.sizes) - faces.sizes)[owners]
    seconds = starts + 1 + np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    return np.column_stack([starts, seconds, seconds + 1]), owners


def _areas(points: Floats, triangles: Indices) -> Floats:
    first, second, third = points[triangles.T]
    with np.errstate(all="ignore"):
        areas = np.cross(second - first, third - first)
        return np.where(np.abs(areas) < 1e100, areas, 0)


def _sums(groups: Indices, vectors: Floats, count: int) -> Floats:
    return np.column_stack([np.bincount(groups, values, count) for values in vectors.T])


def _ears(ring: Floats, normal: Floats, work: Work) -> Indices:
    """Cuts off one corner after another that turns left and encloses no other."""
    axis = int(np.abs(normal).argmax())
    ring = np.where(np.abs(ring) < 1e100, ring, 0)
    flat = ring[:, (axis + 1) % 3] + 1j * np.sign(normal[axis]) * ring[:, (axis + 2) % 3]
    left, ears, at, refused = list(range(len(ring))), [], 0, 0
    while len(left) > 2:
        work.check()
        at %= len(left)
        ear = [left[at - 1], left[at], left[(at + 1) % len(left)]]
        ends, others = flat[ear], flat[left]
        sides = ((np.roll(ends, -1) - ends).conj() * (others[:, None] - ends)).imag
        inside = (sides >= 0).all(axis=1) & (others[:, None] != ends).all(axis=1)
        # A polygon that crosses itself may have no ear, and is then cut anywhere.
        if (sides[(at + 1) % len(left), 0] > 0 and not inside.any()) or refused >= len(left):
            ears.append(ear)
            del left[at]
            refused *= refused >= len(left)
        else:
            at, refused = at + 1, refused + 1
    return np.array(ears)
