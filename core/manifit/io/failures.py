"""Whatever stops a file from being read becomes one sentence that names it."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from manifit.errors import InputError


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (f"Cannot read {path.name or path}: {error}",)
        raise
    except FileNotFoundError:
        raise InputError(f"Cannot read {path}: there is no such file. Check the path.") from None
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(f"Cannot read {path}: {cause}. Check the path and its rights.") from None


def require_content(path: Path) -> None:
    if path.stat().st_size == 0:
        raise InputError("it is empty. Copy or export it again.")
