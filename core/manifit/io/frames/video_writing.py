"""Frames as a video or an animation, with the input's colours and times."""

import itertools
import math
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np

from manifit.data.stack import USUAL_RATE, Stack, as_colours
from manifit.data.stack_metadata import Metadata
from manifit.io.frames import yuv
from manifit.runtime.arrays import Array, Singles
from manifit.runtime.work import Work

# FFmpeg's container and codec for each extension.
FORMATS = {
    ".mp4": ("mp4", "libx264"),
    ".mov": ("mov", "libx264"),
    ".mkv": ("matroska", "ffv1"),
    ".avi": ("avi", "ffv1"),
    ".png": ("apng", "apng"),
    ".apng": ("apng", "apng"),
    ".webp": ("", "webp"),
}
_FINEST_TICK = Fraction(1, 90_000)


def write_video(
    stream: BinaryIO, suffix: str, stack: Stack, metadata: Metadata, frames: Singles, work: Work
) -> list[str]:
    """Returns what the format could not hold."""
    codec, notes = FORMATS[suffix][1], []
    deep = codec in ("ffv1", "apng") and stack.stored.itemsize > 1
    if stack.stored.itemsize > 1 + deep:
        notes.append(
            f"A {suffix} video holds {16 if deep else 8} bits from black to white, so the frames "
            "were rounded and clipped. Write .tif or .npy to keep all of them."
        )
    if metadata.channels:
        frames = as_colours(frames)
        notes.append("The channels were mixed into colours. Write .tif to keep them apart.")
    if stack.alpha is not None and codec in ("apng", "webp"):
        frames = np.concatenate([as_colours(frames), stack.alpha], axis=3)
    elif stack.alpha is not None:
        notes.append(
            "The video lacks the pictures' transparency. Write .tif or a folder to keep it."
        )
    rate = (stack.rate or USUAL_RATE).limit_denominator(1 << 15)
    times = metadata.times or tuple(number / rate for number in range(len(frames) + 1))
    if codec == "webp":
        _write_webp(stream, frames, times, metadata.plays, work)
    else:
        _encode(stream, suffix, frames, deep, rate, times, metadata, work)
    return notes


def _encode(
    stream: BinaryIO,
    suffix: str,
    frames: Singles,
    deep: bool,
    rate: Fraction,
    times: tuple[Fraction, ...],
    metadata: Metadata,
    work: Work,
) -> None:
    import av

    kind, codec = FORMATS[suffix]
    unit = math.lcm(*(time.denominator for time in times))
    tick = max(Fraction(math.gcd(*(int(time * unit) for time in times)), unit), _FINEST_TICK)
    ticks = [round(time / tick) for time in times]
    durations = {start: end - start for start, end in itertools.pairwise(ticks)}
    options = {"plays": str(metadata.plays), "final_delay": str(times[-1] - times[-2])}
    with av.open(stream, "w", format=kind, options=options if kind == "apng" else {}) as container:
        container.metadata.update(metadata.tags)
        video: Any = container.add_stream(codec, rate)
        video.height, video.width = frames.shape[1:3]
        video.time_base = video.codec_context.time_base = tick
        if metadata.aspect:
            video.codec_context.sample_aspect_ratio = metadata.aspect.limit_denominator(1 << 15)
        given = _set_up(video, codec, frames.shape[3], deep, metadata)

        def store(picture: Any) -> None:
            for packet in video.encode(picture):
                packet.duration = durations.get(packet.pts, 1)
                container.mux(packet)

        for index, frame in enumerate(frames):
            work.report(index / len(frames))
            if given:
                picture = av.VideoFrame.from_ndarray(_levels(frame, deep), given)
            else:
                picture = yuv.from_rgb(frame, video)
            picture.pts, picture.time_base = ticks[index], tick
            store(picture)
        store(None)


def _set_up(video: Any, codec: str, samples: int, deep: bool, metadata: Metadata) -> str:
    """Returns the pixel format in which a lossless codec is given its frames."""
    if codec == "libx264":
        yuv.set_up(video, metadata.colour)
        # Reordered frames would make an uneven video's length wrong.
        video.options = {"crf": "8"} | ({"bf": "0"} if metadata.times else {})
        return ""
    given = {1: ("gray", "gray16le"), 3: ("rgb24", "rgb48le"), 4: ("rgba", "rgba64le")}[samples][
        deep
    ]
    if codec == "apng":
        video.pix_fmt = given.replace("le", "be")
    else:
        video.pix_fmt = given if samples == 1 else "gbrp16le" if deep else "bgr0"
        for name in metadata.colour.keys() & {"color_primaries", "color_trc"}:
            setattr(video.codec_context, name, metadata.colour[name])
    return given


def _levels(frame: Singles, deep: bool) -> Array:
    whole = np.uint16 if deep else np.uint8
    values = np.rint(frame.clip(0, 1) * np.iinfo(whole).max).astype(whole)
    return values[..., 0] if values.shape[2] == 1 else values


def _write_webp(
    stream: BinaryIO, frames: Singles, times: tuple[Fraction, ...], plays: int, work: Work
) -> None:
    from PIL import Image

    pictures = []
    for index, frame in enumerate(frames):
        work.report(index / len(frames))
        pictures.append(Image.fromarray(_levels(frame, deep=False)))
    lasts = np.diff([round(1000 * time) for time in times]).clip(1).tolist()
    options = {"duration": lasts, "loop": plays, "lossless": True, "exact": True}
    pictures[0].save(stream, "WEBP", save_all=True, append_images=pictures[1:], **options)
