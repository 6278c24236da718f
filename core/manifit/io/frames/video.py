"""Videos as frames, through PyAV: in the colours, the way up and at the times that players show."""

import contextlib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from manifit.data.stack import white_of
from manifit.data.stack_metadata import Metadata
from manifit.io.frames.containers import is_cut_short
from manifit.io.frames.source import Frame, Layout, Source, upright
from manifit.io.frames.yuv import FULL, to_rgb
from manifit.runtime.errors import InputError

EXTENSIONS = (".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm", ".mpg", ".mpeg", ".wmv", ".gif")
# Playlists and the like would make FFmpeg open other files, or the network.
_CONTAINERS = "mov,avi,matroska,mpeg,mpegts,mpegvideo,asf,gif"
_COUNTED_BYTES = 100 << 20  # the length of a larger file is taken from its header
_OWN_TAGS = ("encoder", "software", "major_brand", "minor_version", "compatible_brands")
_LONGEST_FRAMING = 1024
_ORDINARY_PIXELS, _MOST_PIXELS_A_BYTE = 8192 * 4320, 1000


class VideoSource(Source):
    def __init__(self, path: Path) -> None:
        self.title, self.paths = path.name, (path,)
        with self._opened() as (container, stream):
            self.rate = stream.average_rate or stream.guessed_rate
            self.tick = stream.time_base
            seconds = (container.duration or 0) / 1e6
            self._count = stream.frames or round(seconds * (self.rate or 25))
            _require_plausible_size(stream, path)
            picture = next(container.decode(stream))
            self._orientation = _orientation(picture)
            self._first = self._frame(picture)
            self.metadata = _metadata(container, stream, picture, self._orientation > 4)
            if container.streams.audio:
                self.warnings = (f"The sound of {path.name} is not carried over.",)
            if _has_alpha_beside(stream) and self._first.pixels.shape[2] < 4:
                self.warnings += (f"The transparency of {path.name} is not carried over.",)
        if not self._count or path.stat().st_size < _COUNTED_BYTES:
            with self._opened() as (container, stream):
                self._count = sum(each is not None for each in _packets(container, stream))
        if is_cut_short(path):
            self.warnings += (f"{path.name} is cut short, so its last frames may be missing.",)

    def shape(self, layout: Layout | None) -> tuple[int, int, int, int]:
        height, width, samples = self._first.pixels.shape
        return self._count, height, width, min(samples, 3)

    def frames(self, wanted: range, layout: Layout | None) -> Iterator[Frame | str]:
        count = first_bad = 0
        with self._opened() as (container, stream):
            for picture, lasts in _pictures(container, stream):
                if count >= wanted.stop:
                    break
                if picture is None or picture.is_corrupt:
                    first_bad = first_bad or count + 1
                if picture is not None:
                    yield self._timed(picture, count, lasts) if count in wanted else ""
                    count += 1
        at_the_cut = first_bad >= count and is_cut_short(self.paths[0])
        if first_bad and not at_the_cut:
            yield f"{self.title} is damaged near frame {first_bad:,}: frames are missing or spoilt."

    def frame_near(self, index: int, layout: Layout | None) -> Frame | None:
        with self._opened() as (container, stream):
            seconds = (container.duration or 0) / 1e6 * index / max(self._count, 1)
            moment = int((seconds or index / (self.rate or 25)) / self.tick)
            moment += stream.start_time or 0
            container.seek(moment, stream=stream)
            for picture, _ in _pictures(container, stream):
                if picture is not None and (picture.pts is None or picture.pts >= moment):
                    return self._frame(picture)
            return self._first

    def _frame(self, picture: Any) -> Frame:
        pixels = upright(np.atleast_3d(to_rgb(picture)), self._orientation)
        return Frame(pixels, white_of(pixels))

    def _timed(self, picture: Any, number: int, ticks: int) -> Frame:
        start = None if picture.pts is None else picture.pts * self.tick
        return self._frame(picture)._replace(number=number, start=start, lasts=ticks * self.tick)

    @contextlib.contextmanager
    def _opened(self) -> Iterator[tuple[Any, Any]]:
        import av

        options = {"format_whitelist": _CONTAINERS}
        with self.paths[0].open("rb") as file:
            try:
                with av.open(
                    file, "r", container_options=options, metadata_errors="surrogateescape"
                ) as container:
                    yield container, _main_stream(container)
            except MemoryError:
                raise
            except (av.FFmpegError, StopIteration):
                raise InputError(
                    "it is damaged, cut short or no video. Copy or convert it again."
                ) from None


