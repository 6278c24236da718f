"""Compile the kernels once, in another process.

Compiling holds the GIL for many seconds and cannot be interrupted. In another process it neither
stalls a window nor delays a cancel, and this one then loads the cached code.
"""

import atexit
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np

from manifit.runtime import cache
from manifit.runtime.jit import cache_folder
from manifit.runtime.work import Work

MESSAGE = "Compiling for this computer (only once)"
_EVERY_TIME = f"Compiling again, as the cache folder is read-only or full; see {cache.VARIABLE}"
ARGUMENTS = ["-P", "-m", "manifit.fitting.warm_up"]
"""What the compiler is started with. A frozen build answers to them too."""
TRIANGLES = "triangles"
"""Marks that distances to a mesh are compiled too. No fit waits for those."""
_USUAL_SECONDS = 37

_lock = threading.Lock()
_running: list[tuple["subprocess.Popen[bytes]", float]] = []


def is_compiled(mark: str = cache.COMPLETE) -> bool:
    folder = cache_folder()
    return folder is not None and (folder / mark).exists()


def ensure_compiled(work: Work, mark: str = cache.COMPLETE) -> None:
    """Wait for the kernels of a fit, or up to a later `mark`.

    After a cancel the compiler runs on, for the next job to wait for.
    """
    if is_compiled(mark):
        return
    folder = cache_folder()
    lasting = folder is not None and folder.parent == cache.cache_root()
    stage = work.part(0, 1, MESSAGE if lasting else _EVERY_TIME)
    stage.report(0)
    if folder is None:
        return  # each kernel compiles here, on first use
    with _lock:
        if not _running:
            _running.append((_start_compiler(folder), time.monotonic()))
    compiler, started = _running[0]
    while compiler.poll() is None and not is_compiled(mark):
        elapsed = time.monotonic() - started
        stage.report(1 - np.exp(-1.5 * elapsed / _USUAL_SECONDS))
        time.sleep(0.05)


def _start_compiler(folder: Path) -> "subprocess.Popen[bytes]":
    compiler = subprocess.Popen(
        [sys.executable, *ARGUMENTS],
        env={**os.environ, cache.VARIABLE: str(folder.parent)},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    atexit.register(compiler.wait)
    atexit.register(compiler.kill)
    return compiler
