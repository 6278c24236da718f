"""Triangles or lines in three dimensions."""

from dataclasses import dataclass, field, replace

import numpy as np

from manifit.data.geographic import Geographic
from manifit.runtime.arrays import Array, Floats, Indices

_TUBE_SIDES = 10
_TUBE_RADIUS = 0.004  # of the curve's extent


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Floats
    """(n, 3)"""
    triangles: Indices = field(default_factory=lambda: np.empty((0, 3), np.int64))
    """(m, 3) anticlockwise as seen from outside."""
    lines: tuple[Indices, ...] = ()
    """The vertices of each polyline, in order. A loop ends with its first."""
    colours: Array | None = None
    """(n, 3) bytes."""
    resolution: int = 0
    crs: str = ""
    warnings: tuple[str, ...] = ()
    geographic: Geographic | None = None
    """Where x and y are longitude and latitude."""

    def segments(self) -> Indices:
        """(m, 2)"""
        return np.concatenate([np.column_stack([line[:-1], line[1:]]) for line in self.lines])

    def face_normals(self) -> Floats:
        """(m, 3) as long as twice each triangle's area."""
        first, second, third = self.vertices[self.triangles.T]
        return np.cross(second - first, third - first)

    def normals(self) -> Floats:
        """(n, 3) unit normals."""
        corners, faces = self.triangles.ravel(), self.face_normals().repeat(3, axis=0)
        sums = [np.bincount(corners, values, len(self.vertices)) for values in faces.T]
        return unit(np.column_stack(sums))

    def in_metres(self) -> "Mesh":
        if self.geographic is None:
            return self
        return replace(self, vertices=self.geographic.to_metres(self.vertices), geographic=None)

    def solid(self) -> "Mesh":
        """With a thin, closed tube in place of each line."""
        if not self.lines:
            return self
        if globe := self.geographic:  # a tube is round in metres
            tube = self.in_metres().solid()
            return replace(tube, vertices=globe.to_degrees(tube.vertices, False), geographic=globe)
        radius = _TUBE_RADIUS * float(np.linalg.norm(np.ptp(self.vertices, axis=0)))
        places, triangles, sources, start = [], [], [], 0
        for line in self.lines:
            closed = bool(line[0] == line[-1])
            path = line[:-1] if closed else line
            places.append(_rings(self.vertices[path], radius, closed))
            triangles.append(start + _tube_triangles(len(path), closed))
            sources.append(path.repeat(_TUBE_SIDES))
            start += len(places[-1])
        return replace(
            self,
            vertices=np.concatenate(places),
            triangles=np.concatenate(triangles),
            lines=(),
            colours=None if self.colours is None else self.colours[np.concatenate(sources)],
        )


def unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300)


def _rings(path: Floats, radius: float, closed: bool) -> Floats:
    around = np.roll(path, -1, axis=0) - np.roll(path, 1, axis=0)
    tangents = unit(around if closed else np.gradient(path, axis=0))
    # One side is carried along without twisting; a loop spreads what is left over its length.
    sides, side = np.empty_like(path), np.eye(3)[np.abs(tangents[0]).argmin()]
    for index, tangent in enumerate(tangents):
        side = sides[index] = unit(side - (side @ tangent) * tangent)
    ups = np.cross(tangents, sides)
    twist = np.arctan2(side @ ups[0], side @ sides[0]) if closed else 0.0
    angles = 2 * np.pi * np.arange(_TUBE_SIDES) / _TUBE_SIDES
    angles = (angles - twist * np.arange(len(path))[:, None] / len(path))[..., None]
    offsets = np.cos(angles) * sides[:, None] + np.sin(angles) * ups[:, None]
    return (path[:, None] + radius * offsets).reshape(-1, 3)


def _tube_triangles(count: int, closed: bool) -> Indices:
    rings = np.arange(count * _TUBE_SIDES).reshape(count, _TUBE_SIDES)
    here, ahead = (rings, np.roll(rings, -1, axis=0)) if closed else (rings[:-1], rings[1:])
    beside, across = np.roll(here, -1, axis=1), np.roll(ahead, -1, axis=1)
    walls = np.stack([here, beside, across, here, across, ahead], axis=2).reshape(-1, 3)
    fan = np.array([(0, corner, corner + 1) for corner in range(1, _TUBE_SIDES - 1)])
    return walls if closed else np.concatenate([walls, fan[:, ::-1], rings[-1][fan]])
