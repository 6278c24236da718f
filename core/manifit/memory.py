"""Refuse a job that cannot fit in this machine's memory, before it starts."""

import contextlib
from pathlib import Path

import psutil

from manifit.errors import InputError

BYTES_PER_COORDINATE = 100


def installed() -> int:
    """In bytes; inside a container, its own limit."""
    total = psutil.virtual_memory().total
    with contextlib.suppress(OSError, ValueError):
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total


def require_room(count: int, ambient: int) -> None:
    per_point, present = BYTES_PER_COORDINATE * max(ambient, 3), installed()
    if count * per_point > present:
        raise InputError(
            f"Fitting {count:,} points of {ambient} coordinates needs about "
            f"{count * per_point / 1e9:,.1f} GB of memory, and this machine has "
            f"{present / 1e9:,.1f} GB. Split them into parts of at most "
            f"{present // per_point:,} points."
        )


def require_bytes(needed: float, what: str, remedy: str = "Split it into smaller files") -> None:
    if needed > (present := installed()):
        raise InputError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, and this machine has "
            f"{present / 1e9:,.1f} GB. {remedy}."
        )
