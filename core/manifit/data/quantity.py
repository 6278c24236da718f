"""A named value for each point. Colouring, charts and export need to know nothing more of it."""

import enum
from collections.abc import Mapping
from dataclasses import dataclass, field


class Kind(enum.Enum):
    SCALAR = "(n,) numbers"
    CATEGORY = "(n,) labels"
    COLOUR = "(n, 3) bytes"
    VECTOR = "(n, D) or (n, d, D) directions"


@dataclass(frozen=True)
class Quantity:
    name: str
    title: str
    kind: Kind = Kind.SCALAR
    length_power: int = 0
    """Its unit is the data's unit of length, to this power."""
    labels: Mapping[int, str] = field(default_factory=dict)
    """The names of numbered categories."""
