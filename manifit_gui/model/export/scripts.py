"""The command, or the Python, that makes the current result again."""

import hashlib
import io
import shlex
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from manifit.data.dataset import Dataset
from manifit.data.stack_metadata import Metadata
from manifit.experiments import Experiment
from manifit.images import IMAGE_METHODS
from manifit.io import split_name, writable_extensions
from manifit.io.files.atomic import make_folder, replacing, unused_name
from manifit.io.frames.arrays import ArraySource
from manifit.io.frames.tiff_writing import write_tiff
from manifit.methods import METHODS
from manifit.methods.parameters import VIEWPOINT
from manifit.runtime.arrays import Array, Singles
from manifit.runtime.cache import copies_folder, prune_copies
from manifit.runtime.parameters import Parameter, Settings
from manifit_gui.model.document.data import Data, stamp_of
from manifit_gui.model.document.image_recipe import AS_IT_IS, ImageRecipe
from manifit_gui.model.document.layers import Recipe
from manifit_gui.model.document.marks import Selection
from manifit_gui.model.document.outcome import engine_settings


def fit_command(data: Data, recipe: Recipe) -> str:
    source, columns, output, where = _points_files(data, recipe.where)
    words = ["manifit", "fit", str(source), "-o", str(output), "--method", recipe.method]
    words += [f"--columns={','.join(columns)}"] * bool(columns)
    words += ["--where", where] * bool(where)
    words += ["--standardise"] * (data.scales is not None)
    settings = recipe.method_settings()
    if source != data.path:  # a copy of the points has no viewpoint
        settings = _with_viewpoint(data, settings, copied=True)
    return _quoted(words + _flags((*METHODS[recipe.method].parameters, VIEWPOINT), settings))


def fit_python(data: Data, recipe: Recipe) -> str:
    source, columns, output, where = _points_files(data, recipe.where)
    lines = [
        "import manifit\n",
        f"data = manifit.read({str(source)!r}{f', {list(columns)!r}' * bool(columns)})",
    ]
    given, back, settings = "data.points", "fit.points", recipe.method_settings()
    if data.scales is None:
        settings = _with_viewpoint(data, settings, copied=source != data.path)
    else:
        settings = engine_settings(data, settings)
        lines += [f"scales = {data.scales.tolist()!r}", "points = data.points / scales"]
        given, back = "points", "fit.points * scales"
        if source == data.path and data.conversion.withheld is not None:
            lines += [
                f"withheld = data.fields[{data.original.withheld!r}] == 1",
                "points[withheld] = float('nan')",
            ]
            lines[0] = "import manifit\nimport numpy as np\n"
            back = f"np.where(withheld[fit.rows, None], data.points[fit.rows], {back})"
    arguments = _arguments(recipe.method, settings)
    if where:
        arguments += f", where={where!r}"
        given = "data" if data.scales is None else f"data.with_points({given})"
    lines += [
        f"fit = manifit.fit({given}, {arguments})",
        f"manifit.write({str(output)!r}, data.with_points({back}, fit.rows))",
    ]
    return "\n".join(lines) + "\n"


def _with_viewpoint(data: Data, settings: Settings, copied: bool) -> Settings:
    """As given or as in the file, in the units of the points that the script reads."""
    if copied and data.scales is None:
        return engine_settings(data, settings)
    return {**settings, "viewpoint": settings["viewpoint"] or data.original.viewpoint}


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
        inputs, flags = [str(_kept_copy("frames", noisy, recipe.by_channel))], []
    flags += _flags(IMAGE_METHODS[row].parameters, recipe.settings_of(row))
    return _quoted(["manifit", "denoise", *inputs, "-o", "denoised.tif", "--method", row, *flags])


def denoise_python(recipe: ImageRecipe, row: str, noisy: Singles) -> str:
    arguments = _arguments(row, recipe.settings_of(row))
    arguments += ", separate_channels=True" * recipe.by_channel
    return (
        "import manifit\nimport numpy as np\n\n"
        f"frames = np.load({str(_kept_copy('frames', noisy))!r})\n"
        f"denoised = manifit.denoise_images(frames, {arguments})\n"
    )


def experiment_command(
    experiment: Experiment, given: Settings, quick: bool, frames: Singles | None
) -> str:
    words = ["manifit", "experiment", experiment.name, "-o", "results", *["--quick"] * quick]
    if frames is not None:
        words += ["--data", str(_kept_copy("frames", frames, frames.shape[3] not in (1, 3)))]
    return _quoted(
        words + [word for name, value in given.items() for word in (f"--{name}", repr(value))]
    )


def _points_files(data: Data, chosen: Selection | None) -> tuple[Path, tuple[str, ...], Path, str]:
    """What to read, with which columns, where to write, and the condition for the chosen rows."""
    path, spellable = data.path, not any("," in name for name in data.columns)
    # A condition on standardised columns would pick other rows in Python.
    spellable &= chosen is None or (bool(chosen.condition) and data.scales is None)
    if path is None or not spellable or not data.as_in_file:
        # An array knows of no degrees and no withheld points, so it holds what is fitted.
        points = data.dataset.points
        if data.scales is not None:
            points = np.where(np.isnan(points), np.nan, data.original.points)
        if chosen is None:
            return _kept_copy("points", points), (), Path("fitted.npy"), ""
        names = Dataset(points[:1]).coordinate_names
        table = np.empty(len(points), [*((name, float) for name in names), ("selected", np.uint8)])
        for name, values in zip((*names, "selected"), (*points.T, chosen.mask), strict=True):
            table[name] = values
        return _kept_copy("points", table), names, Path("fitted.npy"), "selected == 1"
    kinds = writable_extensions(data.cloud.ambient, data.original.faces is not None)
    stem, suffix = split_name(path)
    suffix = suffix if suffix.lower() in kinds else kinds[0]
    return (
        path,
        data.columns,
        unused_name(path.parent, f"{stem}-fitted", suffix),
        chosen.condition if chosen else "",
    )


def _kept_copy(name: str, values: Array, channels: bool = False) -> Path:
    """For a sample, added noise, or a file that has since moved or changed."""
    content = io.BytesIO()
    if channels:  # in an array they would pass for colours or transparency
        write_tiff(content, values, Metadata("TCYX", (len(values),), 1, channels=True))
    else:
        np.save(content, values)
    digest = hashlib.sha256(content.getbuffer()).hexdigest()[:10]
    path = copies_folder() / f"{name}-{digest}.{'tif' if channels else 'npy'}"
    make_folder(path.parent)
    with replacing(path) as stream:
        stream.write(content.getbuffer())
    prune_copies()
    return path.absolute()


def _flags(parameters: Iterable[Parameter], settings: Settings) -> list[str]:
    words = []
    for parameter in parameters:
        if (value := settings.get(parameter.name)) is not None and value != parameter.default:
            text = ",".join(map(str, value)) if parameter.kind is tuple else str(value)
            words += [parameter.flag] if parameter.kind is bool else [parameter.flag, text]
    return words


def _arguments(method: str, settings: Settings) -> str:
    given = {name: value for name, value in settings.items() if value is not None}
    return ", ".join(f"{name}={value!r}" for name, value in {"method": method, **given}.items())


def _quoted(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
