"""Small point files as other programs write them, and a stand-in for a fit."""

import laspy
import numpy as np
from plyfile import PlyData, PlyElement
from pye57 import libe57

SPLAT = [
    *("x", "y", "z", "nx", "ny", "nz"),
    *(f"f_dc_{index}" for index in range(3)),
    *(f"f_rest_{index}" for index in range(9)),
    "opacity",
    *(f"scale_{index}" for index in range(3)),
    *(f"rot_{index}" for index in range(4)),
]


def ball(count=400, noise=0.01, seed=0):
    """Noisy points, and their true places on the unit sphere."""
    random = np.random.default_rng(seed)
    truth = random.normal(size=(count, 3))
    truth /= np.linalg.norm(truth, axis=1, keepdims=True)
    return truth * (1 + noise * random.normal(size=(count, 1))), truth


def write_ply(path, columns, text=False, **header):
    records = np.rec.fromarrays(list(columns.values()), names=list(columns))
    PlyData([PlyElement.describe(records, "vertex")], text, **header).write(path)
    return path


def xyz(points, kind="f4", names="xyz"):
    return dict(zip(names, np.asarray(points, kind).T, strict=True))


def las_data(points, point_format=3, version="1.4", scales=0.001, keys=None, **fields):
    header = laspy.LasHeader(version=version, point_format=point_format)
    header.scales, header.offsets = np.ones(3) * scales, np.floor(points.min(axis=0))
    if keys:
        entries = [(1, 1, 0, len(keys)), *((key, 0, 1, value) for key, value in keys.items())]
        content = np.array(entries, "<u2").tobytes()
        header.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", content))
    las = laspy.LasData(header)
    las.xyz = points
    for name, values in fields.items():
        las[name] = values
    return las


def patch(path, position, replacement):
    content = path.read_bytes()
    path.write_bytes(content[:position] + replacement + content[position + len(replacement) :])
    return path


def write_e57(path, scans):
    """Each scan is its grey values, their type's maximum or None for floats, and its limits."""
    file = libe57.ImageFile(str(path), "w")
    file.root().set("data3D", listing := libe57.VectorNode(file, True))
    for greys, most, limits in scans:
        scan, prototype, stated = (libe57.StructureNode(file) for _ in range(3))
        columns = {f"cartesian{axis}": np.arange(len(greys), dtype=float) for axis in "XYZ"}
        for name in columns:
            prototype.set(name, libe57.FloatNode(file, 0.0))
        for name in ("colorRed", "colorGreen", "colorBlue"):
            columns[name] = np.array(greys, float)
            node = libe57.IntegerNode(file, 0, 0, most) if most else libe57.FloatNode(file, 0.0)
            prototype.set(name, node)
            for end, value in zip(("Minimum", "Maximum"), limits or (), strict=False):
                stated.set(name + end, libe57.FloatNode(file, float(value)))
        if limits:
            scan.set("colorLimits", stated)
        points = libe57.CompressedVectorNode(file, prototype, libe57.VectorNode(file, True))
        scan.set("points", points)
        listing.append(scan)
        buffers = libe57.VectorSourceDestBuffer()
        for name, values in columns.items():
            buffers.append(libe57.SourceDestBuffer(file, name, values, len(values), True, True))
        writer = points.writer(buffers)
        writer.write(len(greys))
        writer.close()
    file.close()
    return path
