"""Inputs that are also outputs, signals, and what the machine refuses."""

import errno
import gzip
import json
import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import psutil
import pytest

import manifit
from manifit.cli import main
from manifit.io.files.failures import damage_as, reading
from manifit.runtime import cache, memory
from tests.support.clouds import sample
from tests.support.stacks import heads

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, signals and limits")


@pytest.fixture(autouse=True)
def scan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manifit.write("in.ply", sample("sphere", 400))
    return Path("in.ply")


@pytest.mark.parametrize("links", [True, False])
def test_fitting_in_place_keeps_every_earlier_state(scan, capsys, monkeypatch, links):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "no links on FAT")

    if not links:
        monkeypatch.setattr(os, "link", refuse)
    states = {}
    for backup in ("in.ply.bak", "in.ply.bak2", "in.ply.bak3"):
        states[backup] = scan.read_bytes()
        assert main(["fit", "in.ply", "-o", "in.ply", "--json"]) == 0
        out, complaints = capsys.readouterr()
        assert json.loads(out)["warnings"][-1].endswith(f"{backup}.")
        assert backup in complaints
    assert {path.name: path.read_bytes() for path in Path().glob("*.bak*")} == states
    assert scan.read_bytes() != states["in.ply.bak"]


@posix
@pytest.mark.parametrize(
    "command",
    [
        "fit in.ply -o sub/../in.ply",
        "fit in.ply -o soft.ply",
        "fit soft.ply -o in.ply",
        "mesh in.ply -o ./in.ply",
        "fit in.ply -o sub/up/in.ply",
    ],
)
def test_the_input_is_known_under_any_name(scan, command):
    original = scan.read_bytes()
    Path("sub").mkdir()
    Path("sub/up").symlink_to("..")
    Path("soft.ply").symlink_to("in.ply")
    assert main(command.split()) == 0
    assert Path("in.ply.bak").read_bytes() == original != scan.read_bytes()
    assert Path("soft.ply").is_symlink()


def test_only_a_replaced_input_leaves_a_backup(scan):
    np.save("a.npy", heads(6))
    for _ in range(2):
        assert main(["fit", "in.ply", "-o", "out.ply"]) == 0
    assert main(["fit", "in.ply", "-o", "in.ply", "--dim", "5"]) == 2
    assert main(["denoise", "a.npy", "-o", "a.npy", "--overwrite", "--noise", "0.1"]) == 0
    assert [path.name for path in Path().glob("*.bak*")] == ["a.npy.bak"]
    np.testing.assert_array_equal(np.load("a.npy.bak"), heads(6))


SIGNALLED_WRITER = """
import signal, sys, traceback
import manifit, manifit.cli, manifit.io.tables.npy

def write(stream, dataset, work):
    try:
        signal.raise_signal(signal.{name})
    except KeyboardInterrupt:
        {library}
    return []

signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
manifit.io.tables.npy.write = write
{program}
"""
COMMAND = """
import manifit.cli.info
manifit.cli.info.run = lambda _: manifit.write("out.npy", [[1, 2]])
sys.exit(manifit.cli.command())
"""


def signalled(name, library, program):
    script = SIGNALLED_WRITER.format(name=name, library=library, program=program)
    Path("out.npy").write_text("old")
    command = [sys.executable, "-c", script, "info", "in.ply"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert {path.name for path in Path().iterdir()} == {"in.ply", "out.npy"}
    assert Path("out.npy").read_text() == "old"
    return result.returncode, result.stderr


@posix
@pytest.mark.parametrize(
    ("name", "library"),
    [
        ("SIGINT", "raise RuntimeError('Failed to call write')"),
        ("SIGTERM", "traceback.print_exc()"),
        ("SIGHUP", "raise"),
    ],
)
def test_a_signal_gets_one_line_whatever_a_library_makes_of_it(name, library):
    expected = 128 + getattr(signal, name), "manifit: Interrupted.\n"
    assert signalled(name, library, COMMAND) == expected


@posix
def test_sigterm_still_ends_a_users_program():
    program = "manifit.write('out.npy', [[1, 2]])"
    assert signalled("SIGTERM", "raise", program) == (-signal.SIGTERM, "")


def test_an_interrupted_reading_is_no_damage(scan):
    def parse():
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ValueError("Failed to call read") from None

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), reading(scan), damage_as("LAS"):
            parse()
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(manifit.read(scan).points) == 400


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (OSError(errno.EIO, "Input/output error"), "input/output error. Check the disk"),
        (NotImplementedError("compression type 9"), "not supported"),
        (OSError("Unable to open file (bad signature)"), "damaged"),
    ],
)
def test_only_damage_is_called_damage(scan, error, words):
    parsing = damage_as("NPZ", OSError, RuntimeError)
    with pytest.raises(manifit.InputError, match=words), reading(scan), parsing:
        raise error


