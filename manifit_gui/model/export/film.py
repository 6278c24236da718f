"""Encode frames as MP4, GIF or numbered PNGs, whole or not at all."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from manifit.io.files.atomic import new_folder, replacing
from manifit.io.frames import yuv
from manifit.runtime.arrays import Array
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

MP4, GIF, PNGS = "mp4", "gif", "png"
KINDS = {MP4: "MP4 video", GIF: "GIF animation", PNGS: "Folder of numbered PNGs"}
RATES = {MP4: (24, 25, 30, 60), GIF: (10, 20, 25), PNGS: (10, 24, 25, 30, 60)}
"""A GIF counts in hundredths of a second, so only these rates are steady."""
_PALETTE_FRAMES = 12

Frames = Callable[[int], Array]
"""A frame's number to its (height, width, 3) bytes."""


def write_film(path: Path, kind: str, frame: Frames, count: int, rate: int, work: Work) -> None:
    if kind == PNGS:
        _write_pictures(path, frame, count, work)
        return
    if path.suffix.lower() != f".{kind}":
        raise InputError(f"Cannot write {path.name}: this film's name must end in .{kind}.")
    import av

    with replacing(path) as stream, av.open(stream, "w", format=kind) as container:
        video: Any = container.add_stream("gif" if kind == GIF else "libx264", rate)
        video.height, video.width = frame(0).shape[:2]
        if kind == GIF:
            video.pix_fmt = "pal8"
            convert = _with_palette(
                [frame(i * count // _PALETTE_FRAMES) for i in range(_PALETTE_FRAMES)]
            )
        else:
            yuv.set_up(video, {})
            video.options = {"crf": "18", "preset": "fast"}
        for index in range(count):
            _report(index, count, work)
            if kind == GIF:
                picture = av.VideoFrame.from_ndarray(convert(frame(index)), "pal8")
            else:
                picture = yuv.from_rgb(np.divide(frame(index), 255, dtype=np.float32), video)
            picture.pts = index
            container.mux(video.encode(picture))
        container.mux(video.encode())


def _report(index: int, count: int, work: Work) -> None:
    work.part(0, 1, f"{work.message}, frame {index + 1:,} of {count:,}").report(index / count)


def _with_palette(samples: list[Array]) -> Callable[[Array], Any]:
    """One palette for the whole film: colours hold still, and unchanged pixels cost nothing."""
    from PIL import Image

    pixels = np.concatenate([sample[::2, ::2].reshape(-1, 3) for sample in samples])
    # The commonest colours exactly, for the flat areas; the others spread over all that occur.
    packed = pixels.astype(np.uint32) @ np.array([65536, 256, 1], np.uint32)
    _, first, counts = np.unique(packed, return_index=True, return_counts=True)
    spread = Image.fromarray(pixels[None, first]).quantize(220, Image.Quantize.MAXCOVERAGE)
    commonest = pixels[first[np.argsort(-counts)[:32]]]
    colours = np.vstack([commonest, np.reshape(spread.getpalette() or [], (-1, 3))]).astype(
        np.uint8
    )
    palette = Image.new("P", (1, 1))
    palette.putpalette(colours.tobytes())
    table = np.zeros((256, 4), np.uint8)  # alpha first; the spare entries stay transparent
    table[: len(colours)] = np.column_stack([np.full(len(colours), 255), colours])

    def convert(frame: Array) -> Any:
        indices = Image.fromarray(frame).quantize(palette=palette, dither=Image.Dither.NONE)
        return np.asarray(indices), table

    return convert


def _write_pictures(folder: Path, frame: Frames, count: int, work: Work) -> None:
    from PIL import Image

    with new_folder(folder) as draft:
        for index in range(count):
            _report(index, count, work)
            Image.fromarray(frame(index)).save(
                draft / f"frame-{index + 1:05d}.png", compress_level=3
            )
