"""Many small matrix problems, spread over our own threads."""

import contextlib
import functools
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from manifit.runtime.work import Work

Item = TypeVar("Item")
Result = TypeVar("Result")

_lock = threading.Lock()
_users: list[None] = []
_limit = contextlib.ExitStack()


@functools.cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextlib.contextmanager
def serial_algebra() -> Iterator[None]:
    """BLAS's own threads would fight ours. Its setting is global, so the last job restores it."""
    with _lock:
        if not _users:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _users.append(None)
    try:
        yield
    finally:
        with _lock:
            _users.pop()
            if not _users:
                _limit.close()


def in_turn(
    items: Sequence[Item],
    compute: Callable[[Item], Result],
    commit: Callable[[Item, Result], object],
    work: Work,
) -> None:
    """Compute in parallel, and commit in order, so that sums do not depend on the threads."""
    lock, ready, turn = threading.Lock(), dict[int, Result](), 0

    def run(index: int, *_: object) -> None:
        nonlocal turn
        result = compute(items[index])
        with lock:
            ready[index] = result
            while turn in ready:
                commit(items[turn], ready.pop(turn))
                turn += 1

    work.map(run, len(items), chunk=1)


def by_rows(function: Callable[[slice], object], shape: Sequence[int], work: Work) -> None:
    """Call it on slices of an array's first axis, each of about a million values."""
    chunk = max(1_000_000 // math.prod(shape[1:]), 1)
    work.map(lambda start, stop, _: function(slice(start, stop)), shape[0], chunk=chunk)