def _main_stream(container: Any) -> Any:
    if not container.streams.video:
        raise InputError("it holds no video, only sound or other streams. Choose another file.")
    stream = container.streams.best("video") or container.streams.video[0]
    if stream.codec_context is None:
        raise InputError("its video codec is not supported. Convert it to H.264 or FFV1.")
    return stream


def _require_plausible_size(stream: Any, path: Path) -> None:
    """Before the first frame is decoded, which alone would take seconds and gigabytes."""
    height, width, size = stream.height, stream.width, path.stat().st_size
    if height * width > max(_ORDINARY_PIXELS, _MOST_PIXELS_A_BYTE * size):
        raise InputError(
            f"it claims frames of {height}×{width} in only {size:,} bytes. Copy it again."
        )


def _has_alpha_beside(stream: Any) -> bool:
    """WebM keeps transparency outside the packets, where FFmpeg's own decoders do not look."""
    return any(name.lower() == "alpha_mode" for name in stream.metadata)


def _packets(container: Any, stream: Any) -> Iterator[Any]:
    """The stream's own, and None wherever some are lost."""
    import av

    # Matroska's reader silently passes over damage, which then shows only as unused bytes.
    seamless = "matroska" in container.format.name and not _has_alpha_beside(stream)
    end = None
    try:
        for packet in container.demux():
            if packet.size and packet.pos is not None:
                if seamless and end is not None and packet.pos > end + _LONGEST_FRAMING:
                    yield None
                end = max(end or 0, packet.pos) + packet.size
            if packet.size and packet.stream.index == stream.index:
                yield packet
    except (av.FFmpegError, IndexError):  # the latter for a stream that appears out of nowhere
        yield None


def _pictures(container: Any, stream: Any) -> Iterator[tuple[Any, int]]:
    """Each with the ticks that it lasts; None wherever some are lost."""
    import av

    durations: dict[int | None, int] = {}

    def decoded(packet: Any) -> list[tuple[Any, int]]:
        try:
            return [(each, durations.pop(each.pts, 0)) for each in stream.decode(packet)]
        except av.FFmpegError:
            return [(None, 0)]

    for packet in _packets(container, stream):
        if packet is None:
            yield None, 0
        else:
            durations[packet.pts] = packet.duration or 0
            yield from decoded(packet)
    yield from decoded(None)


def _orientation(picture: Any) -> int:
    """The nearest to its display matrix, by EXIF's numbering."""
    if (matrix := picture.side_data.get("DISPLAYMATRIX")) is None:
        return 1
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()
    if abs(a) >= abs(b):
        return ((1, 2), (4, 3))[d < 0][a < 0]
    return ((5, 6), (8, 7))[b < 0][c < 0]


def _metadata(container: Any, stream: Any, picture: Any, turned: bool) -> Metadata:
    codec, kind = stream.codec_context, picture.format
    colour = {"color_primaries": codec.color_primaries, "color_trc": codec.color_trc}
    if not (kind.is_rgb or kind.has_palette or kind.name.startswith(("gray", "mono"))):
        colour["colorspace"] = int(picture.colorspace)
        colour["color_range"] = FULL if kind.name.startswith("yuvj") else int(picture.color_range)
    aspect = Fraction(stream.sample_aspect_ratio or 1)
    return Metadata(
        colour=colour,
        aspect=None if aspect == 1 else 1 / aspect if turned else aspect,
        tags={
            _text(name): _text(value)
            for name, value in container.metadata.items()
            if name.lower() not in _OWN_TAGS
        },
    )


def _text(tag: str) -> str:
    """Older programs wrote their own code page."""
    stored = tag.encode("utf-8", "surrogateescape")
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored.decode("cp1252", "replace")
