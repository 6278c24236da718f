"""The nearest place on a set of triangles, through a balanced tree of boxes.

As in `tree`, node i has the children 2i and 2i + 1. These kernels are compiled on first use, not
with those of the fit.
"""

from typing import NamedTuple

import numpy as np

from manifit.runtime.arrays import Array, Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work

FACE = 6
"""The part of a triangle that is nearest: 0 to 2 a corner, 3 to 5 the edge that starts there."""

_LEAF_SIZE = 2  # 4 is 12 % slower, and 1 takes twice the room for no gain
_CELL_BITS = 7  # queries are sorted into 128³ cells, so that each starts near the last one's answer
_SLIVER = 1e-12  # height over length, below which only a triangle's edges count


class Triangles(NamedTuple):
    corners: Floats
    """(m, 3, 3) in tree order."""
    normals: Floats
    """(m, 3) unit normals; zero for a triangle without area."""
    rows: Indices
    """(m,) where each stood in the array that the tree was built from."""
    boxes: Floats
    """(nodes, 6) the low and the high corner of each node's box."""


class Nearest(NamedTuple):
    offsets: Floats
    """(n, 3) from the nearest place to each point."""
    triangles: Indices
    """(n,) the tree position of its triangle."""
    parts: Array
    """(n,) a corner, an edge or the `FACE`."""


