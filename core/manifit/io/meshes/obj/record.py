"""What an OBJ file holds beside its vertices and faces."""

from typing import NamedTuple

import numpy as np

from manifit.data.dataset import Dataset
from manifit.io.meshes.appearance import Appearance, Material, PerCorner, fingerprint
from manifit.io.meshes.obj.materials import Library, materials_in
from manifit.io.meshes.polygons import shared_normals
from manifit.runtime.arrays import Indices

_CARRIED = {"usemtl": "materials", "g": "groups", "o": "groups"}
_OWN = {"l": "lines", "curv": "curves", "surf": "free-form surfaces"}


class Wavefront(NamedTuple):
    statements: list[str]
    """Every line that is no v, vt, vn or f, such as groups, materials and comments."""
    above: Indices
    """(statements, 3) how many v, vt and f lines come before each."""
    texture: PerCorner | None
    normals: PerCorner | None
    """Where a vertex has several; otherwise they are fields."""
    libraries: list[Library]
    vertices: int
    faces_print: int
    points_print: int

    def __str__(self) -> str:
        words = ["texture coordinates"] * bool(self.texture) + self._words(_CARRIED | _OWN)
        return ", ".join(words + ["normals of the faces' corners"] * bool(self.normals))

    def belongs_to(self, dataset: Dataset) -> bool:
        same_rows = len(dataset.points) == self.vertices and not dataset.lost
        return same_rows and fingerprint(*dataset.faces or ()) == self.faces_print

    def normals_at(self, dataset: Dataset) -> PerCorner | None:
        """Made anew once the points have moved. Corners that shared one still do."""
        faces = dataset.faces
        if not (self.normals and faces) or fingerprint(dataset.points) == self.points_print:
            return self.normals
        old = self.normals.rows
        pairs = faces.corners * (len(self.normals.values) + 1) + old + 1
        _, first, shares = np.unique(pairs, return_index=True, return_inverse=True)
        fresh, stale = (
            shared_normals(dataset.points, faces, shares),
            self.normals.values[old[first]],
        )
        with np.errstate(all="ignore"):
            fresh[np.einsum("ij,ij->i", fresh, stale) < 0] *= -1
        fresh = np.where(fresh.any(axis=1, keepdims=True), fresh, stale)
        return PerCorner(fresh, np.where(old < 0, -1, shares))

    def appearance(self, dataset: Dataset) -> Appearance:
        if dataset.faces is None or not self.belongs_to(dataset):
            return Appearance(rest=[str(self)] * bool(str(self)))
        appearance = Appearance(self.texture, self.normals_at(dataset), rest=self._words(_OWN))
        count, known = len(dataset.faces.sizes), materials_in(self.libraries, appearance.rest)
        names, appearance.material_of = self._runs(("usemtl",), count)
        appearance.materials = [
            known.get(name) or known.get(name.split(" #")[0]) or Material(name) for name in names
        ]
        appearance.groups, appearance.group_of = self._runs(("o", "g"), count)
        appearance.rest = list(dict.fromkeys(appearance.rest))
        return appearance

    def _words(self, meanings: dict[str, str]) -> list[str]:
        keys = {line.partition(" ")[0] for line in self.statements}
        return list(dict.fromkeys(words for key, words in meanings.items() if key in keys))

    def _runs(self, keys: tuple[str, ...], count: int) -> tuple[list[str], Indices]:
        """The names that such statements give, and which of them holds for each face."""
        names, starts, chosen = dict[str, int](), [0], [-1]
        for line, start in zip(self.statements, self.above[:, 2].tolist(), strict=True):
            key, *words = line.split() or [""]
            if key in keys:
                starts.append(start)
                chosen.append(names.setdefault(" ".join(words), len(names)) if words else -1)
        return list(names), np.repeat(chosen, np.diff([*starts, count]))
