"""`manifit compare`: the distances of a file's points from a reference."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from manifit import io
from manifit.cli.fitting import report
from manifit.cli.measure import described
from manifit.cli.terminal import progress_bar, warn
from manifit.data.dataset import Dataset
from manifit.io.columns.axes import xyz_order
from manifit.io.columns.coordinates import unique_names
from manifit.io.columns.fields import normal_names
from manifit.io.files.atomic import keeping_originals
from manifit.runtime.arrays import Floats


def run(arguments: Namespace) -> None:
    if output := arguments.output:
        io.check_destination(output)
    inputs = [arguments.input, arguments.reference]
    with progress_bar() as progress, keeping_originals(inputs) as backups:
        dataset = io.read(arguments.input, arguments.columns, progress=progress)
        reference = io.read(arguments.reference, progress=progress)
        if output:
            io.check_destination(output, dataset.points.shape[1], dataset.faces is not None)
        from manifit.analysis.api import compare

        options = {key: getattr(arguments, key) for key in ("align", "pairs", "tolerance", "where")}
        values = compare(dataset, reference, **options, progress=progress)
        distances, matrix = values.pop("distances"), values.pop("matrix", None)
        warnings = [*dataset.warnings]
        warnings += (f"{arguments.reference.name}: {each}" for each in reference.warnings)
        if output:
            if (name := unique_names([*dataset.table(), "distance"])[-1]) != "distance":
                warnings.append(f"The input has a column distance already, so this one is {name}.")
            dataset = dataset if matrix is None else _moved(dataset, matrix)
            dataset = replace(dataset, fields={**dataset.fields, name: distances})
            warnings += io.write(output, dataset, progress=progress) + backups
    warn(warnings)
    moved: dict[str, Any] = {} if matrix is None else {"matrix": matrix.tolist()}
    lines = [described({key: value for key, value in values.items() if key != "signed"})]
    lines += ["moved by"] * bool(moved)
    lines += (" ".join(f"{each:18.12g}" for each in row) for row in moved.get("matrix", ()))
    lines += [f"Wrote {output}."] * bool(output)
    report(arguments, values | moved | {"warnings": warnings}, "\n".join(lines))


def _moved(dataset: Dataset, matrix: Floats) -> Dataset:
    """All of its rows, with their normals and the viewpoint. The matrix is in the fit's units."""
    from manifit.analysis.alignment import moved_by

    conversion, fields = dataset.conversion().of_any_rows, dict(dataset.fields)

    def moved(points: Floats) -> Floats:
        return conversion.put_back(moved_by(conversion.to_fit(points), matrix), points)

    if names := normal_names(fields):
        order = xyz_order(dataset.coordinate_names)
        turned = matrix[np.ix_(order, order)] @ [fields[name] for name in names]
        for name, values in zip(names, turned, strict=True):
            fields[name] = values.astype(np.result_type(fields[name], np.float32))
    viewpoint = dataset.viewpoint and moved(np.array([dataset.viewpoint]))[0]
    return replace(dataset.with_points(moved(dataset.points)), fields=fields, viewpoint=viewpoint)