def build_triangles(corners: Floats, work: Work) -> Triangles:
    """From (m, 3, 3) finite corners."""
    count = len(corners)
    depth = ((count - 1) // _LEAF_SIZE).bit_length()
    rows, centres = np.arange(count), corners[:, 0] + corners[:, 1] + corners[:, 2]
    for level in range(depth):
        work.part(level / depth, (level + 1) / depth).map(_split, 2**level, centres, rows, 2**level)
    corners, leaves = corners[rows], 2**depth
    boxes, starts = np.zeros((2 * leaves, 6)), 3 * (np.arange(leaves) * count // leaves)
    for side, extreme in ((boxes[:, :3], np.minimum), (boxes[:, 3:], np.maximum)):
        side[leaves:] = extreme.reduceat(corners.reshape(-1, 3), starts)
        for first in 2 ** np.arange(depth)[::-1]:
            children = side[2 * first : 4 * first]
            side[first : 2 * first] = extreme(children[::2], children[1::2])
    edges = corners[:, 1:] - corners[:, :1]
    normals = np.cross(edges[:, 0], edges[:, 1])
    areas = np.linalg.norm(normals, axis=1)
    areas[areas <= _SLIVER * np.einsum("mki,mki->m", edges, edges)] = np.inf
    return Triangles(corners, normals / areas[:, None], rows, boxes)


def nearest_on(triangles: Triangles, points: Floats, work: Work) -> Nearest:
    """For (n, 3) finite points."""
    count, points = len(points), np.ascontiguousarray(points)
    found = Nearest(np.empty((count, 3)), np.empty(count, np.int64), np.empty(count, np.uint8))
    keys = np.empty(count, np.int64)
    work.part(0, 0.05).map(_cell_keys, count, points, triangles.boxes[1], keys)
    keys.sort()
    work.part(0.1, 1).map(_nearest, count, triangles, points, keys, found)
    return found


@kernel
def _split(start: int, stop: int, halt: Mask, centres: Floats, rows: Indices, nodes: int) -> None:
    """Halve each node's triangles along the widest axis of their centres, by Hoare's selection."""
    count = len(rows)
    for node in range(start, stop):
        if halt[0]:
            return
        first, last = node * count // nodes, (node + 1) * count // nodes - 1
        middle, widest, width = (2 * node + 1) * count // (2 * nodes), 0, -1.0
        for axis in range(3):
            low, high = np.inf, -np.inf
            for i in range(first, last + 1):
                low, high = min(low, centres[rows[i], axis]), max(high, centres[rows[i], axis])
            if high - low > width:
                widest, width = axis, high - low
        while first < last:
            pivot, i, j = centres[rows[middle], widest], first, last
            while i <= j:
                while centres[rows[i], widest] < pivot:
                    i += 1
                while centres[rows[j], widest] > pivot:
                    j -= 1
                if i <= j:
                    rows[i], rows[j] = rows[j], rows[i]
                    i, j = i + 1, j - 1
            first, last = i if j < middle else first, j if middle < i else last


@kernel
def _cell_keys(
    start: int, stop: int, halt: Mask, points: Floats, box: Floats, keys: Indices
) -> None:
    """Each point's cell along a Z-curve, above its row in the low 40 bits."""
    cells = 1 << _CELL_BITS
    scale = cells / max(box[3] - box[0], box[4] - box[1], box[5] - box[2], 1e-100)
    for i in range(start, stop):
        key = 0
        for axis in range(3):
            cell = int(min(max((points[i, axis] - box[axis]) * scale, 0.0), cells - 1.0))
            for bit in range(_CELL_BITS):
                key |= (cell >> bit & 1) << (3 * bit + axis)
        keys[i] = key << 40 | i


@kernel
def _nearest(
    start: int,
    stop: int,
    halt: Mask,
    triangles: Triangles,
    points: Floats,
    keys: Indices,
    found: Nearest,
) -> None:
    corners, normals, _, boxes = triangles
    leaves, count = len(boxes) // 2, len(corners)
    waiting, gaps = np.empty(64, np.int64), np.empty(64)
    best = 0
    for turn in range(start, stop):
        if halt[0]:
            return
        row = keys[turn] & ((1 << 40) - 1)
        x, y, z = points[row, 0], points[row, 1], points[row, 2]
        dx, dy, dz, part = _offset(corners, normals, best, x, y, z)
        least, tried = dx * dx + dy * dy + dz * dz, best
        # Outwards from the last answer's leaf: then its sibling, its parent's sibling, and so on.
        above = leaves + ((best + 1) * leaves - 1) // count
        waiting[0], gaps[0], depth = above, 0.0, 1
        while depth or above > 1:
            if depth:
                depth -= 1
                node, gap = waiting[depth], gaps[depth]
            else:
                node, above = above ^ 1, above >> 1
                gap = _gap(boxes, node, x, y, z)
            while gap < least and node < leaves:  # the nearer child first
                left, right = _gap(boxes, 2 * node, x, y, z), _gap(boxes, 2 * node + 1, x, y, z)
                node, gap = 2 * node + (right < left), min(left, right)
                waiting[depth], gaps[depth] = node ^ 1, max(left, right)
                depth += gaps[depth] < least
            if gap >= least:
                continue
            leaf = node - leaves
            for t in range(leaf * count // leaves, (leaf + 1) * count // leaves):
                if t == tried:
                    continue
                ex, ey, ez, where = _offset(corners, normals, t, x, y, z)
                square = ex * ex + ey * ey + ez * ez
                if square < least:
                    least, best, dx, dy, dz, part = square, t, ex, ey, ez, where
        found.offsets[row, 0], found.offsets[row, 1], found.offsets[row, 2] = dx, dy, dz
        found.triangles[row], found.parts[row] = best, part


@kernel
def _gap(boxes: Floats, node: int, x: float, y: float, z: float) -> float:
    """The squared distance from a node's box."""
    at = np.uint64(node)
    dx = max(boxes[at, 0] - x, x - boxes[at, 3], 0.0)
    dy = max(boxes[at, 1] - y, y - boxes[at, 4], 0.0)
    dz = max(boxes[at, 2] - z, z - boxes[at, 5], 0.0)
    return dx * dx + dy * dy + dz * dz


@kernel
def _offset(
    corners: Floats, normals: Floats, triangle: int, x: float, y: float, z: float
) -> tuple[float, float, float, int]:
    """From the nearest place on a triangle to the point, and the part on which that lies."""
    t = np.uint64(triangle)
    nx, ny, nz = normals[t, 0], normals[t, 1], normals[t, 2]
    least, dx, dy, dz, part = np.inf, 0.0, 0.0, 0.0, FACE
    for k in range(3):
        after = (k + 1) % 3
        ax, ay, az = corners[t, k, 0], corners[t, k, 1], corners[t, k, 2]
        ex, ey, ez = corners[t, after, 0] - ax, corners[t, after, 1] - ay, corners[t, after, 2] - az
        px, py, pz = x - ax, y - ay, z - az
        if nx * (ey * pz - ez * py) + ny * (ez * px - ex * pz) + nz * (ex * py - ey * px) > 0:
            continue  # on the inner side of this edge
        share = (px * ex + py * ey + pz * ez) / (ex * ex + ey * ey + ez * ez + 1e-300)
        share = min(max(share, 0.0), 1.0)
        qx, qy, qz = px - share * ex, py - share * ey, pz - share * ez
        square = qx * qx + qy * qy + qz * qz
        if square < least:
            least, dx, dy, dz = square, qx, qy, qz
            part = k if share == 0 else after if share == 1 else 3 + k
    if part == FACE:
        height = (
            nx * (x - corners[t, 0, 0]) + ny * (y - corners[t, 0, 1]) + nz * (z - corners[t, 0, 2])
        )
        dx, dy, dz = height * nx, height * ny, height * nz
    return dx, dy, dz, part
