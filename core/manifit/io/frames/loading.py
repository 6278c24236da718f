"""From a source to a stack: choose frames, crop, resize and turn grey."""

import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np

from manifit.data.stack import SINGLE_IMAGE, Stack, display_gain, white_of
from manifit.data.stack_metadata import OUTLINES, timing
from manifit.io.columns.coordinates import listed
from manifit.io.files.failures import reading
from manifit.io.frames.source import Frame, Preparation, Source
from manifit.runtime.arrays import Singles
from manifit.runtime.errors import InputError
from manifit.runtime.memory import require_bytes
from manifit.runtime.work import Work

BYTES_PER_VALUE = 52
"""The original, the noisy copy, every method's result and the working copies."""
_PREVIEW_SIDE = 1000
_LUMA = np.array([[0.299], [0.587], [0.114]], np.float32)


def prepared_shape(source: Source, choice: Preparation) -> tuple[int, int, int, int]:
    """Frames, height, width and colours; `InputError` where they cannot be loaded so."""
    total, height, width, colours = source.shape(choice.layout)
    wanted = _wanted(choice)
    count = len(range(total)[wanted.start : wanted.stop : wanted.step])
    if total < 2:
        raise InputError(" ".join([*source.warnings, SINGLE_IMAGE]))
    if count < 2:
        raise InputError(
            f"The range holds {count} of the {total:,} frames. Choose at least two.", "frames"
        )
    if source.odd_sizes and choice.size is None:
        raise InputError(
            f"The pictures differ in size: most are {height}×{width} (height × width), but not "
            f"{listed(source.odd_sizes, 3)}. Resize them all, for example to {height}x{width}.",
            "size",
        )
    left, top, across, down = choice.crop or (0, 0, width, height)
    if min(left, top, across - 1, down - 1) < 0 or left + across > width or top + down > height:
        raise InputError(
            f"The crop box reaches outside the frames, which are {width} wide and {height} high. "
            "Choose a box inside them.",
            "crop",
        )
    shape = count, *(choice.size or (down, across)), 1 if choice.grey else colours
    _require_room(source, shape)
    return shape


def _require_room(source: Source, shape: tuple[int, int, int, int]) -> None:
    count, height, width, colours = shape
    require_bytes(
        BYTES_PER_VALUE * count * height * width * colours,
        f"Denoising {source.title}, {count:,} frames of {height}×{width},",
        "Crop it, make it smaller or grey, or choose a range of frames",
    )


def load_stack(source: Source, choice: Preparation, work: Work) -> Stack:
    count, height, width, colours = prepared_shape(source, choice)
    usual = source.shape(choice.layout)[1:3]
    stage = work.part(0, 1, f"Reading {source.title}")
    frames: list[Singles] = []
    read, notes, kinds = list[Frame](), list(source.warnings), set()
    channels = source.metadata.channels
    with reading(source.paths[0]):
        for frame in source.frames(_wanted(choice), choice.layout):
            stage.report(min(len(frames) / count, 1))
            if isinstance(frame, str):
                notes += [frame] if frame else []
                continue
            frames.append(_prepared(frame, usual, choice, (height, width), colours, channels))
            read.append(frame._replace(pixels=np.empty(0)))
            kinds.add((frame.pixels.dtype.newbyteorder("="), frame.white))
            if len(frames) > count and len(frames) % 100 == 0:  # longer than its header says
                _require_room(source, (len(frames), height, width, colours))
    if len(frames) < 2:
        raise InputError(" ".join([*notes, SINGLE_IMAGE]))
    stored, white = max(kinds, key=lambda kind: (kind[0].kind == "f", kind[0].itemsize))
    pixels = np.stack([each[..., :colours] for each in frames])
    if not white:
        white = white_of(pixels if stored.kind == "f" else np.ceil(np.abs(pixels)).astype(np.int64))
        pixels /= white
    alpha = None
    if any(each.shape[2] > colours and each[..., -1].min() < 1 for each in frames):
        opaque = np.ones((height, width, 1), np.float32)
        alpha = np.stack([each[..., -1:] if each.shape[2] > colours else opaque for each in frames])
    names = tuple(frame.name for frame in read)
    stack = Stack(pixels, stored, white, names if all(names) else (), alpha=alpha)
    stack = _described(stack, source, choice, read, notes)
    if white != 1 and not stack.whole_numbers:
        notes.append(f"The values reach far above 1, so {white:g} was taken as white.")
    return replace(stack, from_array=source.from_array, warnings=tuple(notes))


