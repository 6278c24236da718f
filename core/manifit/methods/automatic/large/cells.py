"""Runs of a tree's points as cells: their means stand in for the points, and are fitted instead."""

import numpy as np

from manifit.geometry.algebra import product, shift
from manifit.geometry.neighbours import column, gather, nearest, search_buffers, within
from manifit.geometry.polynomials import chart_degree, monomials, term_table
from manifit.geometry.projection import fit_patch
from manifit.geometry.tree import Tree
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.jit import kernel
from manifit.runtime.work import Work

_TRIM_ROUNDS = 8


def cell_means(
    tree: Tree, bounds: Indices, usable: Mask, trim: float, work: Work
) -> tuple[Floats, Floats]:
    """(D, cells) means of the usable points less stragglers, and (cells,) mean squared radii.

    A straggler's squared distance from the mean is more than `trim` times the mean one.
    """
    means, radii2 = np.empty((len(tree.columns), len(bounds) - 1)), np.empty(len(bounds) - 1)
    work.map(_cell_means, len(radii2), tree.columns, bounds, usable, trim, means, radii2)
    return means, radii2


def carry(
    tree: Tree, bounds: Indices, fitted: Tree, centres: Floats, radii2: Floats, dim: int, work: Work
) -> Floats:
    """(D, n) the points, each projected onto a quadratic through the fitted means near its cell.

    `centres` is (D, cells), the fitted mean of each cell, and `fitted` a tree of the reliable ones.
    """
    terms = term_table(dim, chart_degree(dim, len(fitted.rows)))
    projected, k = np.empty_like(tree.columns), min(3 * len(terms), len(fitted.rows))
    arguments = (tree.columns, bounds, fitted, np.ascontiguousarray(centres), radii2)
    work.map(_carry, len(radii2), *arguments, dim, k, terms, projected)
    return projected


@kernel
def _cell_means(
    start: int,
    stop: int,
    halt: Mask,
    columns: Floats,
    bounds: Indices,
    usable: Mask,
    trim: float,
    means: Floats,
    radii2: Floats,
) -> None:
    room = bounds[1] + 1
    weights, squares = np.empty(room), np.empty(room)
    for cell in range(start, stop):
        first, size = np.uint64(bounds[cell]), np.uint64(bounds[cell + 1] - bounds[cell])
        for j in range(size):
            weights[j] = 1.0 if usable[first + j] else 1e-12
        for _ in range(_TRIM_ROUNDS):
            total = spread = 0.0
            for j in range(size):
                total, squares[j] = total + weights[j], 0.0
            for axis in range(len(columns)):
                mean = 0.0
                for j in range(size):
                    mean += weights[j] * columns[axis, first + j]
                mean = means[axis, cell] = mean / total
                for j in range(size):
                    squares[j] += (columns[axis, first + j] - mean) ** 2
            for j in range(size):
                spread += weights[j] * squares[j]
            radii2[cell], trimmed = spread / total, False
            for j in range(size):
                if weights[j] > 0 and squares[j] > trim * radii2[cell]:
                    weights[j], trimmed = 0.0, True
            if not trimmed:
                break


@kernel
def _carry(
    start: int,
    stop: int,
    halt: Mask,
    columns: Floats,
    bounds: Indices,
    fitted: Tree,
    centres: Floats,
    radii2: Floats,
    dim: int,
    k: int,
    terms: Indices,
    projected: Floats,
) -> None:
    found, squares = search_buffers(fitted)
    reach2 = 0.0
    for cell in range(start, stop):
        if halt[0]:
            return
        centre, count = column(centres, cell), k
        reach2 = nearest(fitted, centre, k, reach2, found, squares)
        if reach2 < 4 * radii2[cell]:  # in thick noise, cells lie above each other
            count = within(fitted, centre, 4 * radii2[cell], found, squares)
        patch = fit_patch(
            gather(fitted.columns, found[:count]), squares[:count], centre, dim, terms
        )
        first, last = bounds[cell], bounds[cell + 1]
        offsets = gather(columns, np.arange(first, last))
        shift(offsets, centre)
        heights = product(
            patch.coefficients, monomials(product(patch.axes, offsets), patch.reach, terms)
        )
        for axis in range(len(columns)):
            for j in range(last - first):
                projected[axis, first + j] = patch.mean[axis] + heights[axis, j]
