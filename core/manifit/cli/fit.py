"""`manifit fit`: fit a file's points and write them."""

import json
from argparse import Namespace

from manifit import io
from manifit.cli.arguments import METHOD_PARAMETERS
from manifit.cli.terminal import progress_bar, warn
from manifit.errors import InputError
from manifit.io.columns import listed
from manifit.methods import METHODS, SHARED_PARAMETERS
from manifit.parameters import THREADS, Settings
from manifit.work import Work


def run(arguments: Namespace) -> None:
    settings = _settings(arguments)
    THREADS.validate(arguments.threads)
    io.check_destination(arguments.output)
    if arguments.columns is None:
        io.check_size(arguments.input)
    with progress_bar() as progress:
        dataset = io.read(arguments.input, arguments.columns, progress=progress)
        io.check_destination(arguments.output, dataset.points.shape[1])

        from manifit import compilation
        from manifit.methods.cloud import Cloud
        from manifit.methods.result import fitted_dataset

        cloud, work = Cloud(dataset.points), Work(progress, threads=arguments.threads)
        compilation.ensure_compiled(work)
        result = METHODS[arguments.method].fit(cloud, settings, work)
        fitted, notes = fitted_dataset(dataset, result, arguments.add, work.part(0, 1, "Measuring"))
        notes += io.write(arguments.output, fitted, progress=progress)
    warnings = [*dataset.warnings, *result.warnings, *notes]
    warn(warnings)
    if arguments.json:
        summary = {
            "method": result.method,
            "dim": result.dim,
            "noise": result.noise,
            "points": len(result.points),
            "seconds": result.seconds,
            "warnings": warnings,
        }
        print(json.dumps(summary))
    else:
        print(
            f"Fitted {len(result.points):,} points ({listed(dataset.coordinate_names, 4)}) in "
            f"{result.seconds:.2f} s: dimension {result.dim}, noise {result.noise:.3g}. "
            f"Wrote {arguments.output}."
        )


def _settings(arguments: Namespace) -> Settings:
    method = METHODS[arguments.method]
    given = {}
    for parameter in (*SHARED_PARAMETERS, *METHOD_PARAMETERS.values()):
        if (value := getattr(arguments, parameter.name)) is None:
            continue
        if parameter not in (*SHARED_PARAMETERS, *method.parameters):
            owner = next(each for each in METHODS.values() if parameter in each.parameters)
            raise InputError(
                f"{parameter.flag} does not apply to the method '{method.name}'. Add "
                f"--method {owner.name}, or leave it out."
            )
        given[parameter.name] = value
    return method.validate(given)
