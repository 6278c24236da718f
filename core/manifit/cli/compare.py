"""`manifit compare`: the distances of a file's points from a reference."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from manifit import io
from manifit.cli.fitting import report
from manifit.cli.measure import described
from manifit.cli.terminal import progress_bar, warn
from manifit.io.columns.coordinates import unique_names
from manifit.io.files.atomic import keeping_originals


def run(arguments: Namespace) -> None:
    if output := arguments.output:
        io.check_destination(output)
    inputs = [arguments.input, arguments.reference]
    with progress_bar() as progress, keeping_originals(inputs) as backups:
        dataset = io.read(arguments.input, arguments.columns, progress=progress)
        reference = io.read(arguments.reference, progress=progress)
        if output:
            io.check_destination(output, dataset.points.shape[1], dataset.faces is not None)
        from manifit.analysis.alignment import moved_dataset
        from manifit.analysis.api import compare

        options = {key: getattr(arguments, key) for key in ("align", "pairs", "tolerance", "where")}
        values = compare(dataset, reference, **options, progress=progress)
        distances, matrix = values.pop("distances"), values.pop("matrix", None)
        warnings = [*dataset.warnings]
        warnings += (f"{arguments.reference.name}: {each}" for each in reference.warnings)
        if output:
            if (name := unique_names([*dataset.table(), "distance"])[-1]) != "distance":
                warnings.append(f"The input has a column distance already, so this one is {name}.")
            dataset = dataset if matrix is None else moved_dataset(dataset, matrix)
            dataset = replace(dataset, fields={**dataset.fields, name: distances})
            warnings += io.write(output, dataset, progress=progress) + backups
    warn(warnings)
    moved: dict[str, Any] = {} if matrix is None else {"matrix": matrix.tolist()}
    lines = [described({key: value for key, value in values.items() if key != "signed"})]
    lines += ["moved by"] * bool(moved)
    lines += (" ".join(f"{each:18.12g}" for each in row) for row in moved.get("matrix", ()))
    lines += [f"Wrote {output}."] * bool(output)
    report(arguments, values | moved | {"warnings": warnings}, "\n".join(lines))
