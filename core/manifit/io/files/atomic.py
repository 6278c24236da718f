"""Files are written whole or not at all, and never in place of the only copy of an input."""

import contextlib
import itertools
import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from manifit.runtime import interrupts
from manifit.runtime.errors import Cancelled, InputError, refusal

BACKUP = ".bak"

_originals: ContextVar[tuple[list[Path], list[str]]] = ContextVar("originals")


@contextlib.contextmanager
def keeping_originals(inputs: Iterable[Path]) -> Iterator[list[str]]:
    """Within it, replacing one of these files leaves a backup, and adds a sentence that says so."""
    notes: list[str] = []
    token = _originals.set((list(inputs), notes))
    try:
        yield notes
    finally:
        _originals.reset(token)


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """Also under another spelling, or through a link."""

    def same(other: Path) -> bool:
        with contextlib.suppress(OSError):
            return path.samefile(other)
        return False

    return any(map(same, others))


def unused_name(folder: Path, stem: str, suffix: str) -> Path:
    """With a number after the stem, if need be."""
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    return next(path for each in stems if not os.path.lexists(path := folder / f"{each}{suffix}"))


def check_writable(path: Path) -> None:
    """Fail now, rather than after the work whose result is to be written."""
    with _explained(path):
        draft = _draft_for(_target(path))
        try:
            draft.touch(exist_ok=False)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def make_folder(path: Path) -> None:
    """Create it if need be, and fail now if nothing can be written in it."""
    with _explained(path), contextlib.suppress(FileExistsError):  # the check says it better
        path.mkdir(parents=True, exist_ok=True)
    check_folder(path, merge=True)


def check_folder(path: Path, merge: bool = False) -> None:
    with _explained(path):
        if path.exists() and not (path.is_dir() and (merge or not any(path.iterdir()))):
            raise InputError(f"Cannot write {path}: it exists already. Give a new folder's name.")
        draft = _draft_for(path / "draft" if path.is_dir() else path)
        try:
            draft.mkdir()
        finally:
            with contextlib.suppress(OSError):
                draft.rmdir()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the path's place only once the block has ended well."""
    with _explained(path):
        target = _target(path)
        draft = _draft_for(target)
        try:
            with _disk_first(draft), draft.open("x+b") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            interrupts.check()
            if target.exists():
                shutil.copymode(target, draft)
                _back_up_original(target)
            draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


@contextlib.contextmanager
def new_folder(path: Path, merge: bool = False) -> Iterator[Path]:
    """A folder whose files appear only once the block has ended well.

    With `merge` it may exist already, and files of the same names are replaced.
    """
    with _explained(path):
        check_folder(path, merge)
        inside = path.is_dir()
        draft = _draft_for(path / "draft" if inside else path)
        try:
            draft.mkdir()
            with _disk_first(draft / "probe"):
                yield draft
            interrupts.check()
            if inside:
                for file in sorted(draft.iterdir()):
                    file.replace(path / file.name)
            else:
                draft.rename(path)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _back_up_original(target: Path) -> None:
    inputs, notes = _originals.get(([], []))
    if not is_among(target, inputs):
        return
    for number in itertools.count(1):
        backup = target.with_name(f"{target.name}{BACKUP}{number if number > 1 else ''}")
        with _explained(backup), contextlib.suppress(FileExistsError):
            _duplicate(target, backup)
            notes.append(f"The result replaced its input. The original is kept as {backup}.")
            return


def _duplicate(file: Path, new: Path) -> None:
    """`FileExistsError` if that name is taken."""
    if file.stat().st_nlink == 1:  # or else a change under its other name would reach the backup
        with contextlib.suppress(OSError):  # FAT and many shares have no links
            os.link(file, new)
            return
    new.touch(exist_ok=False)
    try:
        shutil.copyfile(file, new)
    except BaseException:
        new.unlink()
        raise
    with contextlib.suppress(OSError):
        shutil.copystat(file, new)


def _target(path: Path) -> Path:
    target = Path(os.path.realpath(path))
    with contextlib.suppress(FileNotFoundError):
        if not stat.S_ISREG(target.stat().st_mode):
            raise InputError(f"Cannot write {path}: it is a folder or a device. Give a file name.")
        if not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: it is a read-only file. Choose another name.")
    return target


def _draft_for(target: Path) -> Path:
    return target.with_name(f".manifit-{secrets.token_hex(6)}.part")


@contextlib.contextmanager
def _disk_first(probe: Path) -> Iterator[None]:
    """Libraries hide a full disk behind errors of their own. One more write brings it out."""
    try:
        yield
    except (InputError, Cancelled):
        raise
    except Exception:
        with probe.open("ab") as stream:
            stream.write(bytes(1 << 16))
        raise


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with interrupts.unwinding():
            yield
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"Cannot write {path}: its folder does not exist. Create it, or choose another."
        ) from None
    except OSError as error:
        raise refusal("write", path, error, "Choose another place") from None
