"""The command, or the Python program, that gives a result of Images or Experiments."""

from manifit.experiments import Experiment
from manifit.images import IMAGE_METHODS
from manifit.io.frames.arrays import ArraySource
from manifit.runtime.arrays import Singles
from manifit.runtime.parameters import Settings
from manifit_gui.model.document.data import stamp_of
from manifit_gui.model.document.image_recipe import AS_IT_IS, ImageRecipe
from manifit_gui.model.export.script_parts import arguments_for, flags_for, kept_copy, quoted


def denoise_command(recipe: ImageRecipe, row: str, noisy: Singles) -> str:
    data, inputs, flags = recipe.source, [], []
    if data and data.source and data.preparation and recipe.corruption == AS_IT_IS:
        source, choice = data.source, data.preparation
        layout, folds_alike = choice.layout, True
        if isinstance(source, ArraySource):
            flags += [f"--array={source.array}"] * (len(source.arrays) > 1)
            if layout is not None:
                flags += ["--shape", f"{layout.height}x{layout.width}"]
                folds_alike = layout == source.layout_for(layout.height, layout.width)
        flags += ["--crop", ",".join(map(str, choice.crop))] if choice.crop else []
        flags += ["--size", "x".join(map(str, choice.size))] if choice.size else []
        flags += ["--grey"] * choice.grey
        if choice.frames and (choice.frames.start or choice.frames.stop < 10**9):
            flags += ["--frames", f"{choice.frames.start + 1}:{min(choice.frames.stop, 10**9 - 1)}"]
        unchanged = all(stamp_of(path) == stamp for path, stamp in data.stamps.items())
        if folds_alike and data.stack.noise_unit == 1 and unchanged:
            inputs = list(map(str, data.stamps))
    if not inputs:
        inputs, flags = [str(kept_copy("frames", noisy, recipe.by_channel))], []
    flags += flags_for(IMAGE_METHODS[row].parameters, recipe.settings_of(row))
    return quoted(["manifit", "denoise", *inputs, "-o", "denoised.tif", "--method", row, *flags])


def denoise_python(recipe: ImageRecipe, row: str, noisy: Singles) -> str:
    arguments = arguments_for(row, recipe.settings_of(row))
    arguments += ", separate_channels=True" * recipe.by_channel
    return (
        "import manifit\nimport numpy as np\n\n"
        f"frames = np.load({str(kept_copy('frames', noisy))!r})\n"
        f"denoised = manifit.denoise_images(frames, {arguments})\n"
    )


def experiment_command(
    experiment: Experiment, given: Settings, quick: bool, frames: Singles | None
) -> str:
    words = ["manifit", "experiment", experiment.name, "-o", "results", *["--quick"] * quick]
    if frames is not None:
        words += ["--data", str(kept_copy("frames", frames, frames.shape[3] not in (1, 3)))]
    return quoted(
        words + [word for name, value in given.items() for word in (f"--{name}", repr(value))]
    )
