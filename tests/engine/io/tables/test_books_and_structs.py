"""Workbooks and MATLAB's structs: which part is read, and what is refused."""

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io

import manifit
from manifit.runtime import memory

POINTS = np.random.default_rng(0).normal(size=(40, 3)).round(4)
VECTORS = dict(zip("XYZ", POINTS.T, strict=True)) | {"Intensity": np.arange(40, dtype=np.uint16)}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "Old" else "visible"
        for row in rows:
            sheet.append(row)
    book.active = len(sheets) - 1
    book.save(path)
    return book


DATA = [list("xyz"), *POINTS.tolist()]


@pytest.mark.parametrize(
    "first", [{"Summary": [list("xyz"), [1, 2, 3], [4, 5, 6]]}, {"Old": DATA * 2}]
)
def test_the_sheet_with_the_data(tmp_path, first):
    workbook(tmp_path / "a.xlsx", **first, Data=DATA)
    dataset = manifit.read(tmp_path / "a.xlsx")
    assert dataset.points.tolist() == DATA[1:]
    assert f"'Data', and not {next(iter(first))}" in dataset.warnings[0]


@pytest.mark.parametrize("header", ["xyz", "abz", "xyw"])
def test_formulas_without_values(tmp_path, header):
    workbook(tmp_path / "a.xlsx", Data=[list(header), *([x, y, "=A2*2"] for x, y, _ in DATA[1:])])
    if header == "xyz":
        with pytest.raises(manifit.InputError, match="formulas without a stored value, in C2"):
            manifit.read(tmp_path / "a.xlsx")
    else:
        assert "formulas without a stored value" in manifit.read(tmp_path / "a.xlsx").warnings[0]


@pytest.mark.parametrize("place", ["XFD1048576", "A1048576", "XFD2"])
def test_a_cell_far_from_the_table(tmp_path, place):
    book = workbook(tmp_path / "a.xlsx", Data=DATA)
    book.active[place] = 7
    book.save(tmp_path / "a.xlsx")
    dataset = manifit.read(tmp_path / "a.xlsx")
    assert (dataset.points.tolist(), dataset.fields) == (DATA[1:], {})
    assert place in dataset.warnings[0]


def version_73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def as_groups(group, values):
    for name, value in values.items():
        if isinstance(value, dict):
            group.create_group(name).attrs["MATLAB_class"] = np.bytes_("struct")
            as_groups(group[name], value)
        else:
            group[name] = np.atleast_2d(value.T)


@pytest.mark.parametrize("version", [5, 7.3])
@pytest.mark.parametrize(
    "variables",
    [
        {"scan": VECTORS},
        {"pose": np.eye(4), "run": {"scan": VECTORS | {"K": np.eye(3)}}},
        {"cloud": {"Location": POINTS, "Intensity": VECTORS["Intensity"]}},
    ],
)
def test_a_struct(tmp_path, version, variables):
    path = tmp_path / "a.mat"
    if version == 5:
        scipy.io.savemat(path, variables, do_compression=True)
    else:
        version_73(path, lambda file: as_groups(file, variables))
    dataset = manifit.read(path)
    np.testing.assert_array_equal(dataset.points, POINTS)
    assert dataset.fields["Intensity"].dtype == np.uint16
    again = manifit.read(path, [dataset.arrays[0], *dataset.columns[::-1]])
    np.testing.assert_array_equal(again.points, POINTS[:, ::-1])


def test_an_array_of_structs_and_a_second_struct(tmp_path):
    records = np.array([(*point, "oak") for point in POINTS], [(k, "O") for k in (*"xyz", "kind")])
    scipy.io.savemat(tmp_path / "a.mat", {"trees": records, "few": {"p": POINTS[:9]}})
    dataset = manifit.read(tmp_path / "a.mat")
    np.testing.assert_array_equal(dataset.points, POINTS)
    assert dataset.fields["kind"][0] == "oak"
    assert "not few" in dataset.warnings[0]
    assert len(manifit.read(tmp_path / "a.mat", "few").points) == 9


def test_pdals_struct(shared_data):
    dataset = manifit.read(shared_data / "sensors" / "autzen.mat")
    assert (dataset.points.shape, len(dataset.fields)) == ((106, 3), 10)


def test_an_array_that_was_never_written(tmp_path):
    path = version_73(
        tmp_path / "a.mat", lambda f: f.create_dataset("p", (3, 10**7), "f8", chunks=True)
    )
    with pytest.raises(manifit.InputError, match="memory"):
        manifit.read(path)


def test_the_memory_limit_is_asked_before_unpacking(tmp_path, monkeypatch):
    zeros = np.zeros((100_000, 3), np.uint8)
    np.savez_compressed(tmp_path / "a.npz", points=zeros)
    scipy.io.savemat(tmp_path / "a.mat", {"points": zeros}, do_compression=True)
    scipy.io.savemat(tmp_path / "b.mat", {"s": {"points": zeros}}, do_compression=True)
    workbook(tmp_path / "a.xlsx", Data=[[0] * 100] * 100)
    monkeypatch.setattr(memory, "installed", lambda: 10**6)
    for path in tmp_path.iterdir():
        with pytest.raises(manifit.InputError, match="memory"):
            manifit.read(path)
