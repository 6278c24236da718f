"""Compare points with a reference: all that it takes, from the check of units to the summary."""

import numpy as np
from scipy.spatial import KDTree

from manifit.analysis.alignment import align, from_pairs, moved_by
from manifit.analysis.checks import in_space, some_of, usable
from manifit.analysis.reference import Reference, reference_of
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

__all__ = [
    "Reference",
    "align",
    "from_pairs",
    "moved_by",
    "reference_of",
    "require_same_units",
    "summary",
]

_FACTORS = {
    10: "centimetres and millimetres",
    25.4: "inches and millimetres",
    39.37: "metres and inches",
    100: "metres and centimetres",
    304.8: "feet and millimetres",
    1000: "metres and millimetres",
}
_UNLIKE = 16  # sizes further apart are suspect; half a part in inches is 13 times its size in mm
_NEAR_FACTOR = 0.1  # how near to a factor between units the ratio of sizes must be to be named
_TOUCHING = 0.05  # of the smaller one's size
_SAMPLE = 200_000


def require_same_units(points: Floats, reference: Reference) -> None:
    """Refuse (n, 3) points whose size is far from the reference's, unless one lies on the other.

    So a scan of a small piece passes once it is in place, as does a room around its reference.
    """
    points = in_space(points, "A comparison")
    points = some_of(points[usable(points)], _SAMPLE)
    if not len(points):
        raise InputError("There is no finite point to compare. Select some.")
    own, other = _size(points), _size(reference.sample)
    if not own or not other:
        return
    ratio = max(own / other, other / own)
    pair = next((v for k, v in _FACTORS.items() if abs(ratio / k - 1) < _NEAR_FACTOR), "")
    if ratio < _UNLIKE and not pair:
        return
    if own < other:
        offsets, normals = reference.match(some_of(points, 1000), Work())
        gaps = np.abs(np.einsum("ij,ij->i", offsets, normals))  # a cloud has gaps along itself
        gaps[np.linalg.norm(offsets, axis=1) > own] = np.inf
    else:
        gaps = np.asarray(KDTree(points, balanced_tree=False).query(reference.sample[:1000])[0])
    if np.quantile(gaps, 0.5 if own < other else 0.25, method="lower") > _TOUCHING * min(
        own, other
    ):
        raise InputError(
            f"The reference is {ratio:,.0f} times as {'large' if own < other else 'small'} as the "
            f"points, so their units seem to differ{f', as {pair} do' * bool(pair)}. Export both "
            "in one unit; or, if one is a small piece of the other, place it by three pairs."
        )


def _size(points: Floats) -> float:
    """A diameter that neither the pose nor a few strays change."""
    radii = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    return 2 * float(np.quantile(radii, 0.8))


def summary(distances: Floats, tolerance: float | None) -> dict[str, float]:
    """Of the finite ones among (n,) distances: `points`, `mean`, `rms`, `median`, `p95` and `max`.

    All are of the distances without their signs; `bias` is the mean with them. With a tolerance,
    `within` is the share that is no further off.

    >>> summary(np.array([-1.0, 3.0, np.nan]), 2.0)["within"]
    0.5
    """
    require_tolerance(tolerance)
    signed = distances[np.isfinite(distances)]
    if not len(signed):
        raise InputError("There is no finite point to compare. Select some.")
    sizes = np.abs(signed)
    median, p95 = np.quantile(sizes, [0.5, 0.95]).tolist()
    return {
        "points": len(sizes),
        "mean": float(sizes.mean()),
        "rms": float(np.sqrt(np.mean(sizes**2))),
        "median": median,
        "p95": p95,
        "max": float(sizes.max()),
        "bias": float(signed.mean()),
    } | ({} if tolerance is None else {"within": float(np.mean(sizes <= tolerance))})


def require_tolerance(tolerance: float | None) -> None:
    if tolerance is not None and not 0 <= tolerance < np.inf:
        raise InputError(
            f"The tolerance is {tolerance}. Give a distance of 0 or more, in the points' unit.",
            "tolerance",
        )
