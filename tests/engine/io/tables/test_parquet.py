import datetime
import decimal
import json
import struct

import numpy as np
import pyarrow as arrow
import pytest
from pyarrow import parquet

import manifit
from manifit.io.project import read_project, write_project
from manifit.runtime.work import Work

POINTS = np.random.default_rng(0).normal(size=(4, 3))
FIELDS = {
    "small": arrow.array([1, 2, 3, 4], arrow.uint8()),
    "gaps": arrow.array([1, None, 3, 4], arrow.int16()),
    "huge": arrow.array([2**62 + 1, None, 2**62 + 2, 0]),
    "maybe": arrow.array([True, None, False, True]),
    "weight": arrow.array([0.1, None, 2, 3], arrow.float32()),
    "name": arrow.array(["007", None, "é", "=1"]),
    "kind": arrow.array(["a", "b", None, "a"]).dictionary_encode(),
    "when": arrow.array([1, 2, None, 10**18 + 1], arrow.timestamp("ns", "UTC")),
    "day": arrow.array([datetime.date(2020, 1, day) for day in (1, 2, 3, 4)]),
    "price": arrow.array([decimal.Decimal(f"{n}.10") for n in range(4)]),
    "blob": arrow.array([b"\xff", b"a", None, b"b"]),
    "ragged": arrow.array([[1], [2, 3], None, []]),
    "pair": arrow.array([[1, 2], None, [3, 4], [5, 6]], arrow.list_(arrow.int32())),
    "nested": arrow.array([{"a": "u", "b": n} for n in range(4)]),
    "nothing": arrow.nulls(4),
}


def wkb(points):
    return [struct.pack("<BI3d", 1, 1001, *point) for point in points]


LAYOUTS = {
    "plain": lambda points: dict(zip("xyz", points.T, strict=True)),
    "list": lambda points: {"embedding": points.tolist()},
    "fixed list": lambda points: {
        "xyz": arrow.array(points.tolist(), arrow.list_(arrow.float64(), 3))
    },
    "struct": lambda points: {
        "at": [dict(zip("xyz", row, strict=True)) for row in points.tolist()]
    },
    "wkb": lambda points: {"geometry": wkb(points)},
    "both": lambda points: {"wkb": wkb(points), "xyz": points.tolist()},
}


@pytest.mark.parametrize("rows", [[0, 1, 2, 3], [3, 1, 2]])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_the_coordinates_change(tmp_path, layout, rows):
    def stored(name, points):
        parquet.write_table(arrow.table(FIELDS | LAYOUTS[layout](points)), tmp_path / name)
        return tmp_path / name

    dataset = manifit.read(stored("a.parquet", POINTS))
    np.testing.assert_array_equal(dataset.points, POINTS)
    assert (dataset.fields["small"].dtype, dataset.fields["name"][0]) == (np.uint8, "007")
    write_project(tmp_path / "a.manifit", {"data": dataset}, Work())
    dataset = read_project(tmp_path / "a.manifit", Work())["data"]
    moved = dataset.with_points(POINTS[rows] + 1, np.array(rows))
    assert manifit.write(tmp_path / "b.parquet", moved) == []
    right = parquet.read_table(stored("c.parquet", POINTS + 1)).take(rows)
    written = parquet.read_table(tmp_path / "b.parquet")
    assert list(written.schema) == list(right.schema)
    for name in right.column_names:
        kind = arrow.string() if name == "kind" else right[name].type
        assert written[name].cast(kind) == right[name].cast(kind), name


def test_as_a_text_table(tmp_path):
    fields = {name: FIELDS[name] for name in ("gaps", "price", "day")}
    parquet.write_table(
        arrow.table(fields | {"xy": POINTS[:, :2].tolist()}), tmp_path / "a.parquet"
    )
    manifit.write(tmp_path / "a.csv", manifit.read(tmp_path / "a.parquet"))
    lines = [line.split(",") for line in (tmp_path / "a.csv").read_text().splitlines()]
    assert lines[0] == ["gaps", "price", "day", "x", "y"]
    assert [line[:3] for line in lines[1:3]] == [
        ["1", "0.10", "2020-01-01"],
        ["", "1.10", "2020-01-02"],
    ]
    manifit.write(tmp_path / "b.parquet", manifit.read(tmp_path / "a.csv"))
    assert parquet.read_table(tmp_path / "b.parquet")["gaps"].chunk(0) == FIELDS["gaps"].cast(
        "int64"
    )


def test_choosing_among_lists_and_keeping_floats(tmp_path):
    wide = np.random.default_rng(1).normal(size=(4, 40)).astype(np.float32)
    content = {"id": [1, 2, 3, 4], "umap": POINTS[:, :2].tolist(), "features": list(wide)}
    parquet.write_table(arrow.table(content), path := tmp_path / "a.parquet")
    assert manifit.read(path, "umap").points.tolist() == content["umap"]
    dataset = manifit.read(path)
    np.testing.assert_array_equal(dataset.points, wide)
    manifit.write(path, dataset.with_points(dataset.points / 3))
    assert parquet.read_schema(path).field("features").type.value_type == arrow.float32()


def test_a_dataset_from_elsewhere_comes_back(tmp_path):
    fields = {"label": np.array(list("abcd")), "more": POINTS[:, 0].astype(">f4")}
    structure = {"crs": "EPSG:32633", "grid": (2, 2), "viewpoint": (1, 2, 3)}
    dataset = manifit.Dataset(POINTS, fields, ("a", "b", "c"), **structure)
    assert manifit.write(tmp_path / "a.parquet", dataset) == []
    again = manifit.read(tmp_path / "a.parquet")
    assert {name: getattr(again, name) for name in structure} == structure
    assert (again.columns, again.fields["label"].tolist()) == (("a", "b", "c"), list("abcd"))


def test_pandas_index_is_no_coordinate_and_geoparquet_is_in_degrees(tmp_path):
    content = {"a": POINTS[:, 0], "b": POINTS[:, 1], "__index_level_0__": [7, 2, 90, 4]}
    parquet.write_table(arrow.table(content), path := tmp_path / "a.parquet")
    assert manifit.read(path).columns == ("a", "b")
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB"}}}
    parquet.write_table(
        arrow.table({"geometry": wkb(POINTS)}, metadata={"geo": json.dumps(geo)}), path
    )
    assert manifit.read(path).geographic is not None


def test_a_small_file_of_too_many_rows_is_refused(tmp_path, monkeypatch):
    parquet.write_table(arrow.table({"x": np.zeros(10**6)}), path := tmp_path / "a.parquet")
    monkeypatch.setattr("manifit.runtime.memory.installed", lambda: 10**7)
    with pytest.raises(manifit.InputError, match="promises 1,000,000 rows"):
        manifit.read(path)


def test_so_is_one_long_text_in_many_rows(tmp_path):
    notes = arrow.DictionaryArray.from_arrays(np.zeros(60_000, np.int32), ["a" * 10**7])
    content = arrow.table({"x": np.zeros(60_000), "note": notes})
    parquet.write_table(
        content,
        path := tmp_path / "a.parquet",
        store_schema=False,
        dictionary_pagesize_limit=10**8,
        write_statistics=False,
    )
    with pytest.raises(manifit.InputError, match="its text needs"):
        manifit.read(path)
