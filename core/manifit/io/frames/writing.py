"""Writing frames at their bit depth, whole or not at all."""

from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from manifit.arrays import Array, Singles
from manifit.errors import InputError
from manifit.io.atomic import check_folder, check_writable, new_folder, replacing
from manifit.io.columns import listed, unique_names
from manifit.stack import Stack
from manifit.work import Work

KINDS = {
    "Multi-page TIFF": (".tif", ".tiff"),
    "NumPy array": (".npy",),
    "MP4 video": (".mp4", ".mov"),
    "Lossless video": (".mkv", ".avi"),
    "Folder of pictures": ("",),
}
_CONTAINERS = {".mp4": "mp4", ".mov": "mov", ".mkv": "matroska", ".avi": "avi"}
_USUAL_RATE = Fraction(25)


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
            f"Use {listed(known)}, or a name without one for a folder."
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
    stage, suffix = work.part(0, 1, f"Writing {path.name}"), path.suffix.lower()
    if suffix in _CONTAINERS and not is_folder(path):
        with replacing(path) as stream:
            return _write_video(stream, suffix, stack, frames, stage)
    if stack.alpha is not None:
        frames = np.concatenate([frames, stack.alpha], axis=3)
    if is_folder(path):
        with new_folder(path, merge) as folder:
            _write_pictures(folder, stack, frames, stage)
        return []
    with replacing(path) as stream:
        if suffix == ".npy":
            values = stack.as_stored(frames) if keep_type else frames
            np.save(stream, _squeezed(values))
        else:
            _write_tiff(stream, stack.as_stored(frames), stage)
        stage.check()
    return []


def _squeezed(values: Array) -> Array:
    return values[..., 0] if values.shape[-1] == 1 else values


def _write_tiff(stream: BinaryIO, values: Array, work: Work) -> None:
    import tifffile

    channels = values.shape[3]
    work.check()
    tifffile.imwrite(
        tifffile.FileHandle(stream, mode="wb", name="frames.tif"),
        _squeezed(values),
        photometric="rgb" if channels > 2 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha"] if channels % 2 == 0 else None,
    )


def _write_pictures(folder: Path, stack: Stack, frames: Singles, work: Work) -> None:
    """PNG, which is lossless, under the input's names; TIFF for what PNG cannot hold."""
    from imagecodecs import png_encode

    digits = len(str(len(frames)))
    stems = [Path(name).stem for name in stack.names]
    stems = unique_names(stems or (f"frame-{n + 1:0{digits}d}" for n in range(len(frames))))
    for index, stem in enumerate(stems):
        work.report(index / len(frames))
        values = stack.as_stored(frames[index])
        if values.dtype in (np.uint8, np.uint16):
            (folder / f"{stem}.png").write_bytes(png_encode(_squeezed(values)))
        else:
            with (folder / f"{stem}.tif").open("wb") as stream:
                _write_tiff(stream, values[None], work)


def _write_video(
    stream: BinaryIO, suffix: str, stack: Stack, frames: Singles, work: Work
) -> list[str]:
    import av

    _, height, width, colours = frames.shape
    lossless, notes = suffix in KINDS["Lossless video"], []
    deep = lossless and stack.stored.itemsize > 1
    if stack.stored.itemsize > 1 + deep:
        notes.append(
            f"A {suffix} video holds {16 if deep else 8} bits from black to white, so the frames "
            "were rounded and clipped. Write .tif or .npy to keep all of them."
        )
    if stack.alpha is not None:
        notes.append(
            "The video lacks the pictures' transparency. Write .tif or a folder to keep it."
        )
    whole = np.uint16 if deep else np.uint8
    given = ("gray16le" if deep else "gray") if colours == 1 else ("rgb48le" if deep else "rgb24")
    with av.open(stream, "w", format=_CONTAINERS[suffix]) as container:
        rate = (stack.rate or _USUAL_RATE).limit_denominator(1001)
        video: Any = container.add_stream("ffv1" if lossless else "libx264", rate)
        video.height, video.width = height, width
        if lossless:
            video.pix_fmt = given if colours == 1 else "gbrp16le" if deep else "bgr0"
        else:  # most players want 4:2:0, which needs even sides
            video.pix_fmt = "yuv444p" if height % 2 or width % 2 else "yuv420p"
            video.options = {"crf": "8"}
        for index, frame in enumerate(frames):
            work.report(index / len(frames))
            values = np.rint(frame.clip(0, 1) * np.iinfo(whole).max).astype(whole)
            picture = av.VideoFrame.from_ndarray(_squeezed(values), given)
            picture.pts = index
            container.mux(video.encode(picture))
        container.mux(video.encode())
    return notes
