"""glTF 2.0, as text or as GLB. Its Y points up, and Manifit's Z does, so both ways are turned."""

from manifit.io.meshes.gltf.reader import read
from manifit.io.meshes.gltf.writer import write, write_binary

__all__ = ["read", "write", "write_binary"]
