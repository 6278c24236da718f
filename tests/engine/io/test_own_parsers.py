"""Property tests of the parsers that no library provides."""

import contextlib
from unittest import mock

import numpy as np
import pypcd4
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import manifit
from manifit.io.tables.text import bulk, decoding

SINGLES = arrays(
    np.float32, st.tuples(st.integers(1, 20), st.just(3)), elements=st.floats(-1e6, 1e6, width=32)
)
ENCODINGS = [pypcd4.Encoding.ASCII, pypcd4.Encoding.BINARY, pypcd4.Encoding.BINARY_COMPRESSED]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, ball = tmp_path_factory.mktemp("parsers"), trimesh.creation.icosahedron()
    for name, kind in {
        "a.obj": "obj",
        "a.off": "off",
        "a.stl": "stl",
        "b.stl": "stl_ascii",
    }.items():
        ball.export(folder / name, kind)
    for index, encoding in enumerate(ENCODINGS):
        pypcd4.PointCloud.from_xyzrgb_points(np.tile(np.float32([1, 2, 3, 4]), (9, 1))).save(
            folder / f"{index}.pcd", encoding
        )
    return folder


@given(SINGLES, st.sampled_from(ENCODINGS))
def test_pcd_by_another_writer(folder, points, encoding):
    pypcd4.PointCloud.from_xyz_points(points).save(folder / "written.pcd", encoding)
    np.testing.assert_allclose(
        manifit.read(folder / "written.pcd").points, points, atol=1e-9, rtol=1e-7
    )


@given(
    SINGLES,
    st.sampled_from(["obj", "off"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8-sig", "utf-16"]),
    st.data(),
)
def test_obj_and_off_however_saved(folder, points, kind, end, encoding, data):
    faces = data.draw(
        st.lists(st.lists(st.integers(0, len(points) - 1), min_size=3, max_size=5), min_size=1)
    )
    rows = [" ".join(map(repr, row)) for row in points.tolist()]
    if kind == "obj":
        lines = [f"v {row}" for row in rows] + [
            "f " + " ".join(str(i + 1) for i in face) for face in faces
        ]
    else:
        lines = [
            "OFF",
            f"{len(rows)} {len(faces)} 0",
            *rows,
            *(" ".join(map(str, [len(face), *face])) for face in faces),
        ]
    (folder / f"written.{kind}").write_bytes(end.join(lines).encode(encoding))
    dataset = manifit.read(folder / f"written.{kind}")
    np.testing.assert_array_equal(dataset.points, points)
    assert dataset.faces.corners.tolist() == [corner for face in faces for corner in face]


@pytest.mark.parametrize("name", ["a.obj", "a.off", "a.stl", "b.stl", "0.pcd", "1.pcd", "2.pcd"])
@settings(max_examples=150)
@given(
    place=st.floats(0, 1),
    removed=st.integers(0, 12),
    inserted=st.sampled_from(
        [b"", b"\n", b" ", b"-", b"0", b"99999999999", b"nan", b"/", b"\xff", b"\0", b"e9"]
    ),
)
def test_damage_is_read_or_explained(folder, name, place, removed, inserted):
    content, path = (folder / name).read_bytes(), folder / f"damaged{name[1:]}"
    start = int(place * len(content))
    path.write_bytes(content[:start] + inserted + content[start + removed :])
    with contextlib.suppress(manifit.InputError):
        dataset = manifit.read(path)
        assert all(len(values) == len(dataset.points) for values in dataset.fields.values())


CELLS = {
    "float": lambda random: repr(random.normal()),
    "whole": lambda random: str(random.integers(300)),
    "padded": lambda random: f"{random.integers(300):04d}",
    "stamp": lambda random: f"17{random.integers(10**9, 10**10)}.123456789",
    "label": lambda random: str(random.choice(["a", "b", "'=c", "NA"])),
    "gappy": lambda random: str(random.choice(["1.5", "NaN", "2"])),
}


@settings(max_examples=80)
@given(
    st.lists(st.sampled_from(list(CELLS)), max_size=3),
    st.sampled_from([",", ";", "\t", " ", "   ", ", "]),
    st.booleans(),
    st.sampled_from(["", "# note", "1", "Total", "oops"]),
)
def test_the_quick_way_reads_tables_as_the_general_one(folder, kinds, separator, header, oddity):
    random, kinds = np.random.default_rng(0), ["float"] * 3 + kinds
    rows = [[CELLS[kind](random) for kind in kinds] for _ in range(300)]
    rows.insert(0, [*"xyz", *"uvw"][: len(kinds)] if header else [])
    rows.append([oddity, *rows[-1][1:]] if oddity in ("Total", "oops") else [oddity])
    text = "\n".join(map(separator.join, rows))
    (path := folder / "table.txt").write_text(text.replace(".", ",") if separator == ";" else text)
    results = []
    for limit in (0, 10**9):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(bulk, "FROM_BYTES", limit)
            try:
                dataset = manifit.read(path)
                table = {
                    name: (values.dtype, list(map(repr, values.tolist())))
                    for name, values in dataset.table().items()
                }
                results.append((table, dataset.columns, dataset.warnings))
            except manifit.InputError as error:
                results.append(str(error))
    assert results[0] == results[1]


@given(st.text("ab \n", max_size=40), st.integers(1, 9))
def test_blocks_hold_whole_lines(text, size):
    with mock.patch.object(decoding, "BLOCK", size):
        blocks = list(decoding.line_blocks(text))
        assert "".join(blocks) == text
        assert all(block.startswith("\n") for block in blocks[1:])
        assert decoding.lines_of(text) == text.split("\n")
