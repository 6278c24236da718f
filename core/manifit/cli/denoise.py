"""`manifit denoise`: denoise a stack of images and write it."""

import json
from argparse import Namespace

from manifit.cli.arguments import IMAGE_PARAMETERS
from manifit.cli.terminal import progress_bar, warn
from manifit.images import IMAGE_METHODS
from manifit.images.noise import estimate_noise
from manifit.images.run import denoise_frames
from manifit.io.files.atomic import is_among, keeping_originals
from manifit.io.frames import open_frames, writing
from manifit.io.frames.arrays import ArraySource
from manifit.io.frames.loading import load_stack
from manifit.io.frames.source import Preparation, Source
from manifit.runtime.errors import InputError
from manifit.runtime.work import user_work


def run(arguments: Namespace) -> None:
    method, output = IMAGE_METHODS[arguments.method], arguments.output
    settings = method.validate({p.name: getattr(arguments, p.name) for p in IMAGE_PARAMETERS})
    _check_output(arguments)
    with progress_bar() as progress, keeping_originals(arguments.inputs) as backups:
        work = user_work(progress, None, arguments.threads)
        source = open_frames(arguments.inputs, arguments.array)
        stack = load_stack(source, _preparation(source, arguments), work)
        noise = stack.share_of_white(settings["noise"])
        given = {**settings, "noise": noise}
        result = denoise_frames(method.name, stack.frames, given, work, stack.has_channels)
        noise = noise if result.noise is None else result.noise
        noise = stack.noise_unit * (estimate_noise(stack.frames, work) if noise is None else noise)
        keep_type = arguments.keep_type or stack.from_array
        notes = writing.write_frames(
            output, stack, result.frames, work, arguments.overwrite, keep_type
        )
    warnings = [*stack.warnings, *result.warnings, *notes, *backups]
    warn(warnings)
    count, height, width, channels = stack.frames.shape
    if arguments.json:
        summary = {
            "method": method.name,
            "dim": result.dim,
            "noise": noise,
            "points": count,
            "seconds": result.seconds,
            "warnings": warnings,
        }
        print(json.dumps(summary))
    else:
        apart = f" × {channels} channels" * stack.has_channels
        print(
            f"Denoised {count:,} frames of {height}×{width}{apart} in {result.seconds:.2f} s: "
            f"noise {noise:.3g}. Wrote {output}."
        )


def _check_output(arguments: Namespace) -> None:
    output = arguments.output
    if not arguments.overwrite:
        if is_among(output, arguments.inputs) and not output.is_dir():
            raise InputError(f"{output} is the input. Give another name, or add --overwrite.")
        if output.is_dir() and any(output.iterdir()):
            raise InputError(f"The folder {output} is not empty. Give another, or add --overwrite.")
    writing.check_frames_destination(output, arguments.overwrite)


def _preparation(source: Source, arguments: Namespace) -> Preparation:
    layout = None
    if isinstance(source, ArraySource):
        layout = arguments.shape and source.layout_for(*arguments.shape)
    elif arguments.shape or arguments.array:
        raise InputError("--shape and --array are for NPY, NPZ and MAT. To resize, use --size.")
    frames = arguments.frames and range(arguments.frames[0] - 1, arguments.frames[1])
    return Preparation(arguments.crop, arguments.size, arguments.grey, frames, layout)
