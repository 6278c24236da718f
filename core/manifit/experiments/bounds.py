"""Section 4: measured errors beside the tangent bound and Theorem 1, on their own terms."""

from typing import Any

import numpy as np

from manifit.analysis.theory import Geometry, curvature_constants
from manifit.experiments.figures import Palette
from manifit.experiments.findings import Cell, Findings, span, verdict_of
from manifit.experiments.shapes import in_parallel
from manifit.runtime.arrays import Floats
from manifit.runtime.parameters import Settings
from manifit.runtime.work import Work

_CURVATURES = np.array([1.0, 0.5])
_POINTS, _RADII = 200, 18
_MLS_POINTS, _MLS_RADIUS, _MULTIPLES = 60, 0.3, (1, 2, 3)
_MOSTLY = 0.95


def _in_disc(random: np.random.Generator, radius: float, *shape: int) -> Floats:
    angles, radii = 2 * np.pi * random.random(shape), radius * np.sqrt(random.random(shape))
    return np.stack([radii * np.cos(angles), radii * np.sin(angles)], axis=-1)


def tangent_errors(radius: float, sigma: float, draws: int, random: np.random.Generator) -> Floats:
    """‖P − P̂‖ of PCA on a noisy quadric."""
    errors = np.empty(draws)
    for draw in range(draws):
        along = _in_disc(random, radius, _POINTS)
        points = np.column_stack([along, along**2 @ _CURVATURES / 2]) + random.normal(
            0, sigma, (_POINTS, 3)
        )
        normal = np.linalg.eigh(np.cov(points.T))[1][:, 0]
        errors[draw] = np.sqrt(max(2 - 2 * normal[2] ** 2, 0))
    return errors


def mls_errors(
    sigma: float, draws: int, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """For a quadratic fit to sin(x + 1)·cos y at 0: its errors, Taylor's remainder, and Cσ√I."""
    x, y = _in_disc(random, _MLS_RADIUS, draws, _MLS_POINTS).transpose(2, 0, 1)
    basis = np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=2)
    weighted = basis * ((1 - 0.5 * (x * x + y * y) / _MLS_RADIUS**2) ** 2)[..., None]
    shares = np.linalg.solve(weighted.mT @ basis, weighted.mT)[:, 0]
    values = np.sin(x + 1) * np.cos(y) + random.normal(0, sigma, x.shape)
    # No third derivative exceeds 1.
    remainder = (np.abs(shares) * (np.abs(x) + np.abs(y)) ** 3).sum(axis=1) / 6
    errors = np.abs((shares * values).sum(axis=1) - np.sin(1))
    return errors, remainder, shares.max(axis=1) * sigma * _MLS_POINTS**0.5


def run(settings: Settings, work: Work) -> Findings:
    sigma, draws, seed = settings["sigma"], settings["draws"], settings["seed"]
    geometry = Geometry(2, 3, sigma, *curvature_constants(np.diag(_CURVATURES)[None]))
    low, high = admissible = geometry.admissible_radii() or (sigma, sigma)
    radii = np.geomspace(low / 2.5, 1.6 * max(high, 2), _RADII)

    def at_radius(index: int, _: Work) -> Floats:
        return tangent_errors(radii[index], sigma, draws, np.random.default_rng([seed, index]))

    errors = np.array(in_parallel(range(_RADII), at_radius, work))
    bounds = geometry.tangent_bound(radii, np.full(_RADII, float(_POINTS)))
    held, inside = (errors <= bounds[:, None]).mean(axis=1), np.isfinite(bounds)
    medians = np.median(errors, axis=1)
    rows: list[list[Cell]] = [
        [
            "tangent",
            f"r = {radius:.3g}",
            float(median),
            *([float(bound), 100 * float(share)] if bound < np.inf else ["not admissible", None]),
            None,
        ]
        for radius, median, bound, share in zip(radii, medians, bounds, held, strict=True)
    ]
    misses, remainder, unit = mls_errors(sigma, 10 * draws, np.random.default_rng([seed, _RADII]))
    rates, promised = [], []
    for k in _MULTIPLES:
        rates.append(float((misses <= remainder + k * unit).mean()))
        promised.append(1 - 2 / (np.sqrt(2 * np.pi) * k) * np.exp(-k * k / 2))
        figures = (
            np.median(misses),
            np.median(remainder + k * unit),
            100 * rates[-1],
            100 * promised[-1],
        )
        rows.append(["MLS", f"k = {k}", *map(float, figures)])
    reasons = [
        f"The curvature–noise condition fails: Kσ² is {geometry.strain:.2f} of its limit, so no "
        "radius is admissible."
    ]
    if inside.any():
        reasons = [
            f"On a quadric with curvatures 1 and 0.5 and {_POINTS} points, radii from {low:.3g} "
            f"to {high:.3g} are admissible. There the informal bound, with √(m+2) for the paper's "
            f"√(m−2), holds in {span(held[inside], '.0%')} of the draws, where {_MOSTLY:.0%} "
            f"counts as holding. It is {span(bounds[inside] / medians[inside], '.1f')} times the "
            "median error.",
        ]
    reasons.append(
        f"Theorem 1, with a remainder of order r^(q+1), holds in {span(rates, '.1%')} of the "
        f"draws for k = 1 to 3, where it promises {span(promised, '.1%')}."
    )
    plot = {
        "radii": radii,
        "errors": np.quantile(errors, [0.05, 0.5, 0.95], axis=1),
        "bounds": bounds,
        "admissible": list(admissible),
        "shares": ((misses - remainder) / unit).clip(0),
    }
    verdict = verdict_of(
        [inside.any() and held[inside].min() >= _MOSTLY, all(np.greater_equal(rates, promised))]
    )
    header = ["error of", "at", "median error", "bound", "% within it", "% promised"]
    return Findings(verdict, reasons, header, rows, plot)


def draw(figure: Any, plot: dict[str, Any], palette: Palette) -> None:
    tangent, mls = figure.subplots(1, 2)
    radii, (low, median, high) = plot["radii"], plot["errors"]
    tangent.axvspan(*plot["admissible"], color=palette.good, alpha=0.12, label="admissible")
    tangent.fill_between(radii, low, high, color=palette.fitted, alpha=0.3, linewidth=0)
    tangent.loglog(radii, median, color=palette.fitted, label="measured, with 5 to 95 %")
    tangent.plot(
        radii,
        np.where(np.isfinite(plot["bounds"]), plot["bounds"], np.nan),
        color=palette.bad,
        label="informal bound",
    )
    tangent.set(xlabel="radius r", ylabel="‖P − P̂‖", title="The tangent plane")
    tangent.legend()
    for axis in (tangent.xaxis, tangent.yaxis):  # powers would need the parser that the app shares
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    multiples = np.linspace(0, 3, 150)
    promised = 1 - 2 / (np.sqrt(2 * np.pi) * multiples.clip(1e-9)) * np.exp(-(multiples**2) / 2)
    measured = np.searchsorted(np.sort(plot["shares"]), multiples, "right") / len(plot["shares"])
    mls.plot(multiples, 100 * measured, color=palette.fitted, label="measured")
    mls.plot(multiples, 100 * promised.clip(0), color=palette.bad, label="promised by Theorem 1")
    mls.set(xlabel="k", ylabel="% of draws within the bound", title="Moving least squares")
    mls.legend()
