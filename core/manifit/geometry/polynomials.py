"""Polynomials in d variables, as a table that builds each monomial from an earlier one."""

import functools
import math
from itertools import combinations_with_replacement

import numpy as np

from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.jit import kernel


def term_count(dim: int, degree: int) -> int:
    return math.comb(dim + degree, degree)


@functools.cache
def term_table(dim: int, degree: int) -> Indices:
    """(terms, 2): monomial i is monomial [i, 0] times variable [i, 1]. Low degrees come first."""
    position: dict[tuple[int, ...], int] = {(): 0}
    table = [(0, 0)]
    for order in range(1, degree + 1):
        for variables in combinations_with_replacement(range(dim), order):
            position[variables] = len(table)
            table.append((position[variables[:-1]], variables[-1]))
    return np.array(table, np.int64)


@kernel
def monomials(coordinates: Floats, scale: float, terms: Indices) -> Floats:
    """(terms, m) values at (d, m) coordinates, measured in units of `scale`."""
    count = coordinates.shape[1]
    values = np.empty((len(terms), count))
    for j in range(count):
        values[0, j] = 1.0
    inverse = 1 / scale
    for term in range(1, len(terms)):
        parent, variable = values[terms[term, 0]], coordinates[terms[term, 1]]
        row = values[term]
        for j in range(count):
            row[j] = parent[j] * variable[j] * inverse
    return values


def chart_degree(dim: int, count: int) -> int:
    """Quadratic, unless that has too many terms to afford, or for `count` points to fix."""
    return 2 if term_count(dim, 2) <= min(45, count / 2) else 1
