"""Videos as frames, through PyAV."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from manifit.errors import InputError
from manifit.io.frames.source import Frame, Layout, Source
from manifit.stack import white_of

EXTENSIONS = (".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm", ".mpg", ".mpeg", ".wmv", ".gif")
# Playlists and the like would make FFmpeg open other files, or the network.
_CONTAINERS = "mov,avi,matroska,mpeg,mpegts,mpegvideo,asf,gif"


class VideoSource(Source):
    def __init__(self, path: Path) -> None:
        self.title, self.paths = path.name, (path,)
        with self._opened() as container:
            stream = container.streams.video[0]
            self.rate = stream.average_rate or stream.guessed_rate
            seconds = (container.duration or 0) / 1e6
            self._count = stream.frames or round(seconds * (self.rate or 25))
            self._first = _frame(next(container.decode(stream)))
            if container.streams.audio:
                self.warnings = (f"The sound of {path.name} is not carried over.",)
            if not self._count:
                self._count = 1 + sum(packet.size > 0 for packet in container.demux(stream))

    def shape(self, layout: Layout | None) -> tuple[int, int, int, int]:
        height, width, colours = self._first.pixels.shape
        return self._count, height, width, colours

    def frames(self, wanted: range, layout: Layout | None) -> Iterator[Frame | str]:
        import av

        with self._opened() as container:
            stream, count = container.streams.video[0], 0
            with contextlib.suppress(av.FFmpegError):
                for picture in container.decode(stream):
                    if count >= wanted.stop:
                        return
                    yield _frame(picture) if count in wanted else ""
                    count += 1
            if count < min(0.97 * self._count - 1, wanted.stop):
                yield (
                    f"Only {count:,} of about {self._count:,} frames of {self.title} could be "
                    "read: it may be damaged or cut short."
                )

    def glimpse(self, index: int, layout: Layout | None) -> Frame | None:
        with self._opened() as container:
            stream, found = container.streams.video[0], self._first
            moment = (stream.start_time or 0) + int(index / (self.rate or 25) / stream.time_base)
            container.seek(moment, stream=stream)
            for picture in container.decode(stream):
                if picture.pts is None or picture.pts >= moment:
                    return _frame(picture)
            return found

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        import av

        options = {"format_whitelist": _CONTAINERS}
        with self.paths[0].open("rb") as file:
            try:
                with av.open(file, "r", container_options=options) as container:
                    yield container
            except (av.FFmpegError, IndexError, StopIteration):
                raise InputError(
                    "it is damaged, or holds no readable video. Copy or convert it again."
                ) from None


def _frame(picture: Any) -> Frame:
    components = picture.format.components
    grey = picture.format.name.startswith(("gray", "mono"))
    deep = max(component.bits for component in components) > 8
    kind = ("gray16le" if deep else "gray") if grey else ("rgb48le" if deep else "rgb24")
    pixels = np.rot90(np.atleast_3d(picture.to_ndarray(format=kind)), round(picture.rotation / 90))
    return Frame(pixels, white_of(pixels))
