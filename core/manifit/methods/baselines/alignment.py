"""The last step of locally linear denoising: one sparse solve aligns all neighbourhoods."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from manifit.runtime.arrays import Array, Indices
from manifit.runtime.work import Work

LINKS = 8
_MOST_STEPS = 500


def system_of(counts: Array, links: Indices, stiffness: float) -> Any:
    """Λ + λL, for the graph of each point's (n, LINKS) nearest others."""
    starts = np.arange(len(links) + 1) * links.shape[1]
    graph = sparse.csr_array((np.ones(links.size), links.ravel(), starts), shape=(len(links),) * 2)
    penalty: Any = csgraph.laplacian(graph.maximum(graph.T))
    return (sparse.diags_array(counts) + stiffness * penalty).tocsr().astype(counts.dtype)


def solve(system: Any, sides: Array, guess: Array, tolerance: float, work: Work) -> Array:
    """Preconditioned conjugate gradients on all columns at once, which SciPy's cannot do."""
    scale = 1 / system.diagonal()[:, None]
    residual = sides - system @ guess
    direction = scale * residual
    size = np.vdot(residual, direction)
    enough = tolerance**2 * np.vdot(sides, scale * sides)
    for _ in range(_MOST_STEPS):
        work.check()
        if size <= enough:
            break
        image = system @ direction
        step = size / np.vdot(direction, image)
        guess += step * direction
        residual -= step * image
        scaled = scale * residual
        previous, size = size, np.vdot(residual, scaled)
        direction = scaled + size / previous * direction
    return guess
