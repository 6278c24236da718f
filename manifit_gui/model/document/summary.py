"""A fit in a few figures, in the units of the fit. What was not estimated is None."""

from typing import NamedTuple

import numpy as np

from manifit.runtime.arrays import lengths
from manifit.runtime.stages import stage
from manifit_gui.model.document.outcome import Outcome

_SHAPES = {1: "A curve", 2: "A surface"}


class Summary(NamedTuple):
    shape: str
    moved: float | None
    """The root mean square."""
    uncertainty: float | None
    """The median, where the method gives its own."""


@stage
def summary_of(outcome: Outcome) -> Summary:
    fit, ambient = outcome.fit, outcome.fit.points.shape[1]
    shape = f"{_SHAPES.get(fit.dim, f'{fit.dim} dimensions')} in {ambient}-D"
    if fit.details.unchanged:
        return Summary(shape if fit.dim < ambient else "None found", None, None)
    moved = float(lengths(outcome.moved[None, :])[0] / np.sqrt(len(outcome.moved)))
    if (own := fit.details.uncertainty) is None:
        return Summary(shape, moved, None)
    some = own[outcome.usable[:: len(outcome.usable) // 50_000 + 1]]
    some = some[np.isfinite(some)]
    return Summary(shape, moved, float(np.median(some)) or None if len(some) else None)
