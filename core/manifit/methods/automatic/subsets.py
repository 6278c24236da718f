"""Fit some of a tree's points on their own, and put the result back among all of them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from manifit.data.rows import RowMap
from manifit.geometry.tree import Tree, build_tree
from manifit.methods.automatic.levels.charts import Charts
from manifit.methods.automatic.smoothing import LevelCallback, Smoothed
from manifit.runtime.arrays import Array, Floats, Mask
from manifit.runtime.work import Work


class Subset:
    def __init__(self, whole: Tree, chosen: Mask, columns: Floats, work: Work) -> None:
        """The chosen points of the whole, at their places in the (D, n) columns."""
        self._whole = whole
        # In the order of the input rows, which does not depend on the coordinate axes.
        members = np.flatnonzero(chosen)[np.argsort(whole.rows[chosen])]
        self.tree = build_tree(columns.take(members, axis=1), work)
        self._map = RowMap(members[self.tree.rows], len(chosen))

    def relaying(self, on_level: LevelCallback) -> LevelCallback:
        def relay(
            charts: Charts, estimate: Callable[[], Floats], steps: Callable[[], Floats]
        ) -> None:
            on_level(
                charts,
                lambda: self._among_all(estimate(), self._whole.columns),
                lambda: self._among_all(steps(), 0.0),
            )

        return relay

    def restored(self, fit: Smoothed) -> Smoothed:
        """The other points stay where they are, as if no chart had taken them."""
        return replace(
            fit,
            estimate=self._among_all(fit.estimate, self._whole.columns),
            squared_error=self._among_all(fit.squared_error, np.inf),
            scale=self._among_all(fit.scale, np.inf),
            outliers=self._among_all(fit.outliers, False),
            anchors=self._map.rows[fit.anchors],
            levels_taken=np.empty(0),
        )

    def _among_all(self, values: Array, elsewhere: Array | float) -> Array:
        return self._map.spread(values, elsewhere, axis=-1)
