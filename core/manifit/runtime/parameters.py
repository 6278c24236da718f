"""A parameter is declared once; its flag, slider, tooltip and validation derive from that."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from manifit.runtime.errors import InputError

Position = tuple[float, float, float]
Value = float | int | bool | str | Position | None
Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    help: str
    kind: type = float
    """float, int or bool; str for one of `choices`; tuple for a `Position`."""
    default: Value = None
    """None means automatic: the method derives the value from the data."""
    symbol: str = ""
    low: float = 0
    high: float = math.inf
    low_allowed: bool = True
    slider: tuple[float, float] = (0, 1)
    """The useful range, in units of the data's diameter to the power `length_power`."""
    logarithmic: bool = False
    length_power: int = 0
    unit: str = ""
    choices: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        negation = "no-" if self.default is True else ""
        return f"--{negation}{self.name.replace('_', '-')}"

    @property
    def title(self) -> str:
        return f"{self.label} {self.symbol}".strip()

    def validate(self, value: object) -> Value:
        """The value in this parameter's type, or its default for None."""
        if value is None:
            return self.default
        if self.kind is bool:
            if value in (True, False):
                return bool(value)
        elif self.kind is str:
            if isinstance(value, str) and value in self.choices:
                return value
        elif self.kind is tuple:
            if (position := as_position(value)) is not None:
                return position
        elif isinstance(value, Real) and not isinstance(value, bool) and self._admits(value):
            return float(value) if self.kind is float else int(float(value))
        raise InputError(
            f"{self.title} cannot be {value}. Give {self._allowed()}, or leave it at its default.",
            self.name,
        )

    def _admits(self, number: Any) -> bool:
        above = number >= self.low if self.low_allowed else number > self.low
        inside = above and number <= self.high and number < math.inf
        return inside and (self.kind is float or number == int(number))

    def _allowed(self) -> str:
        if self.kind is bool:
            return "True or False"
        if self.kind is str:
            return " or ".join(self.choices)
        if self.kind is tuple:
            return "three finite numbers X,Y,Z"
        noun = "a whole number" if self.kind is int else "a number"
        if self.high < math.inf:
            return f"{noun} from {self.low:.10g} to {self.high:.10g}"
        return f"{noun} {'of at least' if self.low_allowed else 'above'} {self.low:g}"


def as_position(value: Any) -> Position | None:
    """From three finite numbers, or their text as in '1,-2,3.5'; None for anything else."""
    if isinstance(value, str):
        text = value.replace("−", "-").strip("()[] ")
        value = text.split(",") if "," in text else text.split()
    try:
        x, y, z = (float(part) for part in value)
    except (TypeError, ValueError, OverflowError):
        return None
    return (x, y, z) if all(map(math.isfinite, (x, y, z))) else None


def validate_all(parameters: Iterable[Parameter], given: Settings, owner: str) -> dict[str, Any]:
    """Every parameter's value, with defaults filled in. `owner` names them in a message."""
    known = {parameter.name: parameter for parameter in parameters}
    for name, value in given.items():
        if name not in known and value is not None:
            raise InputError(
                f"{owner} has no parameter '{name}'. Leave it out; the parameters are "
                f"{', '.join(known)}.",
                name,
            )
    return {name: parameter.validate(given.get(name)) for name, parameter in known.items()}


SEED = Parameter(
    "seed",
    "Seed",
    "Starts the random choices. The same seed always gives the same result.",
    int,
    default=0,
    high=2**32 - 1,
    slider=(0, 99),
)
THREADS = Parameter(
    "threads", "Threads", "How many threads to use; all cores by default.", int, low=1, high=1024
)
