"""Quantised values turn a slope into exactly flat terraces, whose steps are the noise."""

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import Tree, build_tree
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_PROBES = 1000
_EXACT = 2e-3
"""Of a neighbourhood's size: what storing the values in single precision or as text may leave."""
_LEAST_SHARE = 0.03
"""Of the probes, which must lie on terraces."""
_STEEPEST_COSINE = 0.45
"""Between the terraces' normal and that of the surface which they approximate."""


def rounding_step(tree: Tree, shuffled: Indices, dim: int, work: Work) -> float:
    """The height of a hypersurface's terraces, in any direction; 0 if it has none.

    Terraces are parallel and exactly flat. All points lie on their equally spaced levels, and they
    lie beside each other, which tells them from a stack of planes or the faces of a box.
    """
    if dim != len(tree.columns) - 1 or len(shuffled) < 20 * dim:
        return 0.0
    chosen = shuffled[:_PROBES]
    flat, normals, sizes = _exact_flats(tree, chosen, work)
    if flat.size < _LEAST_SHARE * len(chosen):
        return 0.0
    parallel = np.abs(normals @ normals.T) > 1 - _EXACT**2
    commonest = parallel.sum(axis=1).argmax()
    alike = normals[parallel[commonest]]
    up = np.sign(alike @ normals[commonest]) @ alike
    up /= np.linalg.norm(up)
    size, heights = float(np.median(sizes)), up @ tree.columns[:, chosen]

    gaps = np.diff(np.sort(heights))
    gaps = gaps[gaps > _EXACT * size]
    if len(gaps) < 2:
        return 0.0
    step = float(np.quantile(gaps, 0.5, method="lower"))
    levels = (heights - heights[flat[commonest]]) / step
    if np.mean(np.abs(levels - np.round(levels)) < 0.02) < 0.9:
        return 0.0
    # Each of a scanner's profiles is exactly flat too, but stands across the surface.
    if _cosine_with_surface(tree, shuffled, chosen[flat[:64]], up, step, work) < _STEEPEST_COSINE:
        return 0.0

    # Squeezed together, the planes of a stack mix, and terraces stay flat.
    if step > (squeezed := size / (4 * dim)):
        columns = tree.columns - (1 - squeezed / step) * np.outer(up, up @ tree.columns)
        thin = build_tree(columns, work)
        flat, normals, _ = _exact_flats(thin, np.argsort(thin.rows)[chosen], work)
    treads = np.round(levels[flat[np.abs(normals @ up) > 1 - _EXACT**2]])
    adjoining = np.isin(treads + 1, treads) | np.isin(treads - 1, treads)
    return step if adjoining.sum() >= _LEAST_SHARE * len(chosen) else 0.0


def _cosine_with_surface(
    tree: Tree, shuffled: Indices, chosen: Indices, up: Floats, step: float, work: Work
) -> float:
    """Typically, between `up` and the normal of a neighbourhood that spans several levels."""
    source, count, k = tree, len(shuffled), min(48, len(shuffled))
    while True:
        members, reach = k_nearest(source, tree.columns[:, chosen], k, work)
        near = source.columns.T[members]
        if np.median(reach) > 2.5 * step or count < 4 * k:
            near -= near.mean(axis=1, keepdims=True)
            return float(np.median(np.abs(np.linalg.eigh(near.mT @ near)[1][..., 0] @ up)))
        count //= 4
        source = build_tree(tree.columns[:, shuffled[:count]], work)


def _exact_flats(tree: Tree, chosen: Indices, work: Work) -> tuple[Indices, Floats, Floats]:
    """Which of the chosen points span a flat with their neighbours; its normal, and its size."""
    members, reach = k_nearest(tree, tree.columns[:, chosen], 3 * len(tree.columns), work)
    near = tree.columns.T[members]
    near -= near.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(near.mT @ near / members.shape[1])
    spreads = np.sqrt(variances.clip(0)) / reach[:, None]
    flat = np.flatnonzero((spreads[:, 0] < _EXACT / 4) & (spreads[:, 1] > 0.15))
    return flat, axes[flat, :, 0], reach[flat]
