"""The decorator that compiles a kernel, and the folder where compiled code is kept."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from manifit.runtime.cache import writable_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGES = ("geometry", "methods", "fitting")
"""Those with kernels."""
# Sums may be reordered, which lets them vectorise; infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz"}


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder for this version of the kernels, or None if there is none.

    numba notices a change only in a kernel's own file, not in the kernels that it calls, so the
    folder is named after all of their source.
    """
    here = Path(__file__)
    modules = (path for name in _PACKAGES for path in (here.parents[1] / name).rglob("*.py"))
    sources = [here, *(each for each in modules if b"@kernel" in each.read_bytes())]
    digest = hashlib.sha256(f"{here} {sys.version} {numba.__version__}".encode())
    for source in sorted(sources):
        digest.update(f"{source.stat().st_mtime_ns}".encode() + source.read_bytes())
    return writable_folder(f"kernels-{digest.hexdigest()[:16]}")


def kernel(function: Function) -> Function:
    compiled = numba.njit(nogil=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    if (folder := cache_folder()) is not None:
        # numba reads its global setting once, here; other libraries keep their own folder.
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
    return cast(Function, compiled)
