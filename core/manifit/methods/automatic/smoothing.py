"""Run the levels over a set of points, and gather what they made of each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from manifit.data.rows import RowMap
from manifit.geometry.tree import Tree, subtree
from manifit.methods.automatic.levels.charts import Charts
from manifit.methods.automatic.levels.refining import fresh_points, refine
from manifit.methods.automatic.outliers import find_strays, heights_above_neighbours
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Array, Floats, Indices, Mask
from manifit.runtime.work import Work

Watcher = Callable[[Charts, Callable[[], Floats], Callable[[], Floats]], object]
"""Is told each level's charts, and how to get its (D, n) estimate and its (n,) steps."""


@dataclass(frozen=True)
class Task:
    dim: int
    seed: int
    shared_variance: float = 0.0
    """The variance of noise that neighbours share, which no averaging reduces."""
    thickness: float = 1.0
    """The cloud's thickness in units of σ, which the first scale must clear."""
    mass: float = 1.0
    """How many measured points each point stands for."""
    tuning: Tuning = Tuning()
    bound: bool = False
    """Whether the shared variance is only an upper bound."""


@dataclass(eq=False)
class Smoothed:
    """In the order of the tree that was smoothed."""

    estimate: Floats
    """(D, n)"""
    squared_error: Floats
    scale: Floats
    """Infinite where no chart took the point."""
    outliers: Mask
    anchors: Indices
    """Of each level, the anchors in the regions that settled at that level."""
    frames: Floats
    levels_taken: Floats
    """The sum of each point's steps."""
    notes: tuple[str, ...] = ()
    """Sentences for the fit's warnings."""
    unchanged: str = ""
    """Why practically no point moved, if so."""


def smooth(
    tree: Tree, noise: Floats, task: Task, work: Work, watcher: Watcher | None = None
) -> Smoothed:
    ambient, count = tree.columns.shape
    strays = find_strays(
        tree, noise, task.dim, task.tuning, work.part(0, 0.1, "Looking for outliers")
    )
    if strays.volumetric.mean() > task.tuning.wooded_share:
        # Taken for noise, undergrowth would lift the ground to its middle.
        noise = np.minimum(noise, np.median(noise))
    kept, own = np.arange(count), tree
    if (strays.scattered | strays.volumetric).any():
        numbered = tree._replace(rows=kept)
        own = subtree(
            numbered, np.flatnonzero(~(strays.scattered | strays.volumetric)), work.part(0.1, 0.1)
        )
        kept = own.rows

    def among_all(values: Array, elsewhere: Array | float) -> Array:
        return values if own is tree else RowMap(kept, count).spread(values, elsewhere, axis=-1)

    # Shuffled by input row, so that the order does not depend on the coordinate axes.
    shuffled = np.random.default_rng(task.seed).permutation(np.argsort(tree.rows[kept]))
    points = fresh_points(own, noise[kept], task.dim, task.mass, task.shared_variance)
    log_scale, taken, placed = np.zeros(len(kept)), np.zeros(len(kept)), []
    for level in refine(
        own,
        points,
        shuffled,
        task.dim,
        task.thickness,
        task.tuning,
        work.part(0.1, 0.97),
        task.bound,
    ):
        log_scale += (
            np.where(taken < 1e-3, 1, level.step)
            * (np.log(level.charts.scale) - log_scale)
            * (level.step > 0)
        )
        taken += level.step
        placed.append((np.log(level.charts.scale), level.charts.anchors.rows, level.charts.axes))
        if watcher is not None:
            watcher(
                level.charts,
                partial(among_all, level.estimate, tree.columns),
                partial(among_all, level.step, 0.0),
            )

    squared_error = (ambient - task.dim) * (points.variance + points.bias)
    outliers, estimate = np.zeros(len(kept), np.bool_), level.estimate
    if len(refused := np.flatnonzero(points.trust < 0.5)):
        raw = own.columns[:, refused]
        high, heights2 = heights_above_neighbours(
            own,
            strays.reach[kept],
            raw,
            noise[kept[refused]],
            task.dim,
            task.tuning,
            work.part(0.97, 1),
        )
        outliers[refused[high]], squared_error[refused[high]] = True, heights2[high]
        estimate[:, refused[high]] = raw[:, high]
    positions, frames = _deciding_anchors(placed, np.where(points.trust < 0.5, np.nan, log_scale))
    return Smoothed(
        among_all(estimate, tree.columns),
        among_all(squared_error, strays.thickness2),
        among_all(np.where(taken < 1e-3, np.inf, np.exp(log_scale)), np.inf),
        among_all(outliers, strays.scattered),
        kept[positions],
        frames,
        among_all(taken, 0.0),
    )


def _deciding_anchors(
    placed: list[tuple[float, Indices, Floats]], log_scale: Floats
) -> tuple[Indices, Floats]:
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
