"""Two layers over each other: clutter on one side of a sheet, or two passes over one wall.

Their mean is on neither, so they are told apart before the fit. A few probes decide for the whole
cloud, so that like places are treated alike.

`find_layers` fits `mixtures` of two layers to a few patches, to see whether there are any. If so,
it covers the cloud with such patches, and those near each point vote on its layer.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.orientation import outward_signs
from manifit.geometry.tree import Tree, build_tree
from manifit.methods.automatic.estimates.noise import NoiseField
from manifit.methods.automatic.tuning import Tuning
from manifit.methods.automatic.two_layers.mixtures import Mixtures, fit_mixtures
from manifit.runtime.arrays import Floats, Indices, Mask
from manifit.runtime.work import Work

_PROBES = 160
_HIGHEST_DIM = 3
_COVER, _VOTERS = 8, 6
"""Each point lies in about this many patches, and asks the nearest few."""
_BLOCK = 100_000
_UNIFORM_GAIN = np.log(np.pi * np.e / 6) / 2
"""The most by which any model of uniform noise beats a Gaussian, in log-likelihood a point."""


class Clutter(NamedTuple):
    heights: Floats
    """(n,) of the clutter above its sheet; 0 for all other points."""
    gap: float
    """Their typical height."""


class Sheets(NamedTuple):
    side: Floats
    """(n,) −1 or 1 where there are two sheets, and 0 where there is one."""
    to_middle: Floats
    """(D, n) the moves that join them."""
    gap: float


def find_layers(
    tree: Tree,
    shuffled: Indices,
    noise: NoiseField,
    dim: int,
    asked: bool,
    tuning: Tuning,
    work: Work,
) -> Clutter | Sheets | None:
    """None for a single layer. If the user has `asked` about two sheets, less evidence will do."""
    k, no_progress = round(tuning.layer_points * dim / 2), work.part(0, 0)
    if dim != len(tree.columns) - 1 or dim > _HIGHEST_DIM or len(shuffled) < 3 * k:
        return None
    source, probes = tree, tree.columns[:, shuffled[:_PROBES]]
    best, most = None, tuning.layered_share
    while True:
        found = fit_mixtures(source, probes, k, no_progress)
        clutter, sheets = _classify_patches(
            found, noise.at(found.centre.T, no_progress), 1.0, tuning
        )
        # Noise with a flat top also splits in two, but never with a deep dip between.
        if sheets.any() and not asked:
            sheets &= np.median(_separation(found)[sheets]) > tuning.sheets_apart
        # It can also split into a thin and a thick layer, and so can skewed noise.
        if clutter.any() and np.median(found.gain[clutter]) < _UNIFORM_GAIN:
            clutter &= np.median((found.thick / found.thin)[clutter]) > 2 * tuning.clutter_thickness
        if (share := max(clutter.mean(), sheets.mean())) > most:
            best, most = (source, clutter.mean() > sheets.mean()), 1.5 * share
        # Patches as thick as they are wide show no layers. A thinner cloud makes them wider.
        count = max(len(source.rows) // 4, 2 * k)
        if np.mean(found.aspect < tuning.layer_aspect) < tuning.layered_share or count == len(
            source.rows
        ):
            break
        source = build_tree(tree.columns[:, shuffled[:count]], no_progress)
    if best is None:
        return None

    source, is_clutter = best
    stage = work.part(0, 1, "Separating two layers")
    anchors = tree.columns[:, np.sort(shuffled[: _COVER * len(source.rows) // k])]
    found = fit_mixtures(source, anchors, k, stage.part(0, 0.7))
    layered = _classify_patches(found, noise.at(found.centre.T, stage.part(0.7, 0.7)), 0.5, tuning)[
        0 if is_clutter else 1
    ]
    if layered.sum() < 2:
        return None
    label = _clutter if is_clutter else _sheets
    return label(tree, found, layered, stage.part(0.7, 1))


def _separation(found: Mixtures) -> Floats:
    return np.abs(found.gap) / np.sqrt((found.thin**2 + found.thick**2) / 2)


def _classify_patches(
    found: Mixtures, noise: Floats, strictness: float, tuning: Tuning
) -> tuple[Mask, Mask]:
    """The patches with clutter, and those with two sheets. Below strictness 1, they may be both."""
    layered = (
        (found.gain > strictness * tuning.layer_gain)
        & (found.overlap > strictness * tuning.layer_overlap)
        & (np.minimum(found.share, 1 - found.share) > strictness**2 * tuning.least_layer)
        & (strictness * found.thin < tuning.layer_noise * noise)
        & (found.aspect > strictness * tuning.layer_aspect)
    )
    ratio = found.thick / found.thin
    # Noise with heavy tails is a thick layer too, but around the sheet, not beside it.
    clutter = (ratio > tuning.clutter_thickness**strictness) & (np.abs(found.gap) > found.thick)
    sheets = (ratio < tuning.clutter_thickness / strictness) & (
        _separation(found) > tuning.least_separation
    )
    return layered & clutter, layered & sheets


def _nearby(
    tree: Tree, found: Mixtures, work: Work
) -> Iterator[tuple[slice, Indices, Mixtures, Floats, Floats]]:
    """For runs of the points, each time with another of their nearest patches: the run, those
    patches' numbers, the patches, the points' heights above them, and their weights.
    """
    centres, count = build_tree(found.centre.T, work.part(0, 0)), len(tree.rows)
    for start in range(0, count, _BLOCK):
        run, stage = slice(start, start + _BLOCK), work.part(start / count, start / count)
        points = tree.columns[:, run]
        for nearest in k_nearest(centres, points, min(_VOTERS, len(centres.rows)), stage)[0].T:
            work.check()
            patches = found.take(numbers := centres.rows[nearest])
            squares = ((points.T - patches.centre) ** 2).sum(axis=1) / patches.reach**2
            yield run, numbers, patches, patches.heights(points.T), (1 - squares).clip(0) ** 2


def _clutter(tree: Tree, found: Mixtures, layered: Mask, work: Work) -> Clutter:
    total, votes, heights = np.zeros((3, len(tree.rows)))
    for run, numbers, patches, above, weights in _nearby(tree, found, work):
        weights = weights * layered[numbers] * patches.gain**2
        beyond = (patches.log_odds(above) > 0) & (above * patches.gap > 0)
        total[run] += weights
        votes[run] += weights * beyond
        heights[run] += weights * np.abs(above)
    heights = np.where(votes > total / 2, heights / (total + 1e-300), 0)
    return Clutter(heights, float(np.median(np.abs(found.gap[layered]))))


def _sheets(tree: Tree, found: Mixtures, layered: Mask, work: Work) -> Sheets:
    normals = found.axes[:, 0]
    centres = build_tree(found.centre[layered].T, work.part(0, 0))
    order = np.flatnonzero(layered)[centres.rows]
    links = k_nearest(centres, centres.columns, min(2 * _COVER, len(order)), work.part(0, 0))[0]
    upward = np.zeros(len(layered))  # 1 where the thicker layer is the upper one, else −1
    upward[order] = outward_signs(centres.columns.T, normals[order], links)[0] * np.sign(
        found.gap[order]
    )

    total, votes, moves = *np.zeros((2, len(tree.rows))), np.zeros(tree.columns.shape)
    for run, numbers, patches, above, weights in _nearby(tree, found, work):
        weights = weights * layered[numbers] * patches.gain**2
        # Far out, the wider Gaussian would claim points on both sides.
        between = above.clip(np.minimum(patches.gap, 0), np.maximum(patches.gap, 0))
        thicker = patches.log_odds(between) > 0
        total[run] += weights
        votes[run] += weights * upward[numbers] * np.where(thicker, 1, -1)
        moves[:, run] += weights * (patches.share - thicker) * patches.gap * patches.axes[:, 0].T
    gap = float(np.median(np.abs(found.gap[layered])))
    return Sheets(np.sign(votes), moves / (total + 1e-300), gap)
