"""PLY, ASCII or binary, with every vertex property and every other element.

The libraries at hand are GPL, or drop unknown elements, or read ASCII coordinates as float32.
"""

from manifit.io.ply.reader import read
from manifit.io.ply.writer import write

__all__ = ["read", "write"]
