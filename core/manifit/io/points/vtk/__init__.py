"""VTK's legacy files and its XML polygon files."""

from manifit.io.points.vtk.reader import read
from manifit.io.points.vtk.writer import write

__all__ = ["read", "write"]
