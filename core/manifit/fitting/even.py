"""Even spacing: fitted points repel their neighbours, and slide along the manifold.

Lengths are measured in the local spacing h, so a scan keeps its dense and its sparse regions.
"""

import math
from typing import NamedTuple

import numpy as np

from manifit.geometry.extent import distinct
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.polynomials import chart_degree, term_count
from manifit.geometry.projection import project
from manifit.geometry.tree import Tree, build_tree
from manifit.methods.automatic.estimates.probes import fit_probes
from manifit.runtime.arrays import Array, Floats, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_NEIGHBOURS, _NEIGHBOURS_PER_TERM = 48, 4
_BLOCK = 100_000


class EvenTuning(NamedTuple):
    """Chosen on other noise draws of the clouds of benchmarks/even.py, and on a square and a cube.

    A point's offset is its distance from the weighted mean of its neighbours, over the width of
    the weights: 0 inside a surface, 0.57 on a right-angled edge, and 0.8 on a straight border.
    """

    steps: int = 20
    pace: float = 0.22
    """The move, in h, that a neighbour at no distance causes in one step."""
    repulsion_reach: float = 2.3
    """In h."""
    restoring: float = 0.04
    """The share of its whole move that a point gives back in each step."""
    mean_width: float = 1.7
    """The standard deviation, in h, of the weights of the neighbours' mean."""
    inner_offset: float = 0.25
    """From this offset, a point yields less to a push away from its neighbours."""
    border_offset: float = 0.5
    """From this offset it does not yield at all, so borders and holes stay."""
    stray_offset: float = 0.55
    """Beyond this offset, a point at a thick and uncertain place is drawn in."""
    stray_pull: float = 0.8
    """The share of the excess by which it is drawn in, in one step."""
    normal_share: float = 0.35
    """There, this share of the repulsion also acts across the tangents."""
    thick: float = 0.5
    """A place is thick where its points lie this many h from their patch."""
    uncertain: float = 0.55
    """A place is uncertain where the fit's uncertainty is this many h."""
    allowed_error: float = 0.25
    """A point stops where sliding may have taken it this many uncertainties off the manifold."""
    loose_error: float = 3.0
    """At a thick and uncertain place it may be this many more."""
    least_error: float = 0.003
    """That error may always reach this many h, so that clean points move too."""
    farthest: float = 0.6
    """No point moves more than this share of the reach of its patch."""
    narrow: float = 0.1
    """Neighbours whose least tangent spread is below this share of their reach span no tangents."""


_FOR_CURVES = EvenTuning(steps=40, repulsion_reach=4.0, restoring=0.01, mean_width=5.0)
"""On a curve, a few spacings hold too few points to tell a chance gap from an end."""


class _Places(NamedTuple):
    """What is known at each point's starting place, in the tree's order."""

    points: Floats
    """(n, D)"""
    neighbours: Array
    """(n, k) with the point itself."""
    spacing: Floats
    tangents: Floats
    """(n, d, D)"""
    leeway: Floats
    """How far each may move."""
    looseness: Floats
    """From 0 on a clean sheet to 1 where the fit left a fringe of noise."""


def spaced_evenly(
    columns: Floats, uncertainty: Floats, dim: int, work: Work, tuning: EvenTuning | None = None
) -> Floats:
    """(D, n) moves for (D, n) points on a manifold. Copies of a point move together."""
    tuning = tuning or (_FOR_CURVES if dim == 1 else EvenTuning())
    ambient, count = columns.shape
    needed = count * (4 * _NEIGHBOURS + 8 * ambient * (2 * dim + 8))
    require_bytes(needed, "Even spacing of these points", "Use fewer")
    first, group = distinct(columns, work.part(0, 0.02))
    moves = np.zeros((ambient, len(first)))
    if len(first) >= _NEIGHBOURS_PER_TERM * (dim + 1):
        tree = build_tree(columns.take(first, axis=1), work.part(0.02, 0.05))
        moves[:, tree.rows] = _moves(tree, uncertainty[first[tree.rows]], dim, tuning, work).T
    return moves.take(group, axis=1)


