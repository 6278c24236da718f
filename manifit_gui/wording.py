"""Numbers as the app shows them."""

import math

METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9}
METRES |= {"ft": 0.3048, "in": 0.0254}
"""The units of length that a layer can have, and their sizes."""

_LEAST = {
    1: {"km": 10, "m": 1, "mm": 0.01, "µm": 0.1},
    2: {"km": 1, "m": 0.01, "cm": 1, "mm": 0.001, "µm": 0.001},
    3: {"km": 1, "m": 0.001, "cm": 1, "mm": 0.001, "µm": 0.001},
    -1: {"m": 0.001, "µm": 0.1},
    -2: {"m": 1e-6, "µm": 0.01},
}
"""By power, the least that is still written in each unit; for curvatures, the least radius."""
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = 3) -> str:
    """A few significant digits: 0.0312, 1,250 or 3.12×10⁻⁵."""
    if value == 0 or not abs(value) < float("inf"):
        return f"{value:g}".replace("inf", "∞")
    if 10**digits - 0.5 <= abs(value) < 1e7:
        return f"{value:,.0f}"
    if 1e-3 <= abs(value) < 1e7:
        return f"{value:.{digits}g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def length(
    value: float, unit: str, error: float | None = None, power: int = 1, digits: int = 3
) -> str:
    """1.1 mm, 80.02 ± 0.03 mm, or with a `power` 0.42 m². A bare number for an unknown unit."""
    factor, symbol = readable_unit(max(abs(value), error or 0), unit, power)
    value, error = value * factor, (error or 0) * factor
    text = _with_error(value, error) if 0 < error < math.inf > abs(value) else number(value, digits)
    return f"{text} {symbol}".rstrip()


def readable_unit(size: float, unit: str, power: int = 1) -> tuple[float, str]:
    """The unit that suits values of about this size: what to multiply them by, and its symbol."""
    if not unit or not power:
        return 1.0, ""
    chosen = unit
    if unit in METRES and unit.endswith("m") and 0 < size < math.inf:
        chosen = next(
            (
                each
                for each, least in _LEAST[power if power in _LEAST else 1].items()
                if (size * METRES[unit] ** power / METRES[each] ** power) ** math.copysign(1, power)
                >= least
            ),
            "nm",
        )
    factor = (METRES[unit] / METRES[chosen]) ** power if chosen != unit else 1.0
    return factor, chosen + (str(power).translate(_SUPERSCRIPTS) if power != 1 else "")


def _with_error(value: float, error: float) -> str:
    """The error keeps one digit, or two if it starts with 1 or 2, and the value ends there too."""
    exponent = math.floor(math.log10(error))
    places = -exponent + (error < 2.95 * 10.0**exponent)
    if not -6 <= places <= 7:
        scale = math.floor(math.log10(max(abs(value), error)))
        if abs(scale) > 3:
            inner = _with_error(value / 10.0**scale, error / 10.0**scale)
            return f"({inner})×10{str(scale).translate(_SUPERSCRIPTS)}"
        if places > 7:  # exact, but for rounding
            return f"{value:,.7g} ± {number(error, 1)}"
    return " ± ".join(f"{round(each, places) + 0.0:,.{max(places, 0)}f}" for each in (value, error))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unbroken(text: str) -> str:
    """So that a line does not end inside "ε = 0.5"."""
    return text.replace(" = ", "\u00a0=\u00a0")
