"""The paper's Algorithm 1: keep the points that the heat kernel cannot predict from the others."""

from typing import NamedTuple

import numpy as np

from manifit.geometry.algebra import product
from manifit.geometry.frames import centre_on_mean, principal_axes
from manifit.geometry.neighbours import column, gather, search_buffers, within
from manifit.geometry.tree import Tree, in_tree_order
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work

MOST_ANCHORS_IN_A_BALL = 2000
# Added to the diagonal of H: anchors from different balls can coincide in this ball's frame.
_JITTER = 1e-10


class Trace(NamedTuple):
    """All that a run did, in O(n). Indices are rows of the points that were subsampled."""

    centres: Indices
    """(balls,) each ball's centre x, in order."""
    ball: Indices
    """(n,) the ball in which each point was a candidate."""
    turn: Indices
    """(n,) how many candidates were tested before it, over the whole run."""
    measure: Floats
    """(n,) its s; 1 where the ball had no anchor yet."""
    accepted: Mask
    """(n,) whether it became an anchor."""


class _Rule(NamedTuple):
    dim: int
    radius: float
    threshold: float
    heat_time: float


def random_orders(count: int, seed: int) -> tuple[Indices, Indices]:
    """The order in which rows are offered as centres, and each row's rank inside its ball."""
    generator = np.random.default_rng(seed)
    return generator.permutation(count), generator.permutation(count)


def subsample(
    tree: Tree, dim: int, radius: float, threshold: float, heat_time: float, seed: int, work: Work
) -> Trace:
    count = len(tree.rows)
    offers, ranks = random_orders(count, seed)
    centres, ball, turn = np.full((3, count), -1, np.int64)
    trace = Trace(centres, ball, turn, np.ones(count), np.zeros(count, np.bool_))
    tally, overfull = np.zeros(2, np.int64), np.zeros(1, np.bool_)
    rule = _Rule(dim, float(radius), float(threshold), float(heat_time))
    arguments = (tree, in_tree_order(tree, offers), ranks, rule, trace, tally, overfull)
    work.map(_visit_balls, count, *arguments, in_order=True)
    if overfull[0]:
        raise InputError(
            f"One ball would hold more than {MOST_ANCHORS_IN_A_BALL:,} anchors. Lower the radius "
            "r, or raise the heat time t.",
            "heat_time",
        )
    return trace._replace(centres=centres[: tally[0]].copy())


@kernel
def _visit_balls(
    start: int,
    stop: int,
    halt: Mask,
    tree: Tree,
    offers: Indices,
    ranks: Indices,
    rule: _Rule,
    trace: Trace,
    tally: Indices,
    overfull: Mask,
) -> None:
    """`tally` carries the numbers of balls and of candidates from chunk to chunk."""
    found, squares = search_buffers(tree)
    for offer in offers[start:stop]:
        if trace.ball[tree.rows[offer]] >= 0:
            continue
        count = within(tree, column(tree.columns, offer), rule.radius**2, found, squares)
        coordinates = ball_frame(gather(tree.columns, found[:count]), rule.dim)[2]

        # The ball's anchors come first, then its candidates by rank.
        queue, waiting = np.empty(count, np.int64), 0
        for j in range(count):
            row = tree.rows[found[j]]
            if trace.accepted[row] or trace.ball[row] < 0:
                queue[waiting] = (0 if trace.accepted[row] else 1 + ranks[row]) * count + j
                waiting += 1
        _sort(queue[:waiting])

        factor, kept, anchors = np.empty((16, 16)), np.empty(waiting, np.int64), 0
        for key in queue[:waiting]:
            if anchors > MOST_ANCHORS_IN_A_BALL:
                overfull[0] = halt[0] = True
            if halt[0]:
                return
            j = key % count
            row = tree.rows[found[j]]
            if anchors == len(factor):
                factor = _enlarged(factor)
            s = _measure(factor, coordinates, kept, anchors, j, rule.heat_time)
            if trace.ball[row] < 0:
                trace.ball[row], trace.turn[row], trace.measure[row] = tally[0], tally[1], s
                trace.accepted[row] = anchors == 0 or s > rule.threshold
                tally[1] += 1
            if trace.accepted[row]:
                factor[anchors, anchors], kept[anchors] = np.sqrt(s + _JITTER), j
                anchors += 1
        trace.centres[tally[0]] = tree.rows[offer]
        tally[0] += 1


@kernel
def ball_frame(members: Floats, dim: int) -> tuple[Floats, Floats, Floats]:
    """The stand-in for the logarithm map: mean, PCA axes and (d, m) coordinates of a ball.

    Centres the (D, m) members in place.
    """
    mean = centre_on_mean(members, np.ones(members.shape[1]))
    axes = principal_axes(members, dim)
    return mean, axes, product(axes, members)


@kernel
def measures(coordinates: Floats, anchors: int, heat_time: float) -> Floats:
    """For (d, m) coordinates of which the first are anchors: the s of each of the others."""
    factor, kept = np.empty((anchors + 1, anchors + 1)), np.empty(anchors, np.int64)
    result = np.empty(coordinates.shape[1] - anchors)
    for j in range(coordinates.shape[1]):
        s = _measure(factor, coordinates, kept, min(j, anchors), j, heat_time)
        if j < anchors:
            factor[j, j], kept[j] = np.sqrt(s + _JITTER), j
        else:
            result[j - anchors] = s
    return result


@kernel
def _measure(
    factor: Floats, coordinates: Floats, kept: Indices, anchors: int, point: int, heat_time: float
) -> float:
    """s = 1 − hᵀH⁻¹h = 1 − ‖L⁻¹h‖². Leaves L⁻¹h as the factor's next row, ready to be kept."""
    s = 1.0
    for a in range(anchors):
        square = 0.0
        for axis in range(len(coordinates)):
            square += (coordinates[axis, point] - coordinates[axis, kept[a]]) ** 2
        rest = np.exp(-square / (4 * heat_time))
        for b in range(a):
            rest -= factor[a, b] * factor[anchors, b]
        factor[anchors, a] = rest / factor[a, a]
        s -= factor[anchors, a] ** 2
    return max(s, 0.0)


@kernel
def _enlarged(factor: Floats) -> Floats:
    size = min(2 * len(factor), MOST_ANCHORS_IN_A_BALL + 1)
    larger = np.empty((size, size))
    for a in range(len(factor)):
        for b in range(a + 1):
            larger[a, b] = factor[a, b]
    return larger


@kernel
def _sort(keys: Indices) -> None:
    """Shell sort: numba's own sort takes seconds to compile."""
    gap = len(keys)
    while gap > 1:
        gap = 1 if gap < 12 else gap * 4 // 9
        for i in range(gap, len(keys)):
            key, j = keys[i], i
            while j >= gap and keys[j - gap] > key:
                keys[j] = keys[j - gap]
                j -= gap
            keys[j] = key
