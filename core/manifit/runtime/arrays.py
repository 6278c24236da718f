"""Names for the array types. Shapes are given in the docstrings."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def lengths(vectors: Floats) -> Floats:
    """(n,) lengths of (n, D) vectors, at any magnitude."""
    largest = np.abs(vectors).max(initial=0) or 1.0
    scaled = vectors / largest
    return largest * np.sqrt(np.einsum("ij,ij->i", scaled, scaled))