def _described(
    stack: Stack, source: Source, choice: Preparation, read: list[Frame], notes: list[str]
) -> Stack:
    """With what the source says about it, as far as that holds for the prepared frames."""
    before, (height, width) = source.metadata, stack.frames.shape[1:3]
    left, top, across, down = choice.crop or (0, 0, *source.shape(choice.layout)[2:0:-1])
    metadata = before.of_frames([frame.number for frame in read])
    if before.axes and (lost := set(before.only_in_tiff()) - set(metadata.only_in_tiff())):
        notes.append(
            f"The frames are no whole block of the stack, so its {' and '.join(sorted(lost))} "
            "cannot be kept."
        )
    metadata = metadata.of_pixels(left, top, Fraction(width, across), Fraction(height, down))
    if any(
        name in (before.imagej or ()) and name not in (metadata.imagej or ()) for name in OUTLINES
    ):
        notes.append("ImageJ's selection and overlay no longer fit the frames, and were left out.")
    rate, times = source.rate and source.rate / _wanted(choice).step, tuple[Fraction, ...]()
    starts = [frame.start for frame in read if frame.start is not None]
    if len(starts) == len(read):
        rate, times = timing(starts, read[-1].lasts * _wanted(choice).step, rate, source.tick)
    metadata = replace(metadata.as_grey() if choice.grey else metadata, times=times)
    return replace(stack, rate=rate, metadata=metadata)


def load_as_it_is(source: Source, work: Work) -> tuple[Stack, Preparation]:
    """Flat images are taken in their likeliest shape, with a warning."""
    choice = Preparation(layout=next(iter(source.layouts()), None))
    stack = load_stack(source, choice, work)
    if (layout := choice.layout) is not None:
        guess = (
            f"The table was taken as images of {layout.height}×{layout.width}, its likeliest shape."
        )
        stack = replace(stack, warnings=(*stack.warnings, guess))
    return stack, choice


def preview(source: Source, index: int, choice: Preparation) -> Singles | None:
    """About that frame, not cropped, bright enough to see and no larger than a screen needs."""
    with reading(source.paths[0]):
        frame = source.frame_near(index, choice.layout)
    if frame is None:
        return None
    step = max(frame.pixels.shape[:2]) // _PREVIEW_SIDE + 1
    pixels = frame.pixels[::step, ::step]
    frame, size = Frame(pixels, frame.white or white_of(pixels)), (len(pixels), pixels.shape[1])
    colours = 1 if choice.grey else source.shape(choice.layout)[3]
    channels = source.metadata.channels
    pixels = _prepared(frame, size, Preparation(), size, colours, channels)[..., :colours]
    return pixels * display_gain(pixels[None], channels)


def _wanted(choice: Preparation) -> range:
    return range(sys.maxsize) if choice.frames is None else choice.frames


def _prepared(
    frame: Frame,
    usual: tuple[int, ...],
    choice: Preparation,
    size: tuple[int, int],
    colours: int,
    channels: bool,
) -> Singles:
    """(height, width, colours), and then alpha if there is any."""
    pixels = frame.pixels
    if choice.crop is not None:
        left, top, across, down = choice.crop
        tall, wide = pixels.shape[0] / usual[0], pixels.shape[1] / usual[1]
        top, bottom = int(top * tall), int(np.ceil((top + down) * tall))
        pixels = pixels[top:bottom, int(left * wide) : int(np.ceil((left + across) * wide))]
    values = (pixels / np.float32(frame.white or 1)).astype(np.float32, copy=False)
    own = 3 if values.shape[2] > 2 else 1
    if channels:
        values = values.mean(axis=2, keepdims=True) if colours == 1 else values
    elif own != colours:
        colour = values[..., :3] @ _LUMA if colours == 1 else values[..., :1].repeat(3, axis=2)
        values = np.concatenate([colour, values[..., own:]], axis=2)
    return values if values.shape[:2] == size else resized(values, size)


def resized(values: Singles, size: tuple[int, int]) -> Singles:
    """Shrinking averages boxes, which keeps the noise of neighbouring pixels independent."""
    from PIL import Image

    smaller = size[0] <= values.shape[0] and size[1] <= values.shape[1]
    how = Image.Resampling.BOX if smaller else Image.Resampling.BICUBIC
    planes = (Image.fromarray(np.ascontiguousarray(plane)) for plane in values.transpose(2, 0, 1))
    return np.stack([np.asarray(plane.resize(size[::-1], how)) for plane in planes], axis=2)
