"""Whatever stops a file from being read becomes one sentence that names it."""

import contextlib
import errno
import re
from collections.abc import Iterator
from pathlib import Path

from manifit.runtime import interrupts
from manifit.runtime.errors import InputError, out_of_memory, refusal

SURPLUS = "The file holds more data than its header declares; the rest was not read."
BEST_DEFLATE = 1040
"""No zlib stream grows by more than this factor."""

_NOT_ITS_KIND = re.compile("damaged|does not start")
_DOWNLOAD, _UNPACK = "Download the file itself", "Unpack it"
# How a file starts, what it then is, the extensions that go with that, and any better remedy.
_SIGNATURES = (
    (rb"ply\r?\n", "a PLY file", ".ply", ""),
    (rb"LASF", "a LAS file", ".las .laz", ""),
    (rb"ASTM-E57", "an E57 file", ".e57", ""),
    (rb"# \.PCD", "a PCD file", ".pcd", ""),
    (rb"# vtk DataFile", "a legacy VTK file", ".vtk", ""),
    (rb"glTF", "a GLB file", ".glb", ""),
    (rb"PAR1", "a Parquet file", ".parquet .pq", ""),
    (rb"\x93NUMPY", "a NumPy array", ".npy", ""),
    (rb"MATLAB \d", "a MATLAB file", ".mat", ""),
    (rb"PK\x03\x04", "a ZIP archive", ".npz .xlsx .xlsm .manifit", _UNPACK),
    (rb"\x1f\x8b\x08", "compressed with gzip", ".gz", _UNPACK),
    (rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "compressed", "", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Office file", "", "Save it as CSV"),
    (rb"version https://git-lfs", "only a Git LFS pointer", "", _DOWNLOAD),
    (rb"(?i)\s*<(!doctype )?html", "a web page", "", _DOWNLOAD),
)


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        with interrupts.unwinding():
            yield
    except InputError as error:
        if not str(error).startswith("Cannot read "):
            cause = (_NOT_ITS_KIND.search(str(error)) and _mistaken_kind(path)) or error
            error.args = (f"Cannot read {path.name or path}: {cause}",)
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"Cannot read {path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise refusal("read", path, error, "Check the path and its rights") from None


@contextlib.contextmanager
def damage_as(kind: str, *errors: type[BaseException]) -> Iterator[None]:
    """What a parser raises on a file that is not as its format demands."""
    expected: tuple[type[BaseException], ...] = (
        ValueError,
        LookupError,
        OverflowError,
        EOFError,
        *errors,
    )
    try:
        yield
    except InputError:
        raise
    except expected as error:
        if fault := fault_of_machine(error):
            raise fault from None
        if isinstance(error, NotImplementedError):
            raise InputError(
                f"it uses a feature that is not supported in {kind}, such as a rare compression. "
                "Export it again with the usual options."
            ) from None
        raise damaged(kind) from None


def fault_of_machine(error: BaseException | None) -> BaseException | None:
    """What lies behind a library's error, if that says nothing about the file's content."""
    while error is not None:
        if out_of_memory(error):
            return MemoryError()
        # A false offset in a file makes a seek invalid.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL, errno.EOVERFLOW):
            return error
        error = error.__cause__
    return None


def _mistaken_kind(path: Path) -> str:
    """What to say of a sound file that only has the name of another kind."""
    with contextlib.suppress(OSError), path.open("rb") as stream:
        start = stream.read(64)
        for pattern, kind, extensions, remedy in _SIGNATURES:
            if re.match(pattern, start) and path.suffix.lower() not in extensions.split():
                remedy = remedy or f"Rename it to end in {extensions.split()[0]}"
                return f"despite its name, it is {kind}. {remedy}."
    return ""


def damaged(kind: str) -> InputError:
    return InputError(f"it is damaged, cut short or not {kind}. Copy or export it again.")


def cut_short(promised: int, things: str = "points") -> InputError:
    return InputError(
        f"it is cut short or damaged: its header promises {promised:,} {things}, and fewer "
        "follow. Copy or export it again."
    )


def require_content(path: Path) -> None:
    if path.stat().st_size == 0:
        raise InputError("it is empty. Copy or export it again.")
