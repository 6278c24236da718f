"""Wavefront OBJ, with its material libraries and their pictures.

Mesh libraries merge, split or reorder the vertices, so this is read and written here.
"""

from manifit.io.meshes.obj.reader import read
from manifit.io.meshes.obj.writer import write

__all__ = ["read", "write"]
