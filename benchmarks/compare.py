"""Measure accuracy and speed beside the peers, and write the tables into the manual.

Needs the `benchmarks` extra, Debian's pcl-tools and the test data. A name from `PARTS` as an
argument runs only that part.
"""

import re
import sys
from pathlib import Path

import accuracy
import images
import meshes
import reading
import results
import speed

DOCS = Path(__file__).resolve().parents[1] / "docs"
PARTS = {
    "accuracy": accuracy.report,
    "speed": speed.report,
    "images": images.report,
    "meshes": meshes.report,
    "reading": reading.report,
    "experiments": results.report,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        text = PARTS[name]()
        print(text, flush=True)
        page = DOCS / ("experiments.md" if name == "experiments" else "benchmarks.md")
        before, _, after = re.split(f"<!-- /?{name} -->", page.read_text("utf-8"))
        page.write_text(f"{before}<!-- {name} -->\n{text}\n<!-- /{name} -->{after}", "utf-8")
