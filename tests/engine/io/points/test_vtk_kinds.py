"""Our readers of VTK's files against VTK's own writers, in every form that those have."""

import numpy as np
import pytest
import pyvista
from pyvista.examples import cells
from vtkmodules import vtkCommonCore as core
from vtkmodules.vtkIOLegacy import vtkDataSetWriter
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

import manifit

KINDS = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"]


def with_values(data):
    count = data.n_points
    for kind in KINDS:
        data.point_data[f"as {kind} é%"] = (np.arange(count) % 100).astype(kind)
    data.point_data["stamp"] = 2**62 + np.arange(count)
    data.point_data["label"] = [" a%" * (index % 3 * 30) for index in range(count)]
    data.point_data["flow"] = np.arange(3.0 * count).reshape(-1, 3)
    data.point_data["stress"] = np.arange(9.0 * count).reshape(-1, 9)
    data.point_data["colour"] = np.arange(3 * count).reshape(-1, 3).astype("u1")
    data.point_data.active_texture_coordinates = np.ones((count, 2))
    data.cell_data["part"], data.field_data["taken"] = np.arange(data.n_cells), [1.5]
    flags, attributes = core.vtkBitArray(), data.GetPointData()
    flags.SetName("flag")
    for index in range(count):
        flags.InsertNextValue(index % 3 == 0)
    attributes.AddArray(flags)
    attributes.SetActiveScalars("colour")
    attributes.SetActiveVectors("flow")
    attributes.SetActiveTensors("stress")
    attributes.GetArray("flow").SetComponentName(1, "north")
    attributes.GetArray("flow").GetRange(-1)  # which VTK then writes as metadata
    return data


def assert_read_whole(path, data):
    dataset, rows = manifit.read(path), np.arange(data.n_points)
    np.testing.assert_allclose(dataset.points, data.points, rtol=1e-5, atol=1e-9)
    for kind in KINDS:
        values = dataset.fields[f"as {kind} é%"]
        assert (values.dtype, values.tolist()) == (kind, (rows % 100).tolist())
    assert np.array_equal(dataset.fields["stamp"], 2**62 + rows)
    assert dataset.fields["label"].tolist() == data["label"].tolist()
    assert np.array_equal(dataset.fields["flow_1"], 3 * rows + 1)
    assert np.array_equal(dataset.fields["stress_8"], 9 * rows + 8)
    assert np.array_equal(dataset.fields["green"], data["colour"][:, 1])
    assert np.array_equal(dataset.fields["flag"], rows % 3 == 0)
    return dataset


def small_ball():
    return pyvista.Sphere(theta_resolution=5, phi_resolution=5)


SHAPES = {
    "polygons": small_ball,
    "cells": lambda: small_ball().cast_to_unstructured_grid(),
    "polyhedra": cells.Polyhedron,
    "image": lambda: pyvista.ImageData(dimensions=(2, 3, 4), spacing=(1, 2, 3), origin=(5, 6, 7)),
    "rectilinear": lambda: pyvista.RectilinearGrid([0, 1], [0, 2, 5], [1.5, 2]),
    "structured": lambda: pyvista.ImageData(dimensions=(2, 3, 4)).cast_to_structured_grid(),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("version", [42, 51])
@pytest.mark.parametrize("form", ["ASCII", "Binary"])
def test_legacy_files(tmp_path, shape, version, form):
    data, writer = with_values(SHAPES[shape]()), vtkDataSetWriter()
    writer.SetInputData(data)
    writer.SetFileName(str(path := tmp_path / "a.vtk"))
    writer.SetFileVersion(version)
    getattr(writer, f"SetFileTypeTo{form}")()
    writer.Write()
    dataset = assert_read_whole(path, data)
    if shape == "polygons":
        assert np.array_equal(dataset.faces.corners, data.regular_faces.ravel())
        np.testing.assert_allclose(dataset.fields["nz"], data["Normals"][:, 2], atol=1e-5)


@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended", "Appended raw"])
@pytest.mark.parametrize(
    "settings",
    [
        "CompressorTypeToNone",
        "CompressorTypeToNone HeaderTypeToUInt64 ByteOrderToBigEndian",
        "CompressorTypeToZLib HeaderTypeToUInt64",
        "CompressorTypeToLZ4 IdTypeToInt32",
        "CompressorTypeToLZMA ByteOrderToBigEndian",
    ],
)
def test_xml_files(tmp_path, mode, settings):
    data, writer = with_values(small_ball()), vtkXMLPolyDataWriter()
    writer.SetInputData(data)
    writer.SetFileName(str(path := tmp_path / "a.vtp"))
    writer.SetEncodeAppendedData("raw" not in mode)
    writer.SetBlockSize(512)
    for setting in (f"DataModeTo{mode.split()[0]}", *settings.split()):
        getattr(writer, f"Set{setting}")()
    writer.Write()
    assert np.array_equal(assert_read_whole(path, data).faces.corners, data.regular_faces.ravel())


def test_pieces_are_joined_as_vtk_joins_them(tmp_path):
    data = pyvista.PolyData(np.eye(3), verts=[1, 0], faces=[3, 0, 1, 2])
    data.cell_data["part"], data["height"] = [1, 2], [4, 5, 6]
    data.save(path := tmp_path / "a.vtp", binary=False)
    text = path.read_text()
    piece = text[text.index("<Piece") : text.index("</PolyData>")]
    path.write_text(text.replace(piece, 2 * piece))
    manifit.write(tmp_path / "b.vtp", manifit.read(path))
    ours, theirs = pyvista.read(tmp_path / "b.vtp"), pyvista.read(path)
    assert ours.faces.tolist() == theirs.faces.tolist() == [3, 0, 1, 2, 3, 3, 4, 5]
    assert ours["part"].tolist() == theirs["part"].tolist()
    assert ours["height"].tolist() == [4, 5, 6] * 2


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.vtk", "# vtk DataFile Version 3.0\nx\nASCII\nDATASET TABLE\n", "not a set of points"),
        ("a.vtp", '<VTKFile type="ImageData"></VTKFile>', "ImageData, not PolyData"),
        ("a.vtk", "1 2 3\n", "does not start"),
        ("a.las", "1 2 3\n", "does not start"),
        ("a.e57", "1 2 3\n", "does not start"),
        ("a.pcd", "1 2 3\n", "no PCD header"),
    ],
)
def test_a_file_of_another_kind_is_not_called_damaged(tmp_path, name, content, words):
    (tmp_path / name).write_text(content)
    with pytest.raises(manifit.InputError, match=words) as refusal:
        manifit.read(tmp_path / name)
    assert "damaged" not in str(refusal.value)
