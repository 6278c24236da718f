"""What the tools add to a layer. Arrays are by input row, and places in the units of the fit."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from manifit.analysis.sections import Slab
from manifit.data.quantity import Quantity
from manifit.runtime.arrays import Array, Floats, Indices, Mask

NEW, ADD, SUBTRACT = "new", "add", "subtract"


@dataclass(frozen=True, eq=False)
class Selection:
    mask: Mask
    condition: str = ""
    """The same rows as `--where` takes them; empty if they were chosen by hand."""

    def inverted(self) -> "Selection":
        return Selection(~self.mask, self.condition and f"not ({self.condition})")

    def combined(self, earlier: "Selection | None", how: str) -> "Selection | None":
        """As a `NEW` selection, or to `ADD` to or `SUBTRACT` from an earlier one."""
        if earlier is None or how == NEW:
            return None if how == SUBTRACT else self
        mask = earlier.mask | self.mask if how == ADD else earlier.mask & ~self.mask
        joined = f"({earlier.condition}) {'or' if how == ADD else 'and not'} ({self.condition})"
        return Selection(mask, joined * bool(earlier.condition and self.condition))


@dataclass(frozen=True, eq=False)
class Attached:
    """A quantity that a tool has worked out, such as the distance from a reference."""

    about: Quantity
    values: Array
    of_fit: bool = False
    """Whether it goes when the layer is fitted differently."""


class Reading(NamedTuple):
    name: str
    value: float
    error: float | None
    """One standard error; None where it is not known."""
    length_power: int = 1
    """0 for degrees, and for the components of a direction."""


@dataclass(frozen=True, eq=False)
class Measurement:
    kind: str
    title: str
    readings: tuple[Reading, ...]
    """The first is shown in the view."""
    lines: tuple[Floats, ...]
    """(m, D) each. The label stands at the middle of the first."""
    rows: tuple[int, ...] = ()
    """The points that were picked for it, while the layer has the same rows."""
    selection: Selection | None = None
    """The points that it is of; None for all."""
    of_fit: bool = True
    """False for a shape, which is fitted to the input."""
    repeatable: bool = True
    """False once the layer's rows or its fit have changed."""


@dataclass(frozen=True)
class Marks:
    selection: Selection | None = None
    hidden: Selection | None = None
    attached: tuple[Attached, ...] = ()
    measurements: tuple[Measurement, ...] = ()
    section: Slab | None = None
    reference: int | None = None
    """The number of the layer that it is compared with."""
    tolerance: float | None = None

    def in_reach(self) -> Selection | None:
        """What a tool acts on: the selection, or else what is not hidden. None for all points."""
        return self.selection or (self.hidden and self.hidden.inverted())

    def with_attached(self, new: Attached) -> "Marks":
        others = (each for each in self.attached if each.about.name != new.about.name)
        return replace(self, attached=(*others, new))

    def for_another_fit(self) -> "Marks":
        return replace(
            self,
            attached=tuple(each for each in self.attached if not each.of_fit),
            measurements=tuple(
                replace(each, repeatable=False) if each.of_fit and each.repeatable else each
                for each in self.measurements
            ),
        )

    def of_rows(self, rows: Indices) -> "Marks":
        """For a layer that keeps only these rows."""
        hidden = None if self.hidden is None else Selection(self.hidden.mask[rows])
        return replace(
            self,
            selection=None,
            hidden=hidden if hidden and hidden.mask.any() else None,
            attached=tuple(
                replace(each, values=each.values[rows]) for each in self.for_another_fit().attached
            ),
            measurements=tuple(
                replace(each, rows=(), selection=None, repeatable=False)
                for each in self.measurements
            ),
        )
