"""`manifit section`: fit a file's points, and write a slab of them as a table or a drawing."""

from argparse import Namespace

from manifit.cli.fitting import fit_file, report, settings_from
from manifit.cli.terminal import progress_bar, warn
from manifit.data.dataset import Dataset
from manifit.io.files.atomic import keeping_originals
from manifit.runtime.arrays import Floats
from manifit.runtime.work import user_work


def run(arguments: Namespace) -> None:
    from manifit.analysis import api, sections
    from manifit.analysis.checks import in_space

    def slab_of(dataset: Dataset, scales: Floats | None = None) -> sections.Slab:
        in_space(dataset.points, "A section")
        places = arguments.start, arguments.end, arguments.up
        return api.slab_between(dataset.conversion(scales), *places, arguments.thickness)

    settings_from(arguments)
    sections.check_section_destination(arguments.output)
    with progress_bar() as progress, keeping_originals([arguments.input]) as backups:
        work = user_work(progress, None, arguments.threads)
        fitted = fit_file(arguments.input, arguments, work, slab_of)
        dataset, fit, scales, *_ = fitted
        raw = dataset.conversion(scales).of_any_rows.to_fit(dataset.points)
        cut = api.section_of(slab_of(dataset, scales), raw, fit, work)
        sections.write_section(arguments.output, cut, work)
    warn(warnings := fitted.warnings + backups)
    report(
        arguments,
        {"points": len(cut.rows), "lines": len(cut.lines), "warnings": warnings},
        f"Cut a section of {len(cut.rows):,} points. Wrote {arguments.output}.",
    )
