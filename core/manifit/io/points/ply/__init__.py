"""PLY, ASCII or binary, with every vertex property and every other element.

The libraries at hand are GPL, or drop unknown elements, or read ASCII coordinates as float32.
"""

from manifit.io.points.ply.reader import read
from manifit.io.points.ply.writer import write

__all__ = ["read", "write"]
