"""Text tables: CSV and TSV, and the point formats XYZ, PTS and ASC."""

from manifit.io.text.reader import read
from manifit.io.text.writer import write

__all__ = ["read", "write"]
