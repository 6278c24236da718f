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

from manifit import cache
from manifit.fitting.even import spaced_evenly
from manifit.fitting.run import fit_cloud
from manifit.geometry.jit import cache_folder
from manifit.geometry.tree import build_tree, leaf_bounds
from manifit.methods.automatic.large.cells import carry, cell_means
from manifit.methods.cloud import Cloud
from manifit.methods.paper.subsampling import measures
from manifit.work import Work

MESSAGE = "Compiling for this computer (only once)"
_EVERY_TIME = f"Compiling again, as the cache folder is read-only or full; see {cache.VARIABLE}"
ARGUMENTS = ["-P", "-m", "manifit.compilation"]
"""What the compiler is started with. A frozen build answers to them too."""
_USUAL_SECONDS = 37

_lock = threading.Lock()
_running: list[tuple["subprocess.Popen[bytes]", float]] = []


def is_compiled() -> bool:
    folder = cache_folder()
    return folder is not None and (folder / cache.COMPLETE).exists()


def ensure_compiled(work: Work) -> None:
    """Wait for the kernels. After a cancel the compiler runs on, for the next job to wait for."""
    if is_compiled():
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
    while compiler.poll() is None:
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


def compile_here() -> None:
    """Run both methods on a small curve, and the kernels of scans, replays and large clouds."""
    angle = np.linspace(0, 6, 200)
    points = np.column_stack([np.cos(angle), np.sin(angle), 0.01 * np.sin(99 * angle)])
    for method in ("auto", "paper"):
        fit_cloud(method, Cloud(points), {"dim": 1}, Work(threads=1))
    spaced_evenly(points.T, np.zeros(len(points)), 1, Work(threads=1))
    rays = np.mgrid[-0.3:0.3:48j, -0.3:0.3:48j, 1:2].reshape(3, -1).T
    scan = rays * np.random.default_rng(0).normal(1, 0.005, (len(rays), 1))
    fit_cloud("auto", Cloud(scan), {}, Work(threads=1))
    tree = build_tree(points.T, Work())
    bounds = leaf_bounds(tree)
    carry(
        tree,
        bounds,
        tree,
        *cell_means(tree, bounds, np.ones(len(points), np.bool_), np.inf, Work()),
        1,
        Work(),
    )
    measures(points.T.copy(), 2, 1.0)
    if (folder := cache_folder()) is not None:
        (folder / cache.COMPLETE).touch()
        cache.prune_beside(folder)


if __name__ == "__main__":
    compile_here()
