"""LAS and LAZ, through laspy."""

from functools import partial

from manifit.io.points.las.reader import read
from manifit.io.points.las.writer import write

write_compressed = partial(write, compressed=True)

__all__ = ["read", "write", "write_compressed"]
