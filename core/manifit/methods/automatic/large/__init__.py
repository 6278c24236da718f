"""Large clouds: fit the means of small cells, and return to the points only where detail shows.

Where the shape is smooth over many cells, their means say all that the points do, at a thirtieth
of the cost.

`smooth_large` averages the tree's leaves (`cells`), smooths the means, and projects each cell's
points onto the result. Cells whose points it does not explain are then smoothed point by point.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import Tree, build_tree, leaf_bounds
from manifit.methods.automatic.large.cells import carry, cell_means
from manifit.methods.automatic.levels.charts import Charts
from manifit.methods.automatic.levels.refining import SmoothingOptions
from manifit.methods.automatic.smoothing import LevelCallback, Smoothed, smooth
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.work import Work

FROM_POINTS = 150_000
_RING = 10
"""The number of cells that surround one on a surface."""
_FEWEST_CELLS = 8000
_BLOCK_POINTS = 250_000


class _Cells:
    """The fit of the cell means, by cell."""

    def __init__(
        self,
        tree: Tree,
        bounds: Indices,
        usable: Mask,
        noise_at: Callable[[Floats], Floats],
        options: SmoothingOptions,
        work: Work,
        on_level: LevelCallback | None,
    ) -> None:
        self._points, self._dim = tree, options.dim
        self.bounds, self.sizes = bounds, np.diff(bounds)
        means, self.radii2 = cell_means(
            tree, bounds, usable, options.tuning.cell_trim, work.part(0, 0.05, "Averaging cells")
        )
        self.tree = build_tree(means, work.part(0.05, 0.1))
        self.position = np.argsort(self.tree.rows)
        noise = noise_at(self.tree.columns)
        self.noise = noise[self.position]
        self.charts: Charts

        def relay(
            charts: Charts, estimate: Callable[[], Floats], steps: Callable[[], Floats]
        ) -> None:
            self.charts = charts
            if on_level is not None:
                on_level(
                    charts,
                    lambda: self.projected(estimate(), None, Work()),
                    lambda: self.to_points(steps()),
                )

        self.fit = smooth(
            self.tree,
            noise,
            replace(options, multiplicity=self.sizes.mean()),
            work.part(0.1, 1),
            relay,
        )

    def to_points(self, values: Floats) -> Floats:
        """From one value for each mean, in the order of their tree, to one for each point."""
        return np.repeat(values[self.position], self.sizes)

    def projected(self, estimate: Floats, trusted: Mask | None, work: Work) -> Floats:
        """(D, n) all points, projected onto the surface through the trusted fitted means."""
        surface = build_tree(
            estimate if trusted is None else estimate[:, trusted], work.part(0, 0.2)
        )
        return carry(
            self._points,
            self.bounds,
            surface,
            estimate[:, self.position],
            self.radii2,
            self._dim,
            work.part(0.2, 1),
        )

    def widened(self, chosen: Indices, work: Work) -> Indices:
        """These cells and the ring around them."""
        centres = self.tree.columns[:, self.position[chosen]]
        ring = k_nearest(self.tree, centres, _RING * max(self._dim - 1, 1), work)[0]
        return np.union1d(chosen, self.tree.rows[ring])


def smooth_large(
    tree: Tree,
    noise_at: Callable[[Floats], Floats],
    options: SmoothingOptions,
    work: Work,
    on_level: LevelCallback | None = None,
) -> Smoothed:
    """Like `smooth`. `noise_at` gives σ at (D, m) places."""
    normal_count, tuning = len(tree.columns) - options.dim, options.tuning
    bounds = _cell_bounds(tree, noise_at, normal_count, tuning, work.part(0, 0, "Averaging cells"))
    # The squared distance from the fit, in σ², beyond which a point is a gross outlier.
    limit = (np.sqrt(normal_count) + tuning.outlier_height) ** 2
    gross = np.zeros(len(tree.rows), np.bool_)
    # Outliers spoil the first means a little; with many of them, start again without.
    for start, stop in ((0, 0.25), (0.25, 0.4)):
        stage = work.part(start, stop)
        cells = _Cells(
            tree, bounds, ~gross, noise_at, options, stage.part(0, 0.8), None if start else on_level
        )
        trusted = cells.fit.levels_taken > 1
        estimate = cells.projected(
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
    # A cell narrower than the noise holds one layer of it, and no detail could show at its size.
    wide = cells.radii2 > (tuning.narrow_cell + normal_count) * cells.noise**2
    detailed = (
        (cells.fit.levels_taken[cells.position] < tuning.smooth_levels)
        | (gross_share > 0.3)
        | (
            wide
            & (inflation > tuning.cell_tolerance + 4.5 * np.sqrt(2 / (cells.sizes * normal_count)))
        )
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
        tree, cells, np.flatnonzero(detailed), noise_at, options, result, work.part(0.4, 1)
    )
    if on_level is not None:
        on_level(cells.charts, lambda: result.estimate, lambda: np.zeros(len(tree.rows)))
    return result


def _cell_bounds(
    tree: Tree, noise_at: Callable[[Floats], Floats], normal_count: int, tuning: Tuning, work: Work
) -> Indices:
    """The tree's leaves, joined in pairs for as long as they stay small beside the noise."""
    bounds, everything = leaf_bounds(tree), np.ones(len(tree.rows), np.bool_)
    least_noise = np.quantile(noise_at(tree.columns[:, :: len(tree.rows) // 1000]), 0.1)
    while len(bounds) > 2 * _FEWEST_CELLS:
        radii2 = cell_means(tree, bounds[::2].copy(), everything, tuning.cell_trim, work)[1]
        if np.median(radii2) > (2 * tuning.narrow_cell + normal_count) * least_noise**2:
            break
        bounds = bounds[::2].copy()
    return bounds


def _refine_details(
    tree: Tree,
    cells: _Cells,
    detailed: Indices,
    noise_at: Callable[[Floats], Floats],
    options: SmoothingOptions,
    result: Smoothed,
    work: Work,
) -> None:
    """Fit the points of these cells themselves, a block at a time, with a margin for support."""
    if len(detailed) == 0:
        return
    work, bounds = work.part(0, 1, "Refining the details"), cells.bounds
    detailed = cells.widened(detailed, work.part(0, 0))
    blocks = np.array_split(detailed, int(cells.sizes[detailed].sum()) // _BLOCK_POINTS + 1)
    replaced = np.zeros(len(tree.rows), np.bool_)
    anchors, frames = [], []
    for index, block in enumerate(blocks):
        stage = work.part(index / len(blocks), (index + 1) / len(blocks))
        support = cells.widened(cells.widened(block, stage.part(0, 0)), stage.part(0, 0))
        sizes = cells.sizes[support]
        positions = np.repeat(bounds[support] - np.cumsum(sizes) + sizes, sizes) + np.arange(
            sizes.sum()
        )
        part = build_tree(tree.columns.take(positions, axis=1), stage.part(0, 0.02))
        fine = smooth(part, noise_at(part.columns), options, stage.part(0.02, 1))
        own, places = np.repeat(np.isin(support, block), sizes)[part.rows], positions[part.rows]
        result.estimate[:, places[own]] = fine.estimate[:, own]
        for name in ("squared_error", "scale", "outliers"):
            getattr(result, name)[places[own]] = getattr(fine, name)[own]
        replaced[places[own]] = True
        anchors.append(places[fine.anchors[own[fine.anchors]]])
        frames.append(fine.frames[own[fine.anchors]])
    coarse = ~replaced[result.anchors]
    result.anchors = np.concatenate([result.anchors[coarse], *anchors])
    result.frames = np.concatenate([result.frames[coarse], *frames])
