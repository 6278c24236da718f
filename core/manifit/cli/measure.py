"""`manifit measure`: a fitted shape, or a distance, an angle or a size on the fit."""

from argparse import Namespace
from typing import Any

from manifit import io
from manifit.cli.fitting import fit_file, refuse_fitting_flags, report, settings_from
from manifit.cli.terminal import progress_bar, warn
from manifit.runtime.work import user_work

_ARRAYS = ("distances", "path")
_IN_DEGREES = ("angle", "angle_error", "axis_error")


def run(arguments: Namespace) -> None:
    settings_from(arguments)
    with progress_bar() as progress:
        work = user_work(progress, None, arguments.threads)
        from manifit.analysis import api

        if arguments.shape:
            refuse_fitting_flags(arguments, "--shape measures the points as they are in the file")
            dataset = io.read(arguments.input, arguments.columns, progress=progress)
            values = api.measure(dataset, arguments.shape, where=arguments.where, progress=progress)
            warnings = list(dataset.warnings)
        else:
            fitted = fit_file(arguments.input, arguments, work)
            if arguments.size is False:
                values = api.measured_between(fitted.fit, arguments.between, work)
            else:
                only = fitted.selection(arguments.size)
                values = api.measured_size(fitted.fit, only, work)
            warnings = fitted.warnings + values.pop("warnings", [])
    warn(warnings)
    values = {key: value for key, value in values.items() if key not in _ARRAYS}
    report(arguments, values | {"warnings": warnings}, described(values))


def described(values: dict[str, Any]) -> str:
    """A line for each value, with its error."""
    lines, width = [], max(len(key) for key in values if not key.endswith("_error")) + 2
    for key, value in values.items():
        if key.endswith("_error"):
            continue
        if isinstance(value, tuple):
            text = ", ".join(f"{each:.{10 if key == 'centre' else 6}g}" for each in value)
        else:
            text = f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
        text += "°" * (key in _IN_DEGREES)
        if (error := f"{key}_error") in values:
            text += f" ± {values[error]:.2g}{'°' * (error in _IN_DEGREES)}"
        lines.append(f"{key.replace('_', ' '):{width}}{text}")
    return "\n".join(lines)
