"""The files that a mesh names: materials, pictures and buffers.

A name comes from a stranger's file, and what it points at may be passed on inside the output. So
only regular files near the mesh are read, and no address is ever fetched.
"""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import numpy as np

from manifit.io.columns.coordinates import listed
from manifit.io.files.atomic import replacing
from manifit.runtime.arrays import Array
from manifit.runtime.memory import require_bytes

PICTURES = (
    *(".png", ".jpg", ".jpeg", ".bmp", ".tga", ".tif", ".tiff", ".gif", ".webp"),
    *(".ppm", ".pgm", ".dds", ".exr", ".hdr", ".ktx2"),
)
_ROOTED = re.compile(r"/|[A-Za-z][\w+.-]*:")
_LONGEST_STEM = 60


def find(folder: Path, name: str, extensions: tuple[str, ...] = ()) -> Path | None:
    """In the folder or below it. A file with one of the `extensions` may be a level up, too.

    A path from another machine stands for the file of that name in the folder.
    """
    name = name.replace("\\", "/")
    parts = PurePosixPath(os.path.normpath(name).replace("\\", "/")).parts
    if not parts or (extensions and not name.lower().endswith(extensions)):
        return None
    near = not _ROOTED.match(name) and parts.count("..") <= bool(extensions)
    for steps in [parts] * near + [parts[-2:]] * (".." not in parts[-2:]) + [parts[-1:]]:
        with contextlib.suppress(OSError, ValueError):
            if not any(map(_ROOTED.match, steps)) and (path := _follow(folder, steps)).is_file():
                return path
    return None


def content_of(path: Path | None) -> Array | None:
    """As an array, which a project can store."""
    with contextlib.suppress(OSError):
        if path is not None:
            require_bytes(3 * path.stat().st_size, path.name)
            return np.frombuffer(path.read_bytes(), np.uint8)
    return None


def not_found(names: list[str]) -> list[str]:
    """A warning, if there are any."""
    names = list(dict.fromkeys(name[:100] for name in names))
    return [
        f"The file names {listed(names, 3)}, which could not be read from its folder; other "
        f"places are not looked at. Copy {'them' if names[1:] else 'it'} there, and open it again."
    ] * bool(names)


class Companions:
    """Puts files beside one that is being written, and never in the place of another."""

    def __init__(self, main: Path, stem: str) -> None:
        self.stem, self._folder = stem, main.parent
        self.written: list[Path] = []
        self._renamed: list[str] = []

    def has(self, name: str, content: bytes) -> bool:
        name = name.replace("\\", "/")
        with contextlib.suppress(OSError, ValueError):
            steps = tuple(name.split("/"))
            return not _ROOTED.match(name) and _holds(_follow(self._folder, steps), content)
        return False

    def place(self, name: str, content: bytes) -> str:
        """The name under which the content is found from the main file's folder."""
        given = PurePosixPath(name.replace("\\", "/"))
        if self.has(name, content):
            return name
        stem = re.sub(r'[<>:"|?*\0-\x1f]', "_", given.stem)[:_LONGEST_STEM]
        for number in itertools.count(1):
            path = self._folder / f"{stem}{f'_{number}' * (number > 1)}{given.suffix}"
            if not os.path.lexists(path):
                with replacing(path) as stream:
                    stream.write(content)
                self.written.append(path)
                self._renamed += [f"{given.name} as {path.name}"] * (number > 1)
                break
            if _holds(path, content):
                break
        return path.name

    def notes(self) -> list[str]:
        note = f"Other files have these names already, so wrote {listed(self._renamed)}."
        return [note] * bool(self._renamed)


@contextlib.contextmanager
def companions_of(main: Path, stem: str) -> Iterator[Companions]:
    """They are removed again unless the block ends well."""
    companions = Companions(main, stem)
    try:
        yield companions
    except BaseException:
        for path in companions.written:
            with contextlib.suppress(OSError):
                path.unlink()
        raise


def _follow(folder: Path, steps: tuple[str, ...]) -> Path:
    """In any letter case, as on the system that the file may come from."""
    for step in steps:
        if not (folder / step).exists():
            names = (each.name for each in folder.iterdir())
            step = next((name for name in names if name.lower() == step.lower()), step)
        folder /= step
    return folder


def _holds(path: Path, content: bytes) -> bool:
    with contextlib.suppress(OSError, ValueError):
        same_size = path.is_file() and path.stat().st_size == len(content)
        return same_size and path.read_bytes() == content
    return False
