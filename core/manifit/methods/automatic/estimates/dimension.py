"""Estimate the intrinsic dimension from local spectra at growing scales.

At the spacing of the points a neighbourhood is a ball of noise, and at the size of the shape it
shows how the shape lies in space. The dimension is the first gap in between.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from manifit.geometry.neighbours import k_nearest
from manifit.geometry.tree import Tree, build_tree
from manifit.methods.automatic.tuning import Tuning
from manifit.runtime.arrays import Floats, Indices
from manifit.runtime.work import Work

_PROBES = 96
_FEWEST, _MOST = 12, 192
"""Neighbours of a probe."""


def estimate_dimension(tree: Tree, shuffled: Indices, tuning: Tuning, work: Work) -> int | None:
    """None where no scale shows a gap."""
    found: list[int] = []
    convincing = round(tuning.convincing_scales)
    for gap in _gaps(tree, shuffled, tuning, work):
        if gap is not None:
            found.append(gap)
        settled = len(found) >= convincing and len(set(found[-convincing:])) == 1
        if settled and gap == len(tree.columns) - 1:
            break
    if not found:
        return None
    runs = [(dim, len(list(scales))) for dim, scales in groupby(found)]
    # A scanner's lines are curves up close, and a surface at far more scales beyond.
    first, first_length = runs[0]
    if len(runs) > 1 and runs[1][0] > first and runs[1][1] >= max(convincing, first_length):
        return runs[1][0]
    return first


def _gaps(tree: Tree, shuffled: Indices, tuning: Tuning, work: Work) -> Iterator[int | None]:
    """Where the spectrum has its gap, for neighbourhoods that double up to a sixth of the cloud."""
    columns, total = tree.columns, len(shuffled)
    probes = columns[:, shuffled[:_PROBES]]
    steps = max(total // (6 * _FEWEST), 1).bit_length()
    most = max(
        _MOST, total // (500 * len(columns))
    )  # a thinner tree of a large cloud is slow to build
    for step in range(steps):
        stage = work.part(step / steps, (step + 1) / steps)
        size = _FEWEST << step
        if size > most:  # thin the cloud instead: the same reach, at a fixed cost
            tree = build_tree(columns[:, shuffled[: total * most // size]], stage.part(0, 0.5))
        k = min(size, most, total)
        members = k_nearest(tree, probes, k, stage.part(0.5, 1))[0]
        near = [tree.columns[:, rows] for rows in members]
        spectra = np.array([_spectrum(each, work) for each in near])
        spectra = spectra[:, : max(k // 3, 2) + 1] + 1e-14 * spectra[:, :1] + 1e-300
        ratios = spectra[:, :-1] / spectra[:, 1:]
        typical = np.median(ratios, axis=0)
        gap, chance = int(typical.argmax()), tuning.gap_chance / np.sqrt(min(k, _MOST))
        # A solid's boundary shows a gap too, but not to probes in the midst of their neighbours.
        off_centre = np.linalg.norm([each.mean(axis=1) for each in near] - probes.T, axis=1)
        central = np.median(ratios[off_centre <= np.quantile(off_centre, 0.25), gap])
        significant = typical[gap] > tuning.gap_ratio + chance and central > 1.1 + chance
        yield gap + 1 if significant else None


def _spectrum(columns: Floats, work: Work) -> Floats:
    work.check()
    centred = columns - columns.mean(axis=1, keepdims=True)
    if len(centred) > centred.shape[1]:
        centred = centred.T
    return np.linalg.eigvalsh(centred @ centred.T)[::-1][: columns.shape[1] - 1].clip(0)
