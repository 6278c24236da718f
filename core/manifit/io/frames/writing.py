"""Writing frames at their bit depth, whole or not at all."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from manifit.data.stack import Stack
from manifit.data.stack_metadata import Metadata
from manifit.io.columns.coordinates import listed, unique_names
from manifit.io.files.atomic import check_folder, check_writable, new_folder, replacing
from manifit.io.frames.tiff_writing import write_tiff
from manifit.io.frames.video_writing import FORMATS, write_video
from manifit.runtime.arrays import Array, Singles
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

KINDS = {
    "Multi-page TIFF": (".tif", ".tiff"),
    "NumPy array": (".npy",),
    "MP4 video": (".mp4", ".mov"),
    "Lossless video": (".mkv", ".avi"),
    "Animated PNG": (".png", ".apng"),
    "Animated WebP": (".webp",),
    "Folder of pictures": ("",),
}


def is_folder(path: Path) -> bool:
    return path.is_dir() or not path.suffix


def check_frames_destination(path: Path, merge: bool = False) -> None:
    if is_folder(path):
        check_folder(path, merge)
        return
    known = [extension for kind in KINDS.values() for extension in kind if extension]
    if path.suffix.lower() not in known:
        raise InputError(
            f"Cannot write {path.name}: the extension {path.suffix} is not supported for frames. "
            f"Use {listed(known, 20)}, or a name without one for a folder."
        )
    check_writable(path)


def write_frames(
    path: Path,
    stack: Stack,
    frames: Singles,
    work: Work,
    merge: bool = False,
    keep_type: bool = False,
) -> list[str]:
    """`frames` in place of the stack's own. Returns what the format could not hold.

    An array holds floats from 0 to 1, or with `keep_type` what the input held.
    """
    check_frames_destination(path, merge)
    stage, metadata = work.part(0, 1, f"Writing {path.name}"), stack.metadata or Metadata()
    suffix = "" if is_folder(path) else path.suffix.lower()
    notes = _losses(metadata, suffix, _needs_tiff(stack))
    if suffix in FORMATS:
        with replacing(path) as stream:
            return notes + write_video(stream, suffix, stack, metadata, frames, stage)
    if stack.alpha is not None:
        frames = np.concatenate([frames, stack.alpha], axis=3)
    if not suffix:
        with new_folder(path, merge) as folder:
            _write_pictures(folder, stack, metadata, frames, stage)
        return notes
    with replacing(path) as stream:
        stage.check()
        if suffix == ".npy":
            values = stack.as_stored(frames) if keep_type else frames
            np.save(stream, _squeezed(values))
        else:
            if stack.rate and not (metadata.axes or metadata.times):  # a video's
                timing = {"finterval": float(1 / stack.rate), "fps": float(stack.rate)}
                metadata = replace(metadata, imagej=timing)
            as_ome = Path(path.stem).suffix.lower() == ".ome"
            write_tiff(stream, stack.as_stored(frames), metadata, as_ome)
        stage.check()
    return notes


def _losses(metadata: Metadata, suffix: str, needs_tiff: bool) -> list[str]:
    held = metadata.only_in_tiff() if suffix in KINDS["Multi-page TIFF"] else []
    if not suffix and needs_tiff:
        held = metadata.as_series(1).only_in_tiff()
    lost = {
        ".tif": [each for each in metadata.only_in_tiff() if each not in held],
        ".mkv": [
            *["uneven timing"] * bool(metadata.times and suffix not in FORMATS),
            *["HDR or wide colours"]
            * (metadata.unusual_colours and suffix not in (".mp4", ".mov", ".mkv")),
        ],
    }
    return [
        f"{suffix or 'A folder'} cannot hold the input's {listed(what)}. Write {able} to keep that."
        for able, what in lost.items()
        if what
    ]


def _needs_tiff(stack: Stack) -> bool:
    return stack.has_channels or stack.stored not in (np.uint8, np.uint16)


def _squeezed(values: Array) -> Array:
    return values[..., 0] if values.shape[-1] == 1 else values


def _write_pictures(
    folder: Path, stack: Stack, metadata: Metadata, frames: Singles, work: Work
) -> None:
    """PNG, which is lossless, under the input's names; TIFF for what PNG cannot hold."""
    from imagecodecs import png_encode

    digits = len(str(len(frames)))
    stems = [Path(name).stem for name in stack.names]
    stems = stems or [f"frame-{n + 1:0{digits}d}" for n in range(len(frames))]
    # Some disks do not tell a.png from A.png, and the second would replace the first.
    keys = unique_names(stem.casefold() for stem in stems)
    single = metadata.without("Labels").as_series(1) if metadata.axes else metadata
    for index, (stem, key) in enumerate(zip(stems, keys, strict=True)):
        work.report(index / len(frames))
        values, name = stack.as_stored(frames[index]), stem + key[len(stem.casefold()) :]
        if not _needs_tiff(stack):
            (folder / f"{name}.png").write_bytes(png_encode(_squeezed(values)))
        else:
            with (folder / f"{name}.tif").open("wb") as stream:
                write_tiff(stream, values[None], single)
