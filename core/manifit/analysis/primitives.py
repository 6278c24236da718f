"""Planes, spheres and cylinders: distances from them, their derivatives, and first guesses."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from manifit.data.mesh import unit
from manifit.runtime.arrays import Floats

_GUESSES = 300  # with half the points stray, all 300 sets of four hold one once in 10⁸ tries
_NORMAL_NEIGHBOURS = 16


class Primitive(NamedTuple):
    """A step from it has these parts, along the rows of `across`:

    - plane: the shift along its normal, and two tilts;
    - sphere: three shifts, and the radius;
    - cylinder: two shifts, two tilts, and the radius.
    """

    kind: str
    centre: Floats
    axis: Floats
    """A unit vector. A sphere's means nothing."""
    radius: float = 0.0

    @property
    def across(self) -> Floats:
        """(2, 3) orthonormal, and at right angles to the axis."""
        first = unit(np.cross(self.axis, np.eye(3)[np.abs(self.axis).argmin()]))
        return np.array([first, np.cross(self.axis, first)])

    def distances(self, points: Floats) -> Floats:
        """(n,) positive outside, or on the side that a plane's normal points to."""
        offsets = points - self.centre
        if self.kind == "plane":
            return offsets @ self.axis
        if self.kind == "cylinder":
            offsets = offsets - np.outer(offsets @ self.axis, self.axis)
        return np.sqrt(np.einsum("ij,ij->i", offsets, offsets)) - self.radius

    def slopes(self, points: Floats) -> Floats:
        """(n, parts) the derivatives of the distances by each part of a step."""
        offsets, growth = points - self.centre, np.full(len(points), -1.0)
        if self.kind == "sphere":
            return np.column_stack([-unit(offsets), growth])
        flat = offsets @ self.across.T
        if self.kind == "plane":
            return np.column_stack([growth, flat])
        inward = -unit(flat)
        return np.column_stack([inward, inward * (offsets @ self.axis)[:, None], growth])

    def stepped(self, step: Floats) -> "Primitive":
        if self.kind == "sphere":
            return self._replace(centre=self.centre + step[:3], radius=self.radius + step[3])
        if self.kind == "plane":
            axis = unit(self.axis + step[1:] @ self.across)
            return self._replace(centre=self.centre + step[0] * self.axis, axis=axis)
        shift, tilt = step[:4].reshape(2, 2) @ self.across
        axis = unit(self.axis + tilt)
        return Primitive(self.kind, self.centre + shift, axis, self.radius + step[4])

    def centred_on(self, place: Floats) -> "Primitive":
        """The same shape, with its centre slid as near to that place as it can be."""
        along = (place - self.centre) @ self.axis * self.axis
        if self.kind == "plane":
            return self._replace(centre=place - along)
        return self._replace(centre=self.centre + along) if self.kind == "cylinder" else self


def guesses(kind: str, points: Floats) -> list[Primitive]:
    """Shapes through a few of the (n, 3) points each, so that some are through no stray."""
    rng = np.random.default_rng(0)
    if kind == "cylinder":
        axes = _likely_axes(points, rng)
    count = len(axes) if kind == "cylinder" else _GUESSES
    first, *others = points[rng.integers(len(points), size=(4, count))]
    edges = np.stack(others, axis=1) - first[:, None]
    if kind == "plane":
        normals = unit(np.cross(edges[:, 0], edges[:, 1]))
        return [
            Primitive(kind, *each) for each in zip(first, normals, strict=True) if each[1].any()
        ]
    if kind == "sphere":
        axes = np.tile([0.0, 0.0, 1.0], (count, 1))
        sides = (edges**2).sum(axis=2) / 2
    else:  # a circle through three points, as seen along the axis
        edges -= (edges @ axes[:, :, None]) * axes[:, None]
        sides = (edges**2).sum(axis=2) / 2
        edges[:, 2], sides[:, 2] = axes, 0
    sound = np.abs(np.linalg.det(unit(edges))) > 1e-9
    to_centres = np.linalg.solve(edges[sound], sides[sound, :, None])[:, :, 0]
    return [
        Primitive(kind, point + offset, axis, float(np.linalg.norm(offset)))
        for point, offset, axis in zip(first[sound], to_centres, axes[sound], strict=True)
    ]


def _likely_axes(points: Floats, rng: np.random.Generator) -> Floats:
    """An axis is at right angles to every normal. Where a rod is too thin or a ring too short to
    show normals, it is a principal axis; and a few points leave only chance."""
    near = points[KDTree(points).query(points, min(_NORMAL_NEIGHBOURS, len(points)))[1]]
    near -= near.mean(axis=1, keepdims=True)
    normals = np.linalg.eigh(near.mT @ near)[1][:, :, 0]
    crossed = np.cross(*normals[rng.integers(len(points), size=(2, _GUESSES))])
    directions = unit(points - np.median(points, axis=0))  # strays count no more than the rest
    principal = np.linalg.eigh(directions.T @ directions)[1].T.repeat(_GUESSES // 10, axis=0)
    axes = np.vstack([crossed, principal, rng.normal(size=(_GUESSES // 3, 3))])
    return unit(axes[np.linalg.norm(axes, axis=1) > 1e-9])
