"""Reading each format, beside its usual library."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import laspy
import numpy as np
import openpyxl
import pandas
import plyfile
import pye57
import pypcd4
import pyvista
import scipy.io
import trimesh

import manifit
from timing import median_ratio, seconds, table

COUNT = 1_000_000


def _ply(path: Path) -> object:
    vertex = plyfile.PlyData.read(path)["vertex"]
    return np.column_stack([vertex[axis] for axis in "xyz"]), [
        np.array(vertex[name]) for name in ("red", "green", "blue")
    ]


def _e57(path: Path) -> object:
    with pye57.E57(str(path)) as file:
        return file.read_scan(0, colors=True, ignore_missing_fields=True)


def _pcd(path: Path) -> object:
    return pypcd4.PointCloud.from_path(path).numpy(tuple("xyz")).astype(np.float64)


def _las(path: Path) -> object:
    las = laspy.read(path)
    return las.xyz, [np.asarray(las[name]) for name in las.point_format.dimension_names]


_MESH = partial(trimesh.load_mesh, process=False)
_PEERS: dict[str, tuple[str, Callable[[Any], object]]] = {
    "full precision.csv": ("pandas", pandas.read_csv),
    "four decimals.xyz": ("pandas", partial(pandas.read_csv, sep=" ", header=None)),
    "binary.ply": ("plyfile", _ply),
    "ASCII mesh.ply": ("trimesh", _MESH),
    "binary.pcd": ("pypcd4", _pcd),
    "ASCII.pcd": ("pypcd4", _pcd),
    "compressed.pcd": ("pypcd4", _pcd),
    "a.las": ("laspy", _las),
    "a.laz": ("laspy", _las),
    "a.e57": ("pye57", _e57),
    "a.vtp": ("PyVista", pyvista.read),
    "mesh.vtk": ("PyVista", pyvista.read),
    "a.mat": ("SciPy", scipy.io.loadmat),
    "a.npy": ("NumPy", np.load),
    "a.npz": ("NumPy", lambda path: dict(np.load(path))),
    "mesh.obj": ("trimesh", _MESH),
    "mesh.off": ("trimesh", _MESH),
    "mesh.stl": ("trimesh", trimesh.load_mesh),
    "20,000 rows.xlsx": ("pandas", pandas.read_excel),
}


def _write_files(folder: Path) -> None:
    random = np.random.default_rng(0)
    points, colours = (
        10 * random.normal(size=(COUNT, 3)),
        random.integers(0, 256, (COUNT, 3), np.uint8),
    )
    dataset = manifit.Dataset(points, dict(zip(("red", "green", "blue"), colours.T, strict=True)))
    for name in ("full precision.csv", "binary.ply", "a.las", "a.laz", "a.vtp", "a.mat", "a.npy"):
        manifit.write(folder / name, dataset)
    np.savetxt(
        folder / "four decimals.xyz", np.hstack([points, colours]), "%.4f %.4f %.4f %d %d %d"
    )
    np.savez(folder / "a.npz", points=points, colours=colours)
    cloud = pypcd4.PointCloud.from_xyzi_points(np.hstack([points, colours[:, :1]]))
    for name, encoding in {
        "binary": "binary",
        "ASCII": "ascii",
        "compressed": "binary_compressed",
    }.items():
        cloud.save(folder / f"{name}.pcd", pypcd4.Encoding(encoding))
    with pye57.E57(str(folder / "a.e57"), "w") as file:
        names = [*(f"cartesian{axis}" for axis in "XYZ"), "colorRed", "colorGreen", "colorBlue"]
        file.write_scan_raw(dict(zip(names, (*points.T, *colours.T), strict=True)))
    ball = trimesh.creation.icosphere(7)
    for suffix in ("obj", "off", "stl"):
        ball.export(folder / f"mesh.{suffix}")
    ball.export(folder / "ASCII mesh.ply", encoding="ascii")
    pyvista.wrap(ball).save(folder / "mesh.vtk")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [list("xyz"), *points[:20_000].tolist()]:
        sheet.append(row)
    book.save(folder / "20,000 rows.xlsx")


def report() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        _write_files(Path(folder))
        for name, (library, read) in _PEERS.items():
            path = Path(folder, name)
            pair = partial(manifit.read, path), partial(read, path)
            count, ratio = len(pair[0]().points), median_ratio([pair] * 5)
            title = f"{path.suffix[1:].upper()}{'' if path.stem == 'a' else f', {path.stem}'}"
            rows.append([title, f"{count:,}", f"{seconds(pair[0]):.2f} s", library, f"{ratio:.2f}"])
    return table(["file", "points", "time", "library", "ratio"], rows)
