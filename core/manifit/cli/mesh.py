"""`manifit mesh`: fit a file's points, and write a mesh of the fit."""

import time
from argparse import Namespace

from manifit.cli.fitting import fit_file, report, settings_from
from manifit.cli.terminal import progress_bar, warn
from manifit.io.files.atomic import keeping_originals
from manifit.io.meshes.writing import check_mesh_destination, write_mesh
from manifit.methods.parameters import RESOLUTION
from manifit.runtime.work import user_work


def run(arguments: Namespace) -> None:
    settings_from(arguments)
    RESOLUTION.validate(arguments.resolution)
    check_mesh_destination(arguments.output)
    with progress_bar() as progress, keeping_originals([arguments.input]) as backups:
        work = user_work(progress, None, arguments.threads)
        fitted = fit_file(arguments.input, arguments, work)
        from manifit.meshing import build_mesh

        started, (dataset, fit, scales, *_) = time.perf_counter(), fitted
        mesh = build_mesh(dataset, fit, arguments.resolution, work, scales=scales)
        seconds = fit.seconds + time.perf_counter() - started
        summary = fitted.summary(
            [*mesh.warnings, *write_mesh(arguments.output, mesh, work), *backups]
        )
    warn(summary["warnings"])
    counts = {
        "vertices": len(mesh.vertices),
        "triangles": len(mesh.triangles),
        "lines": len(mesh.lines),
    }
    made = ", ".join(f"{name}: {count:,}" for name, count in counts.items() if count)
    report(
        arguments,
        summary | counts | {"seconds": seconds, "resolution": mesh.resolution},
        f"Meshed {fitted.selected:,} points in {seconds:.2f} s ({made}). Wrote {arguments.output}.",
    )