def _moves(tree: Tree, uncertainty: Floats, dim: int, tuning: EvenTuning, work: Work) -> Floats:
    count = len(tree.rows)
    degree = chart_degree(dim, count)
    k = min(_NEIGHBOURS_PER_TERM * term_count(dim, degree), count)
    neighbours, spacing = _neighbours_and_spacing(tree, dim, work.part(0.05, 0.2))
    start = project(tree, tree.columns, dim, k, degree, work.part(0.2, 0.3))
    curved = fit_probes(tree, tree.columns, dim, k, degree, work.part(0.3, 0.4))
    flat = fit_probes(tree, tree.columns, dim, k, 1, work.part(0.4, 0.5))

    # Where no patch fits, as at an edge, the tangents are wrong by about this slope.
    thickness = np.sqrt(curved.variance * (len(tree.columns) - dim))
    slope = thickness / np.sqrt(curved.width + 1e-300)
    spanned = curved.width > (tuning.narrow * curved.reach) ** 2
    loose = np.minimum(thickness / tuning.thick, spacing) / spacing
    loose *= np.minimum(uncertainty / tuning.uncertain, spacing) / spacing
    allowed = (tuning.allowed_error + tuning.loose_error * loose**2) * uncertainty
    leeway = spanned * np.maximum(allowed, tuning.least_error * spacing) / (slope + 1e-12)
    leeway = np.minimum(leeway, tuning.farthest * curved.reach)
    points = np.ascontiguousarray(tree.columns.T)
    places = _Places(points, neighbours, spacing, start.axes, leeway, loose**2)

    for step in range(tuning.steps):
        stage = work.part(0.5, 0.9).part(step / tuning.steps, (step + 1) / tuning.steps)
        before, points = points, np.empty_like(points)
        stage.map(_step, count, places, tuning, before, points)

    # Follow the curvature, as far as the patch explains what a plane does not.
    end = project(tree, points.T, dim, k, degree, work.part(0.9, 1))
    drift = (end.columns - points.T) - (start.columns - tree.columns)
    explained = (1 - curved.variance / (flat.variance + 1e-300)).clip(0, 1)
    moves = points - places.points
    explained *= np.linalg.norm(drift, axis=0) < np.linalg.norm(moves, axis=1)  # or another sheet
    return moves + (explained**2 * drift).T


def _neighbours_and_spacing(tree: Tree, dim: int, work: Work) -> tuple[Array, Floats]:
    """The spacing is the side of the cube that each point has to itself."""
    count = len(tree.rows)
    k = min(_NEIGHBOURS, count)
    neighbours, reach = np.empty((count, k), np.int32), np.empty(count)
    blocks = [slice(start, start + _BLOCK) for start in range(0, count, _BLOCK)]
    for index, rows in enumerate(blocks):
        stage = work.part(index / len(blocks), (index + 1) / len(blocks))
        neighbours[rows], reach[rows] = k_nearest(tree, tree.columns[:, rows], k, stage)
    log_ball = dim / 2 * math.log(math.pi) - math.lgamma(dim / 2 + 1)
    usual = np.concatenate([reach[neighbours[rows]].mean(axis=1) for rows in blocks])
    return neighbours, usual * math.exp((log_ball - math.log(k)) / dim) + 1e-150


@kernel
def _step(
    start: int,
    stop: int,
    halt: Mask,
    places: _Places,
    tuning: EvenTuning,
    before: Floats,
    after: Floats,
) -> None:
    homes, neighbours, spacing, tangents, leeway, looseness = places
    ambient, dim = before.shape[1], tangents.shape[1]
    push, inward, move = np.empty(ambient), np.empty(ambient), np.empty(ambient)
    for i in range(start, stop):
        if halt[0]:
            return
        width, total = tuning.mean_width * spacing[i], 1e-300
        for axis in range(ambient):
            push[axis] = inward[axis] = 0.0
        for index in range(neighbours.shape[1]):
            j, square = neighbours[i, index], 0.0
            for axis in range(ambient):
                square += (before[j, axis] - before[i, axis]) ** 2
            if square == 0:
                continue
            # The smaller spacing, so that a sparse region does not press on a dense one.
            shared = min(spacing[i], spacing[j])
            overlap = max(1 - square / (tuning.repulsion_reach * shared) ** 2, 0.0)
            repulsion = overlap**4 * shared / np.sqrt(square)
            weight = max(1 - square / (32 * width**2), 0.0) ** 16  # nearly Gaussian
            total += weight
            for axis in range(ambient):
                push[axis] -= repulsion * (before[j, axis] - before[i, axis])
                inward[axis] += weight * (before[j, axis] - before[i, axis])

        length2 = outward = 0.0
        for axis in range(ambient):
            inward[axis] /= total
            length2 += inward[axis] ** 2
            outward -= push[axis] * inward[axis]
        offset = np.sqrt(length2) / width + 1e-300
        held = (offset - tuning.inner_offset) / (tuning.border_offset - tuning.inner_offset)
        held = min(max(held, 0.0), 1.0) * max(outward, 0.0) / (length2 + 1e-300)
        held *= 1 - looseness[i]
        free = tuning.normal_share * looseness[i]
        pull = tuning.stray_pull * looseness[i] * max(1 - tuning.stray_offset / offset, 0.0)
        for axis in range(ambient):
            push[axis] += held * inward[axis]
            move[axis] = (1 - tuning.restoring) * (before[i, axis] - homes[i, axis])
            move[axis] += pull * inward[axis] + free * tuning.pace * push[axis]
        for a in range(dim):
            along = 0.0
            for axis in range(ambient):
                along += tangents[i, a, axis] * push[axis]
            for axis in range(ambient):
                move[axis] += (1 - free) * tuning.pace * along * tangents[i, a, axis]

        length2 = 1e-300
        for axis in range(ambient):
            length2 += move[axis] ** 2
        share = min(leeway[i] / np.sqrt(length2), 1.0)
        for axis in range(ambient):
            after[i, axis] = homes[i, axis] + share * move[axis]
