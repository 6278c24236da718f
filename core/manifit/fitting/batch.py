"""Many files into one folder, for the command and for the window."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from manifit import io
from manifit.io.columns.coordinates import unique_names
from manifit.io.files.atomic import is_among, make_folder
from manifit.methods import METHODS
from manifit.methods.parameters import SUBSAMPLE
from manifit.runtime import interrupts
from manifit.runtime.errors import InputError

Report = TypeVar("Report")

_NEAREST = {".npz": ".mat", ".xlsx": ".csv", ".vtk": ".vtp", ".pts": ".xyz"}


def outputs_for(
    inputs: Sequence[Path], folder: Path, forced: str | None, method: str, drop_outliers: bool
) -> list[Path]:
    """Under the inputs' names, told apart where two would be the same on any file system.

    Each keeps its format where that can hold the result, unless an extension is `forced`.
    """
    all_rows = not drop_outliers and SUBSAMPLE not in METHODS[method].parameters
    writable = io.writable_extensions(1, faces=all_rows)
    outputs, taken = [], list[str]()
    for path in inputs:
        stem, own = io.split_name(path)
        plain = own.lower().removesuffix(".gz")
        other = plain if plain in writable else _NEAREST.get(plain, ".ply")
        suffix = forced or (own if own.lower() in writable else other)
        key = f"{suffix}/{stem}".casefold()
        taken = unique_names([*taken, key])
        outputs.append(folder / f"{stem}{taken[-1][len(key) :]}{suffix}")
    return outputs


def fit_each(
    inputs: Sequence[Path], outputs: Sequence[Path], fit_one: Callable[[Path, Path], Report]
) -> Iterator[tuple[Path, Path, Report | Exception]]:
    """Each input and output, with its report or with why it failed. No input is replaced."""
    for folder in {output.parent for output in outputs}:
        make_folder(folder)
    for path, output in zip(inputs, outputs, strict=True):
        result: Report | Exception
        try:
            if output.exists() and is_among(output, inputs):
                raise InputError(f"{output} is one of the inputs. Choose another folder.")
            result = fit_one(path, output)
        except (InputError, MemoryError, OSError) as error:
            interrupts.check()
            result = error.with_traceback(None)  # which would keep that file's points in memory
        yield path, output, result
