"""Large clouds: fit the means of small cells, and return to the points only where detail shows.

Where the shape is smooth over many cells, their means say all that the points do, at a thirtieth
of the cost.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from manifit.arrays import Floats, Indices, Mask
from manifit.geometry.cells import carry, cell_means
from manifit.geometry.charts import Charts
from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import Tree, build_tree, leaf_bounds
from manifit.methods.smoothing import Smoothed, Task, Watcher, smooth
from manifit.work import Work

FROM_POINTS = 150_000
_GROSS = 5.0
"""In σ beyond the usual distance: an outlier."""
_SMOOTH_LEVELS = 2.8
"""A cell that took fewer levels than this has detail at about its own size."""
_RING = 10
_BLOCK_CELLS = 8000


class _Cells:
    """The fit of the cell means, by leaf."""

    def __init__(
        self,
        tree: Tree,
        usable: Mask,
        noise_at: Callable[[Floats], Floats],
        task: Task,
        work: Work,
        watcher: Watcher | None,
    ) -> None:
        self._points, self._dim = tree, task.dim
        self.sizes = np.diff(leaf_bounds(tree))
        means, self._radii2 = cell_means(tree, usable, work.part(0, 0.05, "Averaging cells"))
        self.tree = build_tree(means, work.part(0.05, 0.1))
        self.position = np.argsort(self.tree.rows)
        noise = noise_at(self.tree.columns)
        self.noise = noise[self.position]
        self.charts: Charts

        def watch(
            charts: Charts, estimate: Callable[[], Floats], steps: Callable[[], Floats]
        ) -> None:
            self.charts = charts
            if watcher is not None:
                watcher(
                    charts,
                    lambda: self.carried(estimate(), None, Work()),
                    lambda: self.to_points(steps()),
                )

        self.fit = smooth(
            self.tree, noise, replace(task, mass=self.sizes.mean()), work.part(0.1, 1), watch
        )

    def to_points(self, values: Floats) -> Floats:
        return np.repeat(values[self.position], self.sizes)

    def carried(self, estimate: Floats, trusted: Mask | None, work: Work) -> Floats:
        surface = build_tree(
            estimate if trusted is None else estimate[:, trusted], work.part(0, 0.2)
        )
        return carry(
            self._points,
            surface,
            estimate[:, self.position],
            self._radii2,
            self._dim,
            work.part(0.2, 1),
        )

    def widened(self, leaves: Indices, work: Work) -> Indices:
        """These leaves and the ring of cells around them."""
        centres = self.tree.columns[:, self.position[leaves]]
        ring = k_nearest(self.tree, centres, _RING * max(self._dim - 1, 1), work)[0]
        return np.union1d(leaves, self.tree.rows[ring])


def smooth_large(
    tree: Tree,
    noise_at: Callable[[Floats], Floats],
    task: Task,
    work: Work,
    watcher: Watcher | None = None,
) -> Smoothed:
    bounds, normal_count = leaf_bounds(tree), len(tree.columns) - task.dim
    limit = (np.sqrt(normal_count) + _GROSS) ** 2
    gross = np.zeros(len(tree.rows), np.bool_)
    # Outliers spoil the first means a little; with many of them, start again without.
    for start, stop in ((0, 0.25), (0.25, 0.4)):
        stage = work.part(start, stop)
        cells = _Cells(tree, ~gross, noise_at, task, stage.part(0, 0.8), None if start else watcher)
        trusted = cells.fit.levels_taken > 1
        estimate = cells.carried(
            cells.fit.estimate,
            trusted if trusted.sum() > 100 else None,
            stage.part(0.8, 1, "Projecting"),
        )
        moved2 = np.zeros(len(gross))
        for new, old in zip(estimate, tree.columns, strict=True):
            moved2 += (new - old) ** 2
        misfit = moved2 / np.repeat(np.maximum(cells.noise, 1e-30) ** 2, cells.sizes)
        gross = misfit > limit
        if not 2e-4 < gross.mean() < 0.3:
            break

    gross_share = np.add.reduceat(gross, bounds[:-1], dtype=np.float64) / cells.sizes
    inflation = np.add.reduceat(np.where(gross, 0, misfit), bounds[:-1]) / (
        cells.sizes * normal_count
    )
    detailed = (
        (cells.fit.levels_taken[cells.position] < _SMOOTH_LEVELS)
        | (gross_share > 0.3)
        | (inflation > 1.3 + 4.5 * np.sqrt(2 / (cells.sizes * normal_count)))
    )
    squared_error = cells.to_points(cells.fit.squared_error)
    estimate[:, gross], squared_error[gross] = tree.columns[:, gross], moved2[gross]
    anchors = bounds[cells.tree.rows[cells.fit.anchors]]
    result = Smoothed(
        estimate,
        squared_error,
        cells.to_points(cells.fit.scale),
        gross,
        anchors,
        cells.fit.frames,
        np.empty(0),
    )
    del moved2, misfit
    _refine_details(
        tree, cells, np.flatnonzero(detailed), noise_at, task, result, work.part(0.4, 1)
    )
    if watcher is not None:
        watcher(cells.charts, lambda: result.estimate, lambda: np.zeros(len(tree.rows)))
    return result


def _refine_details(
    tree: Tree,
    cells: _Cells,
    detailed: Indices,
    noise_at: Callable[[Floats], Floats],
    task: Task,
    result: Smoothed,
    work: Work,
) -> None:
    """Fit the points of these leaves themselves, a block at a time, with a margin for support."""
    if len(detailed) == 0:
        return
    work, bounds = work.part(0, 1, "Refining the details"), leaf_bounds(tree)
    detailed = cells.widened(detailed, work.part(0, 0))
    blocks = np.array_split(detailed, len(detailed) // _BLOCK_CELLS + 1)
    replaced = np.zeros(len(tree.rows), np.bool_)
    anchors, frames = [], []
    for index, block in enumerate(blocks):
        stage = work.part(index / len(blocks), (index + 1) / len(blocks))
        leaves = cells.widened(cells.widened(block, stage.part(0, 0)), stage.part(0, 0))
        sizes = cells.sizes[leaves]
        positions = np.repeat(bounds[leaves] - np.cumsum(sizes) + sizes, sizes) + np.arange(
            sizes.sum()
        )
        part = build_tree(tree.columns.take(positions, axis=1), stage.part(0, 0.02))
        fine = smooth(part, noise_at(part.columns), task, stage.part(0.02, 1))
        own, places = np.repeat(np.isin(leaves, block), sizes)[part.rows], positions[part.rows]
        result.estimate[:, places[own]] = fine.estimate[:, own]
        for name in ("squared_error", "scale", "outliers"):
            getattr(result, name)[places[own]] = getattr(fine, name)[own]
        replaced[places[own]] = True
        anchors.append(places[fine.anchors[own[fine.anchors]]])
        frames.append(fine.frames[own[fine.anchors]])
    coarse = ~replaced[result.anchors]
    result.anchors = np.concatenate([result.anchors[coarse], *anchors])
    result.frames = np.concatenate([result.frames[coarse], *frames])
