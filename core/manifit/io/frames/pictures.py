"""Picture files as frames, in natural order. A TIFF or an animation may hold many."""

import collections
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from manifit.data.stack_metadata import Metadata
from manifit.io.columns.coordinates import listed
from manifit.io.files.failures import fault_of_machine
from manifit.io.frames.bitmaps import Bitmaps
from manifit.io.frames.source import Frame, Layout, PictureFile, Source
from manifit.io.frames.tiff import MARKS, TiffPictures
from manifit.runtime.errors import InputError

EXTENSIONS = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".pgm", ".bmp", ".webp", ".apng")
_CLUTTER = ("thumbs.db", "desktop.ini")
_DAMAGED = "damaged or unreadable"


def natural_key(path: Path) -> list[str | int]:
    """So that frame2 comes before frame10."""
    parts = re.split(r"([0-9]+)", str(path).casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


class PictureSource(Source):
    def __init__(self, title: str, paths: Sequence[Path]) -> None:
        self.title, self.paths = title, tuple(paths)
        files, left_out = _open_all(paths)
        self.warnings = (
            *(f"Left out {listed(names, 20)}: {reason}." for reason, names in left_out.items()),
            *dict.fromkeys(warning for file in files for warning in file.warnings),
        )
        self._places = [(file, number) for file in files for number in range(len(file.outlines))]
        outlines = [file.outlines[number] for file, number in self._places]
        self._size = collections.Counter(each.size for each in outlines).most_common(1)[0][0]
        self._colours = max(each.colours for each in outlines)
        self.odd_sizes = tuple(
            f"{_name(place[0]) or f'page {index}'} ({each.size[0]}×{each.size[1]})"
            for index, (place, each) in enumerate(zip(self._places, outlines, strict=True), 1)
            if each.size != self._size
        )
        self._timed = len(files) == 1
        self.metadata = files[0].metadata if self._timed else _in_common(files, len(outlines))
        if isinstance(rate := (self.metadata.imagej or {}).get("fps"), int | float) and rate > 0:
            self.rate = Fraction(min(rate, 1000)).limit_denominator(1001) or None

    def shape(self, layout: Layout | None) -> tuple[int, int, int, int]:
        return len(self._places), *self._size, self._colours

    def frames(self, wanted: range, layout: Layout | None) -> Iterator[Frame | str]:
        indices = range(len(self._places))[wanted.start : wanted.stop : wanted.step]
        for file, group in itertools.groupby(indices, lambda index: self._places[index][0]):
            waiting = collections.deque(group)
            try:
                for found in file.decode([self._places[index][1] for index in waiting]):
                    index = waiting.popleft()
                    if isinstance(found, Frame):
                        start = found.start if self._timed else None
                        yield found._replace(name=_name(file), number=index, start=start)
                    else:
                        yield self._reason_left_out([index], found)
            except Exception as error:  # decoders raise all kinds
                yield self._reason_left_out(waiting, error)

    def _reason_left_out(self, indices: Sequence[int], error: Exception) -> str:
        (file, first), last = self._places[indices[0]], self._places[indices[-1]][1]
        which = f"frames {first + 1:,} to {last + 1:,}" if last > first else f"frame {first + 1:,}"
        reason = _reason(error)
        if not _name(file) and reason == _DAMAGED:
            reason = "damaged or cut short"
        return f"Left out {_name(file) or f'{which} of {file.path.name}'}: {reason}."


def _open_all(paths: Sequence[Path]) -> tuple[list[PictureFile], dict[str, list[str]]]:
    """Those that can be frames of one stack, and the names of the others by the reason."""
    files, left_out = list[PictureFile](), collections.defaultdict[str, list[str]](list)
    pictures = {path for path in paths if path.suffix.lower() in EXTENSIONS}
    for path in sorted(paths, key=lambda path: (natural_key(path), path)):
        try:
            if path in pictures and not path.is_dir():
                with path.open("rb") as stream:
                    is_tiff = stream.read(4) in MARKS
                file = TiffPictures(path, len(pictures) == 1) if is_tiff else Bitmaps(path)
                if not file.outlines:
                    raise EOFError
                files.append(file)
            elif path.name.lower() not in _CLUTTER:
                left_out["not pictures"].append(path.name)
        except Exception as error:  # decoders raise all kinds
            if len(paths) == 1 and (fault := fault_of_machine(error)):
                raise fault from None
            left_out[_reason(error)].append(path.name)
    if not files:
        left_out.pop("not pictures", None)
        for reason, names in left_out.items():
            advice = "Check their rights" if "denied" in reason else "Copy or save them again"
            raise InputError(f"no picture can be read from {listed(names)}: {reason}. {advice}.")
        raise InputError(f"there is no picture among the files. Give {listed(EXTENSIONS, 9)}.")
    kinds = [{each.channels and each.colours for each in file.outlines} for file in files]
    usual = {collections.Counter(max(kind) for kind in kinds).most_common(1)[0][0]}
    if odd := [file for file, kind in zip(files, kinds, strict=True) if kind != usual]:
        if len(odd) == len(files):
            raise InputError("its pages differ in their channels. Save each kind by itself.")
        left_out["other channels than the rest"] = [file.path.name for file in odd]
    return [file for file in files if file not in odd], left_out


def _in_common(files: list[PictureFile], count: int) -> Metadata:
    """Of several files: the first one's channels, and its scale if that is everyone's."""
    first = files[0].metadata
    kinds = {(each.outlines[0].colours, each.metadata.resolution) for each in files}
    if len(kinds) > 1:
        first = Metadata(channels=first.channels, colour_axis=1 if first.channels else None)
    if not (first.channels or first.ome or first.imagej):
        return replace(first, axes="", lengths=(), colour_axis=None)
    return first.without("Labels").as_series(count)


def _name(file: PictureFile) -> str:
    return file.path.name if len(file.outlines) == 1 else ""


def _reason(error: Exception) -> str:
    if isinstance(fault := fault_of_machine(error), OSError):
        return str(fault.strerror).lower()
    if fault is not None:
        raise fault from None
    return str(error).rstrip(".") if isinstance(error, InputError) else _DAMAGED
