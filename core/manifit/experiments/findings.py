"""What an experiment found, as plain values: a verdict, a table, and the numbers of its figure."""

import csv
import io
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

HOLDS, PARTLY, FAILS = "holds", "holds in part", "does not hold"
FAILED = "failed"

Cell = str | int | float | None

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "–": "--",
        "’": "'",
    }
    | {
        "σ": r"$\sigma$",
        "ε": r"$\epsilon$",
        "λ": r"$\lambda$",
        "²": "$^2$",
        "×": r"$\times$",
        "∞": r"$\infty$",
    }
)


@dataclass(frozen=True, eq=False)
class Findings:
    verdict: str
    reasons: list[str]
    """Sentences, made from the numbers."""
    header: list[str]
    rows: list[list[Cell]]
    plot: dict[str, Any]
    """For the experiment's `draw`."""
    views: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By title, each fit that Fit can show: its shape, sample, method and settings."""
    name: str = ""
    seconds: float = 0.0

    def as_csv(self) -> str:
        text = io.StringIO()
        csv.writer(text).writerows([self.header, *self.rows])
        return text.getvalue()

    def as_latex(self) -> str:
        def line(cells: Iterable[Cell]) -> str:
            return " & ".join(shown(cell).translate(_LATEX) for cell in cells) + r" \\"

        sides = "".join("l" if isinstance(cell, str) else "r" for cell in self.rows[0])
        lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline", line(self.header), r"\hline"]
        return "\n".join([*lines, *map(line, self.rows), r"\hline", "\\end{tabular}\n"])


def shown(cell: Cell) -> str:
    if not isinstance(cell, float):
        return "" if cell is None else f"{cell:,}" if isinstance(cell, int) else cell
    if math.isinf(cell):
        return "∞"
    return (
        f"{cell:.2e}"
        if 0 < abs(cell) < 0.01
        else f"{cell:,.0f}"
        if abs(cell) >= 1000
        else f"{cell:.3g}"
    )


def verdict_of(parts: Iterable[object]) -> str:
    """From whether each part of the claim held."""
    held = list(map(bool, parts))
    return HOLDS if all(held) else PARTLY if any(held) else FAILS


def span(values: Iterable[float], form: str = ".2g") -> str:
    ordered = sorted(values)
    low, high = f"{ordered[0]:{form}}", f"{ordered[-1]:{form}}"
    return low if low == high else f"{low} to {high}"
