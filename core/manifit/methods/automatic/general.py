"""The general path: any cloud, in any dimension."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from manifit.geometry.tree import Tree
from manifit.methods.automatic import large, unchanged
from manifit.methods.automatic.estimates import noise_field, shuffled_positions
from manifit.methods.automatic.estimates.noise import NoiseField, estimate_noise
from manifit.methods.automatic.levels.correlated import errors_from_residuals
from manifit.methods.automatic.levels.refining import SmoothingOptions
from manifit.methods.automatic.smoothing import LevelCallback, Smoothed, smooth
from manifit.methods.automatic.subsets import Subset
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.automatic.two_layers import Clutter, Sheets, find_layers
from manifit.methods.cloud import Cloud
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.stages import stage
from manifit.runtime.work import Work

_CLUTTER = (
    "Clutter: {count:,} points lie scattered on one side of the surface, as scrub does over "
    "ground. They take no part in the fit, and are left where they are."
)
_DOUBLE = "Double surface: {share:.0%} of the points lie in two sheets about {gap:.2g} apart, "
_KEPT = _DOUBLE + "which were kept as two. Set sheets to 'merge' to make them one."
_MERGED = _DOUBLE + "which were merged into one. Set sheets to 'keep' to leave them as two."

_PartFitter = Callable[[Mask, Floats, Work], tuple[Smoothed, float]]
"""Fits the chosen points from these (D, n) places, and also returns their σ."""


class Request(NamedTuple):
    """All that decides the result, besides the cloud."""

    dim: int
    noise: float | None
    """As given, in the data's units."""
    seed: int
    sheets: str | None
    """'keep' or 'merge', if the user has chosen."""
    tuning: Tuning


def smooth_cloud(
    cloud: Cloud, request: Request, work: Work, on_level: LevelCallback
) -> tuple[Smoothed, float]:
    """The fit of the cloud's distinct points, and σ in the data's units."""
    tree, dim, tuning = cloud.distinct(work).tree, request.dim, request.tuning
    given = None if request.noise is None else min(request.noise / cloud.unit, 1e6)
    measured = noise_field(cloud, dim, tuning, work.part(0, 0.1))
    asked, layers = request.sheets is not None, None
    if given != 0 and (measured.typical > 0 or asked) and measured.white is None:
        layers = _two_layers(cloud, dim, asked, tuning, work.part(0.1, 0.15))
    work = work.part(0.15, 1)

    def smooth_part(chosen: Mask, columns: Floats, work: Work) -> tuple[Smoothed, float]:
        part = Subset(tree, chosen, columns, work.part(0, 0.02))
        order = np.argsort(part.tree.rows)[np.random.default_rng(0).permutation(chosen.sum())]
        own = estimate_noise(part.tree, order, dim, tuning, work.part(0.02, 0.12))
        if (
            own.typical > tuning.same_noise * measured.typical > 0
        ):  # separating layers adds no noise
            own = measured
        fit = _smooth_sheet(
            part.tree, own, given, request, work.part(0.12, 1), part.relaying(on_level)
        )
        return part.restored(fit), own.typical

    # A given σ that spans both layers says that they are noise.
    spanned = layers is not None and (given or 0) > layers.gap / 2
    if isinstance(layers, Clutter) and not spanned:
        result, noise = _without_clutter(tree, layers, smooth_part, tuning, work)
    elif isinstance(layers, Sheets):
        merge = request.sheets == "merge" or (spanned and not asked)
        result, noise = (_merged if merge else _kept_apart)(tree, layers, smooth_part, work)
        note = (_MERGED if merge else _KEPT).format(
            gap=cloud.unit * layers.gap, share=np.mean(layers.side != 0)
        )
        result = replace(result, notes=(note,))
    else:
        result = _smooth_sheet(tree, measured, given, request, work, on_level)
        noise = measured.typical
    reason = unchanged.reason(tree.columns, result.estimate, measured, given)
    noise = cloud.unit * noise if request.noise is None else request.noise
    return replace(result, unchanged=reason), noise


