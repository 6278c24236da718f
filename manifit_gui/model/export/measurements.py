"""The measurements of all layers, as a table."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from manifit.io.files.atomic import replacing
from manifit.io.tables.text.formulas import guard
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work
from manifit_gui.model.document.layers import Layer


def write_measurements(layers: Sequence[tuple[Layer, str]], path: Path, work: Work) -> None:
    """Each layer comes with its unit. Values keep all their digits."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"Cannot write {path.name}: the table's name ends in .csv.")
    table = csv.writer(text := io.StringIO())
    table.writerow(["layer", "measurement", "quantity", "value", "standard error", "unit"])
    for layer, unit in layers:
        title = guard(layer.title)
        for each in layer.marks.measurements:
            for name, value, error, power in each.readings:
                units = {0: "degree" * (name == "angle"), 1: unit, 2: unit and f"{unit}²"}
                table.writerow(
                    [title, each.title, name, float(value), error and float(error), units[power]]
                )
    with replacing(path) as stream:
        stream.write(text.getvalue().encode("utf-8-sig"))
