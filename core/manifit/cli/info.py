"""`manifit info`: describe a file of points."""

import json
from argparse import Namespace

import numpy as np

from manifit import io
from manifit.cli.terminal import progress_bar, warn
from manifit.data.units import units_warning
from manifit.io.columns.coordinates import listed


def run(arguments: Namespace) -> None:
    with progress_bar() as progress:
        dataset = io.read(arguments.input, arguments.columns, progress=progress)
    warn(filter(None, [*dataset.warnings, units_warning(dataset.as_fitted())]))
    count, ambient = dataset.points.shape
    finite = dataset.points[np.isfinite(dataset.points).all(axis=1)]
    centroid = (finite / len(finite)).sum(axis=0).tolist() if len(finite) else None
    if arguments.json:
        summary = {
            "points": count,
            "finite": len(finite),
            "ambient_dim": ambient,
            "centroid": centroid,
            "fields": list(dataset.fields),
            "columns": list(dataset.coordinate_names),
        } | ({"viewpoint": dataset.viewpoint} if dataset.viewpoint else {})
        print(json.dumps(summary))
        return
    print(f"points       {count:,} ({len(finite):,} finite)")
    print(f"coordinates  {ambient}: {listed(dataset.coordinate_names)}")
    print(f"centroid     {listed(f'{value:.10g}' for value in centroid or ()) or 'none'}")
    if dataset.viewpoint is not None:
        print(f"viewpoint    {listed(f'{value:.10g}' for value in dataset.viewpoint)}")
    print(f"fields       {', '.join(dataset.fields) or 'none'}")
