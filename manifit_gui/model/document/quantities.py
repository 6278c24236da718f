"""A layer's quantities: its file's colours and fields, and what its fit can say of each point."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from manifit.data.classes import class_names
from manifit.data.quantity import Kind, Quantity
from manifit.data.rows import RowMap
from manifit.fitting.quantities import QUANTITIES, FitQuantity
from manifit.io.columns.axes import xyz_order
from manifit.io.columns.fields import colour_names, colours_of
from manifit.runtime.arrays import Array
from manifit.runtime.work import Work
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.marks import Attached
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.view_options import FILE_COLOURS

TRUE_ERROR, FIELD, COORDINATE = "error", "field ", "coordinate "

Values = Callable[[Work], Array]
"""Gives them by input row, in a worker thread."""


class LayerQuantity(NamedTuple):
    about: Quantity
    values: Values | None
    """None while it waits for the fit."""
    before: Values | None = None
    """Where the input has other values than the fitted points."""


def quantities_of(
    data: Data, outcome: Outcome | None, attached: Sequence[Attached] = ()
) -> dict[str, LayerQuantity]:
    """By name. Nothing is computed until it is asked for."""
    fields, found = data.dataset.fields, []
    if colour_names(fields):
        about = Quantity(FILE_COLOURS, "The file's colours", Kind.COLOUR)
        found.append(LayerQuantity(about, lambda _: np.asarray(colours_of(fields))))
    for each in QUANTITIES.values():
        if outcome is None or each.applies(outcome.fit):
            found.append(LayerQuantity(each, partial(_of_fit, each, outcome) if outcome else None))
    found += [LayerQuantity(each.about, partial(_known, each.values)) for each in attached]
    if data.errors is not None:
        about = Quantity(TRUE_ERROR, "True error", length_power=1)
        after = partial(_by_input_row, outcome, np.asarray(outcome.errors)) if outcome else None
        found.append(LayerQuantity(about, after, partial(_known, data.errors)))
    found += _coordinates(data, outcome)
    for name, values in fields.items():
        labels = class_names(data.dataset, name)
        kind = Kind.SCALAR if values.dtype.kind in "fiu" and not labels else Kind.CATEGORY
        about = Quantity(FIELD + name, f"Field: {name}", kind, labels=labels)
        found.append(LayerQuantity(about, partial(_known, values)))
    return {each.about.name: each for each in found}


def _coordinates(data: Data, outcome: Outcome | None) -> list[LayerQuantity]:
    """The height first. Before the fit, and in rows that it left out, they are the input's."""
    names, points, found = data.dataset.coordinate_names, np.asarray(data.dataset.points), []

    def fitted(axis: int, work: Work) -> Array:
        values = points[:, axis].copy()
        if outcome is not None:
            values[outcome.fit.rows[outcome.usable]] = outcome.fit.points[outcome.usable, axis]
        return values

    order = xyz_order(names) if len(names) <= 3 else []
    for axis in order[2:] + order[:2]:
        title = f"Height {names[axis]}" if axis in order[2:] else f"Along {names[axis]}"
        about = Quantity(COORDINATE + names[axis], title, length_power=1)
        found.append(LayerQuantity(about, partial(fitted, axis), partial(_known, points[:, axis])))
    return found


def _known(values: Array, work: Work) -> Array:
    return values


def _of_fit(quantity: FitQuantity, outcome: Outcome, work: Work) -> Array:
    return _by_input_row(outcome, quantity.values(outcome.fit, work)[outcome.usable], work)


def _by_input_row(outcome: Outcome, values: Array, work: Work) -> Array:
    """From the usable fit rows. Other rows get NaN, or 0 among whole numbers."""
    fitted = RowMap(outcome.fit.rows[outcome.usable], len(outcome.data.cloud.points))
    return fitted.spread(values, np.nan if values.dtype.kind == "f" else 0)
