"""A dataset's coordinates and fields as glTF's attributes of vertices."""

import numpy as np

from manifit.data.dataset import Dataset
from manifit.data.mesh import unit
from manifit.io.columns.fields import normal_names
from manifit.io.meshes import surfaces
from manifit.io.meshes.appearance import texture_names
from manifit.io.meshes.gltf.scene import y_up
from manifit.runtime.arrays import Array, Floats

_SHARE_OF_RANGE = 1e-5


def attributes_of(dataset: Dataset) -> tuple[dict[str, Floats], list[str]]:
    """(n, width) values by glTF's names, and the fields that are among them."""
    colours, held = surfaces.colours_in(dataset)
    attributes = {"POSITION": y_up(dataset.points)}
    if (normals := surfaces.normals_in(dataset)) is not None:
        attributes["NORMAL"] = y_up(normals)
    if colours is not None:  # glTF's colours are linear
        shares = attributes["COLOR_0"] = colours / 255
        rgb = shares[:, :3]
        rgb[:] = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    if textured := texture_names(dataset):
        places = np.column_stack([dataset.fields[name] for name in textured])
        attributes["TEXCOORD_0"] = from_top(places)
    held += [*normal_names(dataset.fields), *textured]
    shown = np.isfinite(dataset.points).all(axis=1)
    for name, values in dataset.fields.items():
        if name not in held and values.dtype.kind in "fiub" and _suit_floats(values[shown]):
            attributes[f"_{name}"] = values.astype(np.float64)[:, None]
            held.append(name)
    return attributes, held


def from_top(places: Floats) -> Floats:
    """glTF counts from a picture's top."""
    return np.where(np.abs(places[:, :2]) < 1e30, places[:, :2], 0) * (1, -1) + (0, 1)


def unit_normals(normals: Floats) -> Floats:
    """glTF allows no other length."""
    normals = np.where(np.abs(normals) < 1e30, normals, 0)
    return np.where(
        np.linalg.norm(normals, axis=1, keepdims=True) > 1e-30, unit(normals), (0, 1, 0)
    )


def rounding_note(error: float) -> list[str]:
    return [
        f"glTF holds seven digits, so coordinates were rounded by up to {error:.2g}. Write .ply "
        "to keep them."
    ] * bool(error)


def _suit_floats(values: Array) -> bool:
    """Whole numbers exactly, and others without blurring what varies, as a time's would be."""
    with np.errstate(all="ignore"):
        wide = values.astype(np.float64)
        error = np.abs(values.astype(np.float32) - wide).max(initial=0)
        if values.dtype.kind != "f" or not len(values):
            return bool(error == 0)
        return bool(error <= _SHARE_OF_RANGE * (np.ptp(wide) or np.abs(wide[0])) < np.inf)
