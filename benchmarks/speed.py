"""The whole `manifit fit` command on a large torus, beside one pass of each peer at k = 100."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from manifit.runtime import compilation
from manifit.runtime.arrays import Floats
from manifit.runtime.work import Work, available_cores
from manifit.samples import SHAPES
from timing import table

_TORUS, _NOISE = SHAPES["torus"], 0.002
_PEER = """
import sys, numpy, peers, speed
points, seconds = peers.PEERS[sys.argv[1]](numpy.load(sys.argv[2]), 100)
print(seconds, speed.error(points))
"""


def error(points: Floats) -> float:
    return float(np.mean(_TORUS.distance(points) ** 2))


def save_torus(path: Path, count: int) -> None:
    generator = np.random.default_rng(0)
    np.save(
        path, _TORUS.place(generator.random((count, 2))) + generator.normal(0, _NOISE, (count, 3))
    )


def _on_cores(cores: int, *arguments: str) -> list[str]:
    """Pinned, so that a library's own threads are held to these cores too."""
    allowed = ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))
    return ["taskset", "-c", allowed, sys.executable, *arguments]


def run_command(source: Path, cores: int) -> tuple[float, int, float]:
    """The median seconds of three runs, the peak bytes, and the error."""
    target, times = source.with_name("out.npy"), []
    fit = "from manifit.cli import command; command(); print(open('/proc/self/status').read())"
    for _ in range(3):
        started = time.perf_counter()
        output = subprocess.check_output(
            _on_cores(cores, "-c", fit, "fit", str(source), "-o", str(target)), text=True
        )
        times.append(time.perf_counter() - started)
    return (
        float(np.median(times)),
        1024 * int(output.split("VmHWM:")[1].split()[0]),
        error(np.load(target)),
    )


def run_peer(name: str, source: Path, cores: int) -> tuple[float, float]:
    command = _on_cores(cores, "-c", _PEER, name, str(source))
    seconds, its_error = subprocess.check_output(command, cwd=Path(__file__).parent).split()[-2:]
    return float(seconds), float(its_error)


def report() -> str:
    from peers import PEERS

    compilation.ensure_compiled(Work())
    widths = (1, available_cores())
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "in.npy")
        save_torus(source, 1_000_000)
        ours = [run_command(source, cores) for cores in widths]
        rows = [["Manifit", *(f"{each[0]:.2f} s" for each in ours), f"{ours[0][2]:.1e}"]]
        for name in PEERS:
            theirs = [run_peer(name, source, cores) for cores in widths]
            times = (
                f"{peer[0]:.1f} s ({peer[0] / own[0]:.1f} ×)"
                for peer, own in zip(theirs, ours, strict=True)
            )
            rows.append([name, *times, f"{theirs[0][1]:.1e}"])
        growth, last = [], 0.0
        for count in (100_000, 1_000_000, 10_000_000):
            save_torus(source, count)
            seconds, peak, own_error = run_command(source, widths[1])
            ratio, last = f"{seconds / last:.1f}" if last else "", seconds
            growth.append(
                [
                    f"{count:,}",
                    f"{seconds:.2f} s",
                    ratio,
                    f"{peak / 1e6:,.0f} MB",
                    f"{peak / count:,.0f}",
                    f"{own_error:.1e}",
                ]
            )
    return "\n\n".join(
        (
            table(["a million points", "one core", f"{widths[1]} cores", "error"], rows),
            table(
                ["points", "time", "over the row above", "peak memory", "bytes a point", "error"],
                growth,
            ),
        )
    )


if __name__ == "__main__":
    print(report())
