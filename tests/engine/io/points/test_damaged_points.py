"""A point file that is damaged anywhere is read or explained, and what was read can be written."""

import contextlib
import re
import struct

import laspy
import numpy as np
import pypcd4
import pytest
import pyvista
import trimesh
from vtkmodules.vtkIOLegacy import vtkPolyDataWriter

import manifit
from tests.support.point_files import ball, las_data, patch, write_e57

NUMBERS = [b"0", b"-1", b"1", b"7", b"99999", b"2000000000", b"99999999999", b"nan", b"9" * 30]
WORDS = [b"\xff" * 4, bytes(4), b"\xff\xff\xff\x7f", b"\0\0\0\x10", bytes(30)]
NAMES = [
    *(f"{form}.{suffix}" for form in ("text", "binary") for suffix in ("ply", "pcd", "vtk", "vtp")),
    *(f"{number}.{suffix}" for number in (3, 7) for suffix in ("las", "laz")),
    *("compressed.pcd", "old text.vtk", "old binary.vtk", "a.e57"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, points = tmp_path_factory.mktemp("damaged"), 20 * ball(40)[0]
    data = pyvista.Sphere(theta_resolution=3, phi_resolution=4)
    data.cell_data["part"], data["label"] = np.arange(data.n_cells), ["a"] * data.n_points
    cloud = pypcd4.PointCloud.from_xyzrgb_points(np.tile(np.float32([1, 2, 3, 4]), (9, 1)))
    cloud.save(folder / "compressed.pcd", pypcd4.Encoding.BINARY_COMPRESSED)
    for form, encoding in (("text", "ascii"), ("binary", "binary")):
        trimesh.creation.icosahedron().export(folder / f"{form}.ply", encoding=encoding)
        cloud.save(folder / f"{form}.pcd", pypcd4.Encoding(encoding))
        for suffix in ("vtk", "vtp"):
            data.save(folder / f"{form}.{suffix}", binary=form == "binary")
        writer = vtkPolyDataWriter()
        writer.SetInputData(data)
        writer.SetFileName(str(folder / f"old {form}.vtk"))
        writer.SetFileVersion(42)
        writer.SetFileType(1 + (form == "binary"))
        writer.Write()
    for number in (3, 7):
        las = las_data(points, number, keys={1024: 1, 3072: 26910})
        las.add_extra_dim(laspy.ExtraBytesParams("depth", "i2", scales=[0.1], offsets=[0.0]))
        las.write(folder / f"{number}.las")
        las.write(folder / f"{number}.laz")
    write_e57(folder / "a.e57", [([255, 128, 0], 255, (0, 255))])
    return folder


def mutated(content, random):
    place = random.integers(min(len(content), random.choice([700, len(content)])))
    numbers = list(re.finditer(rb'(?<=[ "])\d+(?=[\s"])', content))
    match random.integers(5 if numbers else 3):
        case 0:
            end, new = place + 1, random.bytes(1)
        case 1:
            new = WORDS[random.integers(len(WORDS))]
            end = place + len(new)
        case 2:
            end, new = place + random.integers(1, 20), b""
        case _:
            among = min(len(numbers), random.choice([30, len(numbers)]))
            place, end = numbers[random.integers(among)].span()
            new = NUMBERS[random.integers(len(NUMBERS))]
    return content[:place] + new + content[end:]


@pytest.mark.parametrize("name", NAMES)
def test_damage_is_read_or_explained(folder, capfd, name):
    content, random = (folder / name).read_bytes(), np.random.default_rng(0)
    path, read = (folder / "damaged").with_suffix(name[-4:]), 0
    assert manifit.read(folder / name).warnings == ()
    for _ in range(80):
        path.write_bytes(mutated(content, random))
        with contextlib.suppress(manifit.InputError):
            dataset, read = manifit.read(path), read + 1
            copy = path.with_suffix({".vtk": ".vtp", ".e57": ".ply"}.get(path.suffix, path.suffix))
            manifit.write(copy, dataset)
    assert read < 80
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", ["3.laz", "7.laz"])
def test_a_small_laz_that_claims_to_be_huge(folder, tmp_path, name):
    content, path = (folder / name).read_bytes(), tmp_path / name
    (start,) = struct.unpack_from("<I", content, 96)
    (table,) = struct.unpack_from("<Q", content, start)
    layers = [start + 8 + 38 + 4] if name == "7.laz" else []
    for place in (247, table + 4, *layers):  # the points, the chunks, and a layer's bytes
        path.write_bytes(content)
        with pytest.raises(manifit.InputError, match="cut short"):
            manifit.read(patch(path, place, struct.pack("<I", 20_000_000)))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.pcd", "FIELDS x y z\nCOUNT 1 1 900000000\nPOINTS 0\nDATA binary\n"),
        ("a.pcd", "FIELDS x y z\nCOUNT 1 1 900000000\nPOINTS 1\nDATA ascii\n1 2 3"),
        (
            "a.vtk",
            "{}STRUCTURED_POINTS\nDIMENSIONS 300 300 300\nPOINT_DATA 27000000\nVECTORS v int\n1",
        ),
        ("a.vtk", "{}POLYDATA\nPOINTS 1 float\n1 2 3\nFIELD f 1\nv 900000000 0 int\n"),
        ("a.vtp", '<VTKFile type="PolyData"><PolyData><Piece NumberOfPoints="900000000"/>{}'),
    ],
)
def test_a_small_text_that_claims_to_be_huge(tmp_path, name, content):
    legacy, closing = "# vtk DataFile Version 3.0\nx\nASCII\nDATASET ", "</PolyData></VTKFile>"
    (tmp_path / name).write_text(content.format(legacy if name == "a.vtk" else closing))
    with pytest.raises(manifit.InputError, match=r"cut short|no points"):
        manifit.read(tmp_path / name)
