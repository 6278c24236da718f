"""The Point Cloud Library's PCD: ASCII, binary or compressed, from version 0.5 on.

The libraries at hand refuse the old headers, or drop fields, so this is read here.
"""

from manifit.io.points.pcd.reader import read
from manifit.io.points.pcd.writer import write

__all__ = ["read", "write"]
