"""Where compiled code, downloads and copies are kept."""

import atexit
import contextlib
import os
import shutil
import tempfile
import time
from pathlib import Path

import platformdirs

VARIABLE = "MANIFIT_CACHE"
COMPLETE = "complete"
"""The file that marks a folder as filled."""
_ROOM = 30 << 20
_VERSIONS_KEPT = 6
_COPIES_KEPT, _COPIES_BYTES, _COPIES_SECONDS = 20, 1 << 30, 30 * 86400


def cache_root() -> Path:
    return Path(os.environ.get(VARIABLE) or platformdirs.user_cache_dir("manifit", False))


def writable_folder(name: str) -> Path | None:
    """In the cache; where that is read-only or full, one that lasts as long as this process."""
    if _usable(folder := cache_root() / name):
        return folder
    with contextlib.suppress(OSError):
        spare = Path(tempfile.mkdtemp(prefix="manifit-"))
        atexit.register(shutil.rmtree, spare, ignore_errors=True)
        if _usable(spare / name):
            return spare / name
    return None


def prune_beside(folder: Path) -> None:
    """Remove all but the newest folders of its kind. Other installs may use those."""
    with contextlib.suppress(OSError):
        kind = folder.name.rpartition("-")[0]
        others = [each for each in folder.parent.glob(f"{kind}-{'?' * 16}") if each != folder]
        for old in sorted(others, key=lambda each: -each.stat().st_mtime)[_VERSIONS_KEPT - 1 :]:
            shutil.rmtree(old, ignore_errors=True)


def copies_folder() -> Path:
    """For the data that a copied command reads."""
    return cache_root() / "copied"


def prune_copies() -> None:
    """Keep the last month's newest, as far as they are small. The very newest may be any size."""
    with contextlib.suppress(OSError):
        files = {file: file.stat() for file in copies_folder().iterdir() if file.is_file()}
        size = 0
        for rank, file in enumerate(sorted(files, key=lambda file: -files[file].st_mtime_ns)):
            size += files[file].st_size
            old = time.time() - files[file].st_mtime > _COPIES_SECONDS
            if old or rank >= _COPIES_KEPT or (rank and size > _COPIES_BYTES):
                file.unlink()


def _usable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not tempfile's test, which retries for hours in a folder that Windows protects.
        probe = folder / f"probe-{os.getpid()}"
        probe.touch()
        probe.unlink()
        return (folder / COMPLETE).exists() or shutil.disk_usage(folder).free > _ROOM
    except OSError:
        return False
