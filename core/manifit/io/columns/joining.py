"""One table from the scans or parts of a file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from manifit.runtime.arrays import Array


def joined(
    tables: list[dict[str, Array]], blanks: Mapping[str, Any], blank: Any = np.nan
) -> dict[str, Array]:
    """End to end. A column that a table lacks has its value in `blanks` there, or else `blank`."""

    def column(table: dict[str, Array], name: str) -> Array:
        return table[name] if name in table else np.full(len(table["x"]), blanks.get(name, blank))

    names = dict.fromkeys(name for table in tables for name in table)
    with np.errstate(invalid="ignore"):  # widening a signalling NaN
        return {name: np.concatenate([column(each, name) for each in tables]) for name in names}
