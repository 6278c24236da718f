"""Every experiment at full size, as the manual's page on them."""

import math
import textwrap

from manifit.experiments import EXPERIMENTS
from manifit.runtime.work import Work


def report() -> str:
    sections = []
    for name, experiment in EXPERIMENTS.items():
        findings = experiment.run({}, False, Work())
        paragraphs = [
            f"### {experiment.title}",
            f"`manifit experiment {name} -o results` ({math.ceil(findings.seconds)} s)",
            f"{experiment.section}: *{experiment.claim}* **It {findings.verdict}.**",
            " ".join(findings.reasons),
        ]
        sections += [textwrap.fill(each, 100, break_on_hyphens=False) for each in paragraphs]
    return "\n\n".join(sections)
