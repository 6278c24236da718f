"""Damaged meshes and scans give points or a message, and what a file names is not fetched."""

import contextlib
import json
import socket

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import manifit
from tests.support.meshes import BRICKS, house, posed_scene, shaken, tiny_gltf

SCRAPS = [b"", b"\n", b" ", b"-", b"0", b"99999999999", b"nan", b"/", b"\xff", b"\0", b"e99", b"#"]
VALUES = [None, -1, 0, 1, 3, 0.5, 10**12, 1e300, "", "VEC2", [], [0], [[]], {}, True]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = house(tmp_path_factory.mktemp("hostile")).parent
    posed_scene().export(folder / "a.glb", include_normals=True)
    for name in ("a.gltf", "a.off", "a.stl", "a.parquet", "a.obj.gz"):
        manifit.write(folder / name, manifit.read(folder / "house.obj"))
    manifit.write(folder / "posed.gltf", manifit.read(folder / "a.glb"))
    header = "2\n1\n" + "0 0 1\n" * 4 + "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"
    (folder / "a.ptx").write_text(2 * (header + "1 2 3 0.5 1 2 3\n0 0 0 0.5 0 0 0\n"))
    np.arange(80, dtype="<f4").tofile(folder / "a.bin")
    Image.fromarray(BRICKS[..., 0].astype(np.uint16)).save(folder / "a.png")
    (folder / "intrinsics.txt").write_text("50 0 2\n0 40 1\n0 0 1\n")
    (folder / "out").mkdir()
    return folder


def read_and_write(path, kind):
    with contextlib.suppress(manifit.InputError):
        dataset = manifit.read(path)
        assert all(len(values) == len(dataset.points) for values in dataset.fields.values())
        with np.errstate(all="ignore"):
            moved = dataset.with_points(dataset.points + 0.01)
        manifit.write(output := path.parent / "out" / f"a{kind}", moved)
        return output
    return None


@pytest.mark.parametrize(
    "name",
    [
        *(f"a.{kind}" for kind in ("glb", "off", "stl", "parquet", "obj.gz", "ptx", "bin", "png")),
        *("house.obj", "my house.mtl", "intrinsics.txt"),
    ],
)
@settings(max_examples=40)
@given(
    place=st.integers(0, 10**6),
    removed=st.integers(0, 6) | st.none(),
    inserted=st.sampled_from(SCRAPS),
    kind=st.sampled_from([".obj", ".glb", ".stl", ".off", ".parquet"]),
)
def test_damaged_bytes(folder, name, place, removed, inserted, kind):
    content = (folder / name).read_bytes()
    start = place % len(content)
    stop = start + (len(inserted) if removed is None else removed)
    user = {"my house.mtl": "house.obj", "intrinsics.txt": "a.png"}.get(name, name)
    try:
        (folder / name).write_bytes(content[:start] + inserted + content[stop:])
        read_and_write(folder / user, kind)
    finally:
        (folder / name).write_bytes(content)


def slots_in(content):
    for key in content if isinstance(content, dict) else range(len(content)):
        yield content, key
        if isinstance(content[key], dict | list):
            yield from slots_in(content[key])


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.sampled_from(VALUES), st.sampled_from([".obj", ".glb"]))
def test_any_value_anywhere_in_a_gltf(folder, place, value, kind):
    document = json.loads((folder / "posed.gltf").read_text())
    slots = list(slots_in(document))
    holder, key = slots[place % len(slots)]
    if value is None:
        del holder[key]
    else:
        holder[key] = value
    (folder / "changed.gltf").write_text(json.dumps(document))
    if output := read_and_write(folder / "changed.gltf", kind):
        assert len(manifit.read(output).points)


HUGE = {"componentType": 5126, "count": 10**12, "type": "VEC3"}
MANY = {"primitives": [{"attributes": {"POSITION": 0}}] * 10**4}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"accessors": [HUGE]}, "memory"),
        ({"accessors": [HUGE | {"count": 10**6}]}, "damaged"),
        ({"meshes": [MANY], "nodes": [{"mesh": 0}] * 10**4, "scenes": []}, "memory"),
        ({"bufferViews": [{"buffer": 0, "byteLength": 0}]}, "damaged"),
        ({"nodes": [{"mesh": 0, "children": [0]}]}, "damaged"),
        ({"extensionsRequired": ["KHR_draco_mesh_compression"]}, "compressed with Draco"),
        ({"asset": {"version": "1.0"}}, "glTF 1.0"),
        ({"meshes": [], "nodes": [{}]}, "no points"),
    ],
)
def test_what_a_gltf_is_refused_for(tmp_path, changes, words):
    (tmp_path / "a.gltf").write_text(tiny_gltf(**changes))
    with pytest.raises(manifit.InputError, match=words):
        manifit.read(tmp_path / "a.gltf")


@pytest.mark.parametrize(
    "address", ["http://127.0.0.1:{port}/", "file://{top}/", "{top}/", "../../"]
)
def test_outside_addresses_are_not_followed(tmp_path, address):
    (inside := tmp_path / "a" / "b").mkdir(parents=True)
    Image.fromarray(BRICKS).save(tmp_path / "private.png")
    (tmp_path / "private.bin").write_bytes(bytes(48))
    with socket.create_server(("127.0.0.1", 0)) as server:
        there = address.format(port=server.getsockname()[1], top=tmp_path) + "private"
        (inside / "a.gltf").write_text(tiny_gltf(buffers=[{"uri": f"{there}.bin"}]))
        with pytest.raises(manifit.InputError, match="not in its folder"):
            manifit.read(inside / "a.gltf")
        (inside / "a.gltf").write_text(tiny_gltf(images=[{"uri": f"{there}.png"}]))
        (inside / "a.mtl").write_text(f"newmtl m\nmap_Kd {there}.png")
        (inside / "a.obj").write_text(
            f"mtllib a.mtl\nmtllib {there}.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl m\nf 1 2 3"
        )
        for name in ("a.gltf", "a.obj"):
            assert "could not be read from its folder" in manifit.read(inside / name).warnings[0]
            manifit.write(inside / "b.glb", shaken(inside / name))
            assert b"PNG" not in (inside / "b.glb").read_bytes()
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
