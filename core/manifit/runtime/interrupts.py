"""Ctrl+C, SIGTERM and SIGHUP end a job by unwinding it, so that it leaves nothing half written."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator

SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if name in dir(signal)]
_SAME_WISH_SECONDS = 1.0  # `timeout` and a closing terminal send more than one signal

_received: list[tuple[int, float]] = []


def status(number: int) -> int:
    """To exit with after this signal, as shells report it."""
    return 128 + number


def check() -> None:
    """A library may have swallowed the interruption, or turned it into an error of its own."""
    if _received and threading.current_thread() is threading.main_thread():
        raise KeyboardInterrupt


@contextlib.contextmanager
def unwinding(
    at_once: Callable[[], object] = lambda: None,
    afterwards: Callable[[int], object] = signal.raise_signal,
) -> Iterator[None]:
    """A signal leaves the block, whatever is in its way, and only then has its usual effect.

    One that the program ignores, or handles itself, is left alone.
    """

    def handle(number: int, _: object) -> None:
        if not _received:
            at_once()
        elif time.monotonic() - _received[-1][1] < _SAME_WISH_SECONDS:
            return
        _received.append((number, time.monotonic()))
        raise KeyboardInterrupt

    usual, main = (signal.SIG_DFL, signal.default_int_handler), threading.main_thread()
    taken = {
        number: handler
        for number in SIGNALS
        if threading.current_thread() is main and (handler := signal.getsignal(number)) in usual
    }
    try:
        for number in taken:
            signal.signal(number, handle)
        yield
    except BaseException:
        if not (taken and _received):
            check()
            raise
    finally:
        for number, handler in taken.items():
            signal.signal(number, handler)
    if taken and _received:
        number = _received[0][0]
        _received.clear()
        afterwards(number)
    check()
