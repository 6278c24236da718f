import contextlib

import numpy as np
import pytest

import manifit
from manifit import io
from manifit.data.mesh import Mesh
from manifit.data.stack import stack_of
from manifit.io.frames.writing import KINDS, write_frames
from manifit.io.meshes.writing import MESH_KINDS, write_mesh
from manifit.runtime.work import Work

resource = pytest.importorskip("resource")
RANDOM = np.random.default_rng(0)
POINTS = RANDOM.random((20_000, 3))
MESH = Mesh(POINTS, RANDOM.integers(len(POINTS), size=(20_000, 3)))
STACK = stack_of(RANDOM.integers(256, size=(12, 200, 200), dtype=np.uint8))
WRITERS = {
    "points": lambda path: manifit.write(path, POINTS),
    "mesh": lambda path: write_mesh(path, MESH, Work()),
    "frames": lambda path: write_frames(path, STACK, STACK.frames, Work()),
}
NAMES = [
    *(f"points{each.extensions[0]}" for each in io.writable_formats(3, faces=False)),
    *(f"mesh{each[0]}" for each in MESH_KINDS.values()),
    *(f"frames{each[0]}" for each in KINDS.values()),
]


@contextlib.contextmanager
def room_for(size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@pytest.mark.parametrize("name", NAMES)
def test_every_writer_names_the_cause_and_keeps_the_old_file(tmp_path, name):
    path = tmp_path / name
    if path.suffix:
        path.write_text("old")
    with pytest.raises(manifit.InputError, match="Free some space"), room_for(30_000):
        WRITERS[path.stem](path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"] * bool(path.suffix)
