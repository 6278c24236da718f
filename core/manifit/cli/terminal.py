"""Progress and warnings, on stderr."""

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from manifit.runtime.errors import InputError, lack_behind

if TYPE_CHECKING:
    from manifit.runtime.work import Progress


@contextlib.contextmanager
def progress_bar() -> Iterator["Progress | None"]:
    """A bar where a person is watching; a log or a pipe gets none."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    with (
        # Of its own, so that it can restore the cursor after a signal has silenced stderr.
        os.fdopen(
            os.dup(sys.stderr.fileno()), "w", encoding=sys.stderr.encoding, errors="replace"
        ) as screen,
        progress.Progress(
            progress.TextColumn("{task.description:<40}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=Console(file=screen),
            transient=True,
        ) as bar,
    ):
        # Just above 1, so that the clock keeps running from one step to the next.
        task = bar.add_task("Starting", total=1.001)
        yield lambda fraction, message: bar.update(task, completed=fraction, description=message)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"manifit: warning: {warning}", file=sys.stderr)


def complain(error: Exception, about: str = "") -> str:
    """Print the one message for this failure, and return it. One that has none is raised."""
    problem = error if isinstance(error, InputError) else lack_behind(error)
    if problem is None:
        raise error
    text = f"{problem} (--{problem.parameter.replace('_', '-')})" if problem.parameter else problem
    print(f"manifit: {about}{text}", file=sys.stderr)
    return str(text)
