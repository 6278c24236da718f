"""The `manifit` command. Each subcommand is a module, loaded only when it runs."""

import contextlib
import gc
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence

from manifit.runtime import interrupts


def command() -> int:
    """The entry point."""
    # Loading numba makes so many objects that collecting them would cost a tenth of a large fit.
    gc.disable()
    stderr, signals = list[int](), list[int]()

    def hush() -> None:
        """A library that is interrupted in a callback prints a traceback or a panic of its own."""
        with contextlib.suppress(OSError):
            stderr.append(os.dup(2))
            _discard(2)

    with interrupts.unwinding(hush, signals.append):
        status = _run(None)
    gc.freeze()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # all that is left is to tidy up
    if not signals:
        return status
    with contextlib.suppress(OSError, IndexError):  # after SIGHUP, the terminal is gone
        os.write(stderr[0], b"manifit: Interrupted.\n")
    return interrupts.status(signals[0])


def main(argv: Sequence[str] | None = None) -> int:
    from manifit.cli.conventions import INTERRUPTED

    try:
        return _run(argv)
    except KeyboardInterrupt:
        print("manifit: Interrupted.", file=sys.stderr)
        return INTERRUPTED


def _run(argv: Sequence[str] | None) -> int:
    # Only now: the app's splash must not wait for these, nor Ctrl+C meet them unguarded.
    from manifit.cli.arguments import build_parser
    from manifit.cli.conventions import BAD_INPUT
    from manifit.cli.terminal import complain

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # σ and ε on a console that lacks them
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = build_parser().parse_args(argv)
        importlib.import_module(f"{__name__}.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        _discard(sys.stdout.fileno())
    except Exception as error:
        complain(error)
        try:
            sys.stdout.flush()
        except OSError:  # Python would try again at its exit, and print the failure
            _discard(sys.stdout.fileno())
        return BAD_INPUT
    return 0


def _discard(descriptor: int) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
