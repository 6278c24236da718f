"""Shared by the benchmarks."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence


def seconds(run: Callable[[], object]) -> float:
    started = time.perf_counter()
    run()
    return time.perf_counter() - started


def median_ratio(pairs: Iterable[tuple[Callable[[], object], Callable[[], object]]]) -> float:
    """Ours over the peer's, timed in turns so that both meet the same machine."""
    return statistics.median(seconds(ours) / seconds(peer) for ours, peer in pairs)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
