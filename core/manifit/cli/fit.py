"""`manifit fit`: fit the points of one file or many, and write them."""

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from manifit import io
from manifit.cli.fitting import Fitted, fit_file, report, settings_from
from manifit.cli.terminal import complain, progress_bar, warn
from manifit.data.dataset import Dataset
from manifit.fitting.batch import fit_each, outputs_for
from manifit.io.columns.coordinates import listed
from manifit.io.files.atomic import keeping_originals
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import THREADS
from manifit.runtime.work import Work


def run(arguments: Namespace) -> None:
    settings_from(arguments)
    THREADS.validate(arguments.threads)
    output = Path(arguments.output)
    if len(arguments.inputs) > 1 or output.is_dir() or arguments.output.endswith(("/", "\\")):
        _fit_all(arguments, output)
        return
    if arguments.format:
        raise InputError("--format is for an output folder. A file's extension gives its format.")
    summary, sentence = _fit_one(arguments.inputs[0], output, arguments)
    warn(summary["warnings"])
    report(arguments, summary, sentence)


def _fit_one(path: Path, output: Path, arguments: Namespace) -> tuple[dict[str, Any], str]:
    def check(read: Dataset) -> None:
        io.check_destination(output, read.points.shape[1], read.faces is not None)

    io.check_destination(output)
    with progress_bar() as progress, keeping_originals([path]) as backups:
        work = Work(progress, threads=arguments.threads)
        fitted = fit_file(path, arguments, work, check)
        from manifit.fitting.output import write_fit

        dataset, fit, scales, *_ = fitted
        given = settings_from(arguments)["viewpoint"]
        summary = fitted.summary(
            write_fit(output, dataset, fit, arguments.add, work, scales, given, fitted.only)
        )
        summary["warnings"] += backups
        lines = [f"{_outcome(fitted)} Wrote {output}."]
        if arguments.roughness:
            radii, residuals = fit.details.roughness(work.part(0, 1, "Measuring the roughness"))
            summary["roughness"] = {"radii": radii.tolist(), "residuals": residuals.tolist()}
            lines += _roughness_table(radii.tolist(), residuals.tolist(), fit.noise)
    return summary, "\n".join(lines)


def _outcome(fitted: Fitted) -> str:
    fit = fitted.fit
    points = f"{fitted.selected:,} points ({listed(fitted.dataset.coordinate_names, 4)})"
    if fit.details.unchanged:
        sentence = f"Left {points} unchanged; the warning says why."
    else:
        noise = f"noise {fit.noise:.3g}" if fit.noise else "no noise"
        sentence = f"Fitted {points} in {fit.seconds:.2f} s: dimension {fit.dim}, {noise}"
        place = ",".join(f"{value:.10g}" for value in fitted.viewpoint or ())
        sentence += f", viewpoint {place}." if place else "."
    if (count := fit.details.dropped) is not None:
        sentence += f" Dropped {count:,} outlier{'s' * (count != 1)}."
    return sentence


def _roughness_table(radii: list[float], residuals: list[float], noise: float) -> list[str]:
    if not radii:
        return ["No roughness can be measured: the points are too few, or fill their space."]
    return [f"{'radius':>10} {'roughness':>10}"] + [
        f"{radius:10.3g} {residual:10.3g}{'  within the noise' * (residual <= noise)}"
        for radius, residual in zip(radii, residuals, strict=True)
    ]


def _fit_all(arguments: Namespace, folder: Path) -> None:
    """A bad file is reported, and the others are fitted all the same."""
    inputs: list[Path] = arguments.inputs
    writable = io.writable_extensions(1)
    if io.split_name(folder)[1].lower() in writable and not folder.is_dir():
        raise InputError(f"With several inputs, -o is a folder, and {folder} looks like a file.")
    forced = f".{arguments.format.lower().lstrip('.')}" if arguments.format else None
    if forced and forced not in writable:
        raise InputError(
            f"{forced} cannot be written. Choose from {listed(writable, 30)}.", "format"
        )
    files, failed = [], []
    outputs = outputs_for(inputs, folder, forced, arguments.method, arguments.drop_outliers)
    for path, output, result in fit_each(inputs, outputs, partial(_fit_one, arguments=arguments)):
        if isinstance(result, Exception):
            failed.append(path.name)
            files.append({"input": str(path), "error": complain(result, f"{path.name}: ")})
            continue
        summary, sentence = result
        warn(f"{path.name}: {warning}" for warning in summary["warnings"])
        files.append({"input": str(path), "output": str(output), **summary})
        if not arguments.json:
            print(sentence, flush=True)
    if arguments.json:
        report(arguments, {"files": files}, "")
    if failed:
        raise InputError(f"{len(failed)} of {len(inputs)} files failed: {listed(failed)}.")
