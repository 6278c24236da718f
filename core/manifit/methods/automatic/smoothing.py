"""Run the levels over a set of points, and gather what they made of each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from manifit.data.rows import RowMap
from manifit.geometry.tree import Tree, subtree
from manifit.methods.automatic.levels.charts import Charts
from manifit.methods.automatic.levels.refining import SmoothingOptions, initial_state, refine
from manifit.methods.automatic.outliers import find_suspects, heights_above_neighbours
from manifit.runtime.arrays import Array, Floats, Indices, Mask
from manifit.runtime.work import Work

LevelCallback = Callable[[Charts, Callable[[], Floats], Callable[[], Floats]], object]
"""Called after each level with its charts, and getters of its (D, n) estimate and (n,) steps."""

_UNMOVED = 1e-3
"""A point whose steps add up to less has no scale."""


@dataclass(eq=False)
class Smoothed:
    """In the order of the tree that was smoothed."""

    estimate: Floats
    """(D, n)"""
    squared_error: Floats
    """(n,) the expected squared distance from the true manifold."""
    scale: Floats
    """(n,) the radius h at which each point settled; infinite where no chart took the point."""
    outliers: Mask
    anchors: Indices
    """Of each level, the anchors in the regions that settled at that level."""
    frames: Floats
    """(anchors, d, D) their tangent axes."""
    levels_taken: Floats
    """The sum of each point's steps."""
    notes: tuple[str, ...] = ()
    """Sentences for the fit's warnings."""
    unchanged: str = ""
    """Why practically no point moved, if so."""


def smooth(
    tree: Tree,
    noise: Floats,
    options: SmoothingOptions,
    work: Work,
    on_level: LevelCallback | None = None,
) -> Smoothed:
    """Fit the tree's points, less their outliers, as one sheet with the (n,) noise σ."""
    ambient, count = tree.columns.shape
    suspects = find_suspects(
        tree, noise, options.dim, options.tuning, work.part(0, 0.1, "Looking for outliers")
    )
    if suspects.volumetric.mean() > options.tuning.vegetated_share:
        # Low vegetation raises the local σ, and would lift the ground to its own middle.
        noise = np.minimum(noise, np.median(noise))
    kept, inliers = np.arange(count), tree
    if (suspects.scattered | suspects.volumetric).any():
        numbered = tree._replace(rows=kept)
        inliers = subtree(
            numbered,
            np.flatnonzero(~(suspects.scattered | suspects.volumetric)),
            work.part(0.1, 0.1),
        )
        kept = inliers.rows

    def among_all(values: Array, elsewhere: Array | float) -> Array:
        return values if inliers is tree else RowMap(kept, count).spread(values, elsewhere, axis=-1)

    # Shuffled by input row, so that the order does not depend on the coordinate axes.
    shuffled = np.random.default_rng(options.seed).permutation(np.argsort(tree.rows[kept]))
    points = initial_state(inliers, noise[kept], options)
    log_scale, taken, placed = np.zeros(len(kept)), np.zeros(len(kept)), []
    for level in refine(inliers, points, shuffled, options, work.part(0.1, 0.97)):
        # A point's scale is a running mean of log h, in which each level counts by its step.
        log_scale += (
            np.where(taken < _UNMOVED, 1, level.step)
            * (np.log(level.charts.scale) - log_scale)
            * (level.step > 0)
        )
        taken += level.step
        placed.append((np.log(level.charts.scale), level.charts.anchors.rows, level.charts.axes))
        if on_level is not None:
            on_level(
                level.charts,
                partial(among_all, level.estimate, tree.columns),
                partial(among_all, level.step, 0.0),
            )

    squared_error = (ambient - options.dim) * (points.variance + points.bias)
    outliers, estimate = np.zeros(len(kept), np.bool_), level.estimate
    if len(refused := np.flatnonzero(points.trust < 0.5)):
        raw = inliers.columns[:, refused]
        high, heights2 = heights_above_neighbours(
            inliers,
            suspects.reach[kept],
            raw,
            noise[kept[refused]],
            options.dim,
            options.tuning,
            work.part(0.97, 1),
        )
        outliers[refused[high]], squared_error[refused[high]] = True, heights2[high]
        estimate[:, refused[high]] = raw[:, high]
    positions, frames = _settled_anchors(placed, np.where(points.trust < 0.5, np.nan, log_scale))
    return Smoothed(
        among_all(estimate, tree.columns),
        among_all(squared_error, suspects.thickness2),
        among_all(np.where(taken < _UNMOVED, np.inf, np.exp(log_scale)), np.inf),
        among_all(outliers, suspects.scattered),
        kept[positions],
        frames,
        among_all(taken, 0.0),
    )


def _settled_anchors(
    placed: list[tuple[float, Indices, Floats]], log_scale: Floats
) -> tuple[Indices, Floats]:
    """The positions and axes of those anchors whose own point settled at their level.

    `placed` has each level's log h, anchors and axes; `log_scale` is NaN for a point without one.
    """
    log_scales = np.array([each for each, _, _ in placed])
    settled_at = np.searchsorted((log_scales[1:] + log_scales[:-1]) / 2, log_scale)
    settled_at = np.where(
        np.isnan(log_scale), -1, np.maximum(settled_at, 1)
    )  # the first scale comes twice
    chosen = [
        (at[settled_at[at] == index], axes[settled_at[at] == index])
        for index, (_, at, axes) in enumerate(placed)
    ]
    return np.concatenate([at for at, _ in chosen]), np.concatenate([axes for _, axes in chosen])