def test_a_sound_file_under_a_wrong_name_is_told_from_a_damaged_one(scan):
    Path("a.las").write_bytes(scan.read_bytes())
    Path("b.laz").write_text("version https://git-lfs.github.com/spec/v1\n")
    Path("c.e57").write_bytes(gzip.compress(scan.read_bytes()))
    Path("e.ply").write_text("<!DOCTYPE html>")
    with zipfile.ZipFile("d.las", "w") as archive:
        archive.write(scan)
    for name, words in {
        "a.las": "in .ply",
        "b.laz": "LFS",
        "c.e57": "gzip",
        "d.las": "ZIP",
        "e.ply": "web page",
    }.items():
        with pytest.raises(manifit.InputError, match=f"despite its name.*{words}"):
            manifit.read(name)


COMMANDS = [
    "info {}.ply",
    "fit {}.ply -o out.ply",
    "fit in.ply -o {}.ply",
    "fit in.ply -o {}/",
    "mesh in.ply -o {}.ply",
    "denoise {} -o out.tif",
    "denoise a.npy -o {}",
    "denoise a.npy -o {}.tif",
    "experiment seeds -o {}",
]


@posix
@pytest.mark.parametrize("command", COMMANDS)
def test_a_name_that_is_too_long(capsys, command):
    assert main(command.format("n" * 300).split()) == 2
    complaints = capsys.readouterr().err
    assert complaints.endswith("name too long. Choose a shorter name.\n")
    assert complaints.count("\n") == 1


@posix
@pytest.mark.parametrize("command", COMMANDS)
def test_a_folder_without_access(capsys, tmp_path, monkeypatch, command):
    """The refusal is staged, as root gets none."""

    def guarded(function):
        def call(path, *arguments, **keywords):
            if "locked" in str(path):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
            return function(path, *arguments, **keywords)

        return call

    for name in ("stat", "mkdir", "open"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    assert main(command.format("locked/a").split()) == 2
    complaints = capsys.readouterr().err
    assert "locked/a" in complaints
    assert complaints.endswith("permission denied. Check the rights to it and to its folders.\n")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's full device")
def test_a_report_onto_a_full_disk():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "manifit", "info", "in.ply"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, check=False)
    assert (result.returncode, result.stderr.count(b"\n")) == (2, 1)
    assert b"disk is full" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces them")
@pytest.mark.parametrize(("kind", "used"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_the_processs_memory_limit(kind, used):
    import resource

    kind = getattr(resource, kind)
    usual = resource.getrlimit(kind)
    resource.setrlimit(kind, (getattr(psutil.Process().memory_info(), used) + 10**8, usual[1]))
    try:
        memory.require_bytes(5e7, "it")
        with pytest.raises(manifit.InputError, match=r"200 MB.*limit set for this process"):
            memory.require_bytes(2e8, "it")
    finally:
        resource.setrlimit(kind, usual)


@pytest.mark.parametrize(
    ("group", "mount", "file"),
    [
        ("0::/", "/ {} rw - cgroup2 cgroup2 rw", "memory.max"),
        ("0::/job/step", "/ {} rw shared:9 - cgroup2 cgroup2 rw", "job/memory.max"),
        ("4:memory:/job", "/ {} rw - cgroup cgroup rw,memory", "job/memory.limit_in_bytes"),
        ("4:memory:/docker/a", "/docker/a {} rw - cgroup x rw,memory", "memory.limit_in_bytes"),
    ],
)
def test_the_containers_memory_limit(tmp_path, monkeypatch, group, mount, file):
    Path("job/step").mkdir(parents=True)
    Path("job/step/memory.max").write_text("max\n")
    Path(file).write_text("50000000\n")
    Path("cgroup").write_text(f"1:cpu:/other\n{group}\n")
    Path("mountinfo").write_text(f"33 32 0:30 {mount.format('.')}\n")
    monkeypatch.setattr(memory, "_OWN", tmp_path)
    assert memory.installed() == 50_000_000


@pytest.mark.parametrize(
    ("days", "size", "kept"), [(0.1, 1, 20), (7, 1, 5), (0.1, 400, 2), (1, 2000, 1)]
)
def test_copies_are_pruned_by_number_age_and_size(monkeypatch, days, size, kept):
    monkeypatch.setenv(cache.VARIABLE, "cache")
    monkeypatch.setattr(cache, "_COPIES_BYTES", 1000)
    cache.copies_folder().mkdir(parents=True)
    files = [cache.copies_folder() / f"points-{age}.npy" for age in range(25)]
    for age, file in enumerate(files):
        file.write_bytes(bytes(size))
        os.utime(file, (time.time() - age * days * 86400,) * 2)
    cache.prune_copies()
    assert set(cache.copies_folder().iterdir()) == set(files[:kept])
