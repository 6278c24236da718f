"""Maps between two numberings of the same points.

A point can have four numbers, and each array says which of them it is indexed by:

- its *input row*, as in the file;
- its *usable row*, among the rows that are finite;
- its *tree position*, among the distinct usable points, in the order of their search tree;
- its *fit row*, among the rows that a fit kept.
"""

from dataclasses import dataclass

import numpy as np

from manifit.runtime.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class RowMap:
    """From a source numbering to a target: target row i is source row `rows[i]`."""

    rows: Indices
    source_size: int

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, values: Array) -> Array:
        """Values by source row, as values by target row."""
        return values.take(self.rows, axis=0)

    def spread(self, values: Array, elsewhere: Array | float, axis: int = 0) -> Array:
        """Values by target row, as values by source row. Rows that have none get `elsewhere`."""
        shape = list(values.shape)
        shape[axis] = self.source_size
        full = np.empty(shape, np.result_type(values, elsewhere))
        if len(self) < self.source_size:
            full[...] = elsewhere
        full.swapaxes(0, axis)[self.rows] = values.swapaxes(0, axis)
        return full

    def find(self, source_rows: Indices) -> Indices:
        """The target row of each source row; −1 where it has none."""
        return self.spread(np.arange(len(self)), -1)[source_rows]

    def then(self, onward: "RowMap") -> "RowMap":
        """This map, followed by one whose source is this one's target."""
        return RowMap(self.rows[onward.rows], self.source_size)
