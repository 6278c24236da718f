"""`manifit experiment`: rerun a result of the paper, and write its figure and table."""

import json
from argparse import Namespace

from manifit.cli.terminal import progress_bar, warn
from manifit.experiments import EXPERIMENT_PARAMETERS, EXPERIMENTS, experiment_named
from manifit.io.files.atomic import check_writable, keeping_originals, make_folder
from manifit.io.frames import open_frames
from manifit.io.frames.arrays import ArraySource
from manifit.io.frames.loading import load_as_it_is, load_stack
from manifit.io.frames.source import Preparation
from manifit.runtime.arrays import Singles
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work, user_work

_SUFFIXES = (".png", ".svg", ".pdf", ".csv", ".tex")


def run(arguments: Namespace) -> None:
    experiment = experiment_named(arguments.name)
    given = {each.name: getattr(arguments, each.name) for each in EXPERIMENT_PARAMETERS}
    experiment.settings(given, arguments.quick)
    if arguments.data and not experiment.uses_images:
        names = ", ".join(name for name, each in EXPERIMENTS.items() if each.uses_images)
        raise InputError(f"--data is for the experiments on images: {names}. Leave it out.")
    make_folder(arguments.output)
    paths = [arguments.output / f"{experiment.name}{suffix}" for suffix in _SUFFIXES]
    for path in paths:
        check_writable(path)
    inputs = [arguments.data] if arguments.data else []
    with progress_bar() as progress, keeping_originals(inputs) as backups:
        work = user_work(progress, None, arguments.threads)
        data = _frames(arguments, work) if arguments.data else None
        findings = experiment.run(given, arguments.quick, work, data)
        from manifit.experiments.figures import write_findings

        for path in paths:
            write_findings(path, findings)
    warn(backups)
    if arguments.json:
        summary = {
            name: getattr(findings, name) for name in ("name", "verdict", "reasons", "seconds")
        }
        print(json.dumps(summary | {"claim": experiment.claim, "files": list(map(str, paths))}))
    else:
        print(f"{experiment.section}: {experiment.claim}\nThe claim {findings.verdict}.")
        print(
            *findings.reasons,
            f"Wrote {paths[0]}, and {', '.join(_SUFFIXES[1:])} beside it.",
            sep="\n",
        )


def _frames(arguments: Namespace, work: Work) -> Singles:
    source = open_frames([arguments.data])
    if arguments.shape and isinstance(source, ArraySource):
        stack = load_stack(source, Preparation(layout=source.layout_for(*arguments.shape)), work)
    else:
        stack = load_as_it_is(source, work)[0]
    warn(stack.warnings)
    return stack.frames
