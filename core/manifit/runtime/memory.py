"""Refuse a job that cannot fit in this machine's memory, before it starts."""

import contextlib
import functools
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from manifit.runtime.errors import InputError

BYTES_PER_COORDINATE = 100
_OWN = Path("/proc/self")
_LIMIT_FILES = {"cgroup": "memory.limit_in_bytes", "cgroup2": "memory.max"}


def installed() -> int:
    """In bytes: the machine's memory, or less where the container or the process has a limit."""
    return min([psutil.virtual_memory().total, *_container_limits(), *_process_room()])


def require_room(count: int, ambient: int) -> None:
    per_point, present = BYTES_PER_COORDINATE * max(ambient, 3), installed()
    if count * per_point > present:
        raise InputError(
            f"Fitting {count:,} points of {ambient} coordinates "
            f"{_shortage(count * per_point, present)}. Split them into parts of at most "
            f"{present // per_point:,} points."
        )


def require_bytes(needed: float, what: str, remedy: str = "Split it into smaller files") -> None:
    if needed > (present := installed()):
        raise InputError(f"{what} {_shortage(needed, present)}. {remedy}.")


def _shortage(needed: float, present: int) -> str:
    def amount(size: float) -> str:
        return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"

    limited = present < psutil.virtual_memory().total
    has = "the limit set for this process leaves" if limited else "this machine has"
    return f"needs about {amount(needed)} of memory, and {has} {amount(present)}"


def _process_room() -> Iterator[int]:
    """`ulimit` counts the libraries and the stacks too, so what is mapped already comes off."""
    if sys.platform == "linux":  # elsewhere, these limits are absent or not enforced
        import resource

        for kind, used in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield max(limit - getattr(psutil.Process().memory_info(), used), 0)


def _container_limits() -> Iterator[int]:
    for file in _limit_files(_OWN):
        with contextlib.suppress(OSError, ValueError):  # "max" is no limit
            yield int(file.read_text())


@functools.cache
def _limit_files(own: Path) -> list[Path]:
    """Of this process's control group and all above it, in cgroup v1 and v2."""
    files = []
    with contextlib.suppress(OSError, ValueError):
        groups = {}
        for line in (own / "cgroup").read_text(errors="replace").splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
        for line in (own / "mountinfo").read_text(errors="replace").splitlines():
            mount, _, system = line.partition(" - ")
            (root, place), kind = mount.split()[3:5], system.split()[0]
            if kind in groups and (kind == "cgroup2" or "memory" in system):
                # A container sees only its own part of the tree.
                inside = groups[kind].is_relative_to(root)
                below = groups[kind].relative_to(root) if inside else PurePosixPath()
                files += [Path(place, each, _LIMIT_FILES[kind]) for each in (below, *below.parents)]
    return files
