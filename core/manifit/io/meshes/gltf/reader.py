"""Read a glTF scene: every vertex as it is stored, once for each node that shows it."""

import struct
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.columns.coordinates import point_dataset
from manifit.io.files import linked
from manifit.io.files.failures import damage_as
from manifit.io.meshes.appearance import Appearance, fingerprint
from manifit.io.meshes.gltf.materials import appearance_in
from manifit.io.meshes.gltf.model import Model, load
from manifit.io.meshes.gltf.scene import Scene, scene_of
from manifit.runtime.arrays import Array
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

_OWN = ("animations", "skins", "cameras")
_LINES = (1, 2, 3)


class Original(NamedTuple):
    content: Array
    """The whole file as GLB, with everything that it named inside it."""
    carried: list[str]
    """Words for what an `Appearance` has of it."""
    rest: list[str]

    def __str__(self) -> str:
        return ", ".join(self.carried + self.rest)

    def opened_for(self, dataset: Dataset, work: Work) -> tuple[Model, Scene] | None:
        """None if the dataset no longer has the file's rows and faces."""
        model = load(self.content.tobytes())[0]
        scene = scene_of(model, work)
        same = fingerprint(*scene.faces or ()) == fingerprint(*dataset.faces or ())
        return (model, scene) if same and len(scene.table["x"]) == len(dataset.points) else None

    def appearance(self, dataset: Dataset) -> Appearance:
        if (opened := self.opened_for(dataset, Work())) is None:
            return Appearance(rest=self.carried + self.rest)
        appearance = appearance_in(*opened)
        appearance.rest += self.rest
        return appearance


def read(path: Path, columns: Sequence[str | int] | None, work: Work, home: Path) -> Dataset:
    require_bytes(6 * path.stat().st_size, "it")
    with damage_as("glTF", TypeError, AttributeError, RecursionError, struct.error):
        model, missing = load(path.read_bytes(), home.parent)
        scene = scene_of(model, work)
        appearance, warnings = appearance_in(model, scene), linked.not_found(missing)
        primitives = [patch.primitive for patch in scene.patches]
        carried = ["materials"] * bool(appearance.materials) + ["groups"] * (
            len(appearance.groups) > 1
        )
        rest = [kind for kind in _OWN if model.all(kind)]
        rest += ["morph targets"] * any("targets" in each for each in primitives)
        rest += ["lines"] * any(each.get("mode") in _LINES for each in primitives)
        shown = {model.item("nodes", part.node)["mesh"] for part in scene.parts}
        if hidden := len(model.all("meshes")) - len(shown):
            warnings.append(
                f"Meshes that the file's scene does not show were not read: {hidden:,}. Written "
                "as glTF, they stay as they are."
            )
        if "EXT_mesh_gpu_instancing" in model.document.get("extensionsUsed", ()):
            warnings.append("A mesh that the file repeats on the GPU was read once.")
            rest.append("repeats of a mesh")
        original = Original(np.frombuffer(model.packed(binary=True), np.uint8), carried, rest)
    return point_dataset(scene.table, columns, warnings, original, faces=scene.faces, degrees=False)
