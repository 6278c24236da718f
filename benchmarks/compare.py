"""Measure, and write the tables into the manual. A name from `PARTS` runs only that part.

The parts with peers need the `benchmarks` extra, Debian's pcl-tools and the test data.
"""

import importlib
import re
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"
PARTS = (
    "sensors",
    "accuracy",
    "even",
    "tables",
    "tuning",
    "speed",
    "images",
    "meshes",
    "reading",
    "experiments",
    "startup",
    "stalls",
    "tools",
    "endurance",
)


def measure(name: str) -> None:
    text = importlib.import_module(name).report()
    print(text, flush=True)
    page = DOCS / f"{name if name in ('experiments', 'tuning') else 'benchmarks'}.md"
    before, _, after = re.split(f"<!-- /?{name} -->", page.read_text("utf-8"))
    page.write_text(f"{before}<!-- {name} -->\n{text}\n<!-- /{name} -->{after}", "utf-8")


if __name__ == "__main__":
    if len(names := sys.argv[1:] or PARTS) == 1:
        measure(names[0])
    else:
        for name in names:  # a process can have only one Qt application
            subprocess.check_call([sys.executable, __file__, name])