@stage
def _two_layers(
    cloud: Cloud, dim: int, asked: bool, tuning: Tuning, work: Work
) -> Clutter | Sheets | None:
    tree, shuffled = cloud.distinct(work).tree, shuffled_positions(cloud, work)
    noise = noise_field(cloud, dim, tuning, work)
    return find_layers(tree, shuffled, noise, dim, asked, tuning, work)


def _without_clutter(
    tree: Tree, clutter: Clutter, smooth_part: _PartFitter, tuning: Tuning, work: Work
) -> tuple[Smoothed, float]:
    """Fit the surface alone; the clutter stays where it is."""
    aside = clutter.heights > 0
    fit, noise = smooth_part(~aside, tree.columns, work)
    fit.squared_error[aside] = clutter.heights[aside] ** 2
    fit.outliers |= clutter.heights > tuning.outlier_height * noise
    return replace(fit, notes=(_CLUTTER.format(count=aside.sum()),)), noise


def _kept_apart(
    tree: Tree, sheets: Sheets, smooth_part: _PartFitter, work: Work
) -> tuple[Smoothed, float]:
    """Fit each sheet alone. Points in single-sheet places join both fits, and take the better."""
    lower, noise = smooth_part(sheets.side <= 0, tree.columns, work.part(0, 0.5))
    upper, other_noise = smooth_part(sheets.side >= 0, tree.columns, work.part(0.5, 1))
    up = upper.squared_error < lower.squared_error
    for name in ("estimate", "squared_error", "scale", "outliers"):
        np.copyto(getattr(lower, name), getattr(upper, name), where=up)
    used = np.concatenate([~up[lower.anchors], up[upper.anchors]])
    lower.anchors = np.concatenate([lower.anchors, upper.anchors])[used]
    lower.frames = np.concatenate([lower.frames, upper.frames])[used]
    return lower, (noise + other_noise) / 2


def _merged(
    tree: Tree, sheets: Sheets, smooth_part: _PartFitter, work: Work
) -> tuple[Smoothed, float]:
    """Move both sheets to their middle, and fit them as one."""
    fit, noise = smooth_part(
        np.ones(len(tree.rows), np.bool_), tree.columns + sheets.to_middle, work
    )
    fit.estimate[:, fit.outliers] = tree.columns[:, fit.outliers]
    return fit, noise


def _smooth_sheet(
    tree: Tree,
    measured: NoiseField,
    given: float | None,
    request: Request,
    work: Work,
    on_level: LevelCallback | None,
) -> Smoothed:
    """One layer, with the `given` σ in local units, or else the measured one."""
    tuning, field = request.tuning, measured if given is None else NoiseField(given)
    # Noise that is known to be there, but does not show between neighbours, is shared by them.
    white = measured.typical if measured.white is None else measured.white
    shared = tuning.shared_share * max(field.typical**2 - (tuning.shared_from * white) ** 2, 0)
    thickness = 1 + tuning.wall_thickness * field.close_walls
    shared_is_bound = shared > 0 and measured.white is None
    options = SmoothingOptions(
        request.dim, request.seed, shared, thickness, tuning=tuning, shared_is_bound=shared_is_bound
    )
    noise_at = functools.partial(field.at, work=Work(cancel=work.cancel, threads=work.threads))
    if len(tree.rows) < large.FROM_POINTS:
        fit = smooth(tree, noise_at(tree.columns), options, work, on_level)
    else:
        fit = large.smooth_large(tree, noise_at, options, work, on_level)
    if shared_is_bound and (on := np.isfinite(fit.scale) & ~fit.outliers).any():
        fit.squared_error[on] = errors_from_residuals(
            tree.columns[:, on],
            fit.estimate[:, on],
            fit.squared_error[on],
            field.typical,
            len(tree.columns) - request.dim,
            work.part(1, 1),
        )
    return fit
