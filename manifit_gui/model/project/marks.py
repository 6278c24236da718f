"""A layer's marks as plain values for a project, and back."""

from dataclasses import asdict
from typing import Any

import numpy as np

from manifit.analysis.sections import Slab
from manifit.data.quantity import Quantity
from manifit_gui.model.document.marks import Attached, Marks, Measurement, Reading, Selection


def stored_selection(selection: Selection | None) -> dict[str, Any] | None:
    return None if selection is None else dict(vars(selection))


def restored_selection(stored: dict[str, Any] | None, count: int) -> Selection | None:
    """`count` is the layer's number of rows."""
    if stored is None:
        return None
    return Selection(_by_row(stored["mask"], count).astype(np.bool_), str(stored["condition"]))


def stored_marks(marks: Marks) -> dict[str, Any]:
    return vars(marks) | {
        "selection": stored_selection(marks.selection),
        "hidden": stored_selection(marks.hidden),
        "attached": [
            vars(each) | {"about": [each.about.name, each.about.title, each.about.length_power]}
            for each in marks.attached
        ],
        "measurements": [
            vars(each)
            | {
                "readings": list(map(list, each.readings)),
                "selection": stored_selection(each.selection),
            }
            for each in marks.measurements
        ],
        "section": marks.section and asdict(marks.section),
    }


def restored_marks(stored: dict[str, Any] | None, count: int) -> Marks:
    if stored is None:
        return Marks()
    attached = []
    for each in stored["attached"]:
        name, title, power = each["about"]
        about = Quantity(str(name), str(title), length_power=int(power))
        attached.append(Attached(about, _by_row(each["values"], count), bool(each["of_fit"])))
    measurements = []
    for each in stored["measurements"]:
        readings = tuple(Reading(*reading) for reading in each["readings"])
        selection = restored_selection(each["selection"], count)
        measurements.append(Measurement(**each | {"readings": readings, "selection": selection}))
    return Marks(
        restored_selection(stored["selection"], count),
        restored_selection(stored["hidden"], count),
        tuple(attached),
        tuple(measurements),
        stored["section"] and Slab(**stored["section"]),
        stored["reference"],
        stored["tolerance"],
    )


def _by_row(values: Any, count: int) -> Any:
    if values.shape != (count,):
        raise ValueError("marks of other points")
    return values
