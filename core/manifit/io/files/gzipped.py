"""Files under gzip. They are unpacked to a temporary file, which any reader can take."""

import contextlib
import gzip
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

from manifit.io.files.failures import damage_as
from manifit.runtime.errors import DISK_FULL, InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

SUFFIX = ".gz"
_MAGIC = b"\x1f\x8b\x08"
_BLOCK = 1 << 20
_HARMLESS_BYTES = 32 << 20
_HIGHEST_RATIO = 200  # measurements shrink about threefold, sparse counts fiftyfold
_BYTES_PER_BYTE = 3  # the least that a reader needs


def is_packed(path: Path) -> bool:
    """By its content: a browser may unpack a download and leave its name, or the reverse."""
    with path.open("rb") as stream:
        return stream.read(len(_MAGIC)) == _MAGIC


@contextlib.contextmanager
def unpacked(path: Path, extension: str, work: Work) -> Iterator[Path]:
    """The content, in a file with that extension."""
    with tempfile.TemporaryDirectory(prefix="manifit-", ignore_cleanup_errors=True) as folder:
        copy = Path(folder, f"points{extension}")
        try:
            with path.open("rb") as packed, copy.open("wb") as plain:
                _unpack(packed, path.stat().st_size, plain, is_packed(path), work)
        except OSError as error:
            if error.errno not in DISK_FULL:
                raise
            raise InputError(
                f"there is no room to unpack it in {Path(folder).parent}. Free some space there, "
                "or unpack it elsewhere."
            ) from None
        yield copy


@contextlib.contextmanager
def packing(stream: BinaryIO) -> Iterator[BinaryIO]:
    """Without a name or a time, so that the same points give the same bytes."""
    with gzip.GzipFile("", "wb", 4, stream, mtime=0) as packed:
        yield cast(BinaryIO, packed)


def _unpack(packed: BinaryIO, size: int, plain: BinaryIO, compressed: bool, work: Work) -> None:
    source, done = gzip.GzipFile(fileobj=packed) if compressed else packed, 0
    with damage_as("gzip", gzip.BadGzipFile, zlib.error):
        while block := source.read(_BLOCK):
            done, share = done + len(block), packed.tell() / size
            work.report(share)
            if done > _HARMLESS_BYTES + _HIGHEST_RATIO * packed.tell():
                raise InputError(
                    f"it unpacks to more than {_HIGHEST_RATIO} times its size, which measured "
                    "points do not. If you trust it, unpack it yourself and open the result."
                )
            if done > _HARMLESS_BYTES:  # gzip does not state sizes beyond 4 GB, so extrapolate
                require_bytes(_BYTES_PER_BYTE * done / share, "unpacked, it")
            plain.write(block)
