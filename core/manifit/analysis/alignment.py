"""Rigid motions as 4×4 matrices: from pairs of points, and by iterated closest points (ICP)."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from manifit.analysis.checks import in_space, some_of, usable
from manifit.analysis.reference import Reference
from manifit.data.dataset import Dataset
from manifit.io.columns.axes import xyz_order
from manifit.io.columns.fields import normal_names
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_ROUGH, _FINE = 1000, 20_000  # points that try each start, and that finish the best
_STEPS = 40
_LEAST_OVERLAP = 0.25
_OVERLAP_POWER = 1.5
_BIWEIGHT = 4.685  # in RMS distances of the overlap
_CLEARLY_BETTER = 0.8  # of the score; a symmetric part is not turned over for less
_FREE = 1e-6  # of the stiffest direction: a plane may slide along itself, so it is not slid
_NARROWEST = 1e-3  # the pairs' width over their length


def moved_by(points: Floats, matrix: Floats) -> Floats:
    """(n, 3) points after a 4×4 rigid motion. Rows that are not finite stay as they are."""
    points, matrix = in_space(points, "An alignment"), np.asarray(matrix, np.float64)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(usable(points)[:, None], points @ matrix[:3, :3].T + matrix[:3, 3], points)


def from_pairs(source: Floats, target: Floats) -> Floats:
    """The 4×4 rigid motion that takes (k, 3) points nearest to their partners; k is 3 or more.

    >>> from_pairs(np.eye(3), np.eye(3) + [5, 0, 0])[:, 3].round(6) + 0
    array([5., 0., 0., 1.])
    """
    if len(source) != len(target) or len(source) < 3:
        raise InputError(
            f"There are {len(source)} points to move and {len(target)} on the reference. Pick at "
            "least three pairs."
        )
    source, target = in_space(source, "An alignment"), in_space(target, "An alignment")
    if not (usable(source) & usable(target)).all():
        raise InputError("A point of the pairs has a missing coordinate. Pick another.")
    here, there = source.mean(axis=0), target.mean(axis=0)
    left, spreads, right = np.linalg.svd((target - there).T @ (source - here))
    if spreads[1] <= _NARROWEST**2 * spreads[0]:
        raise InputError(
            "The pairs lie along a line, which leaves the turn about it open. Pick three that "
            "make a wide triangle."
        )
    left[:, 2] *= np.sign(np.linalg.det(left @ right))  # never a mirror image
    return _motion(left @ right, here, there)


def align(points: Floats, reference: Reference, work: Work, start: Floats | None = None) -> Floats:
    """The 4×4 rigid motion that lays (n, 3) points on the reference, `start` included.

    A quarter of the points must have a counterpart on it. Without a `start`, they are tried where
    they lie, and with their principal axes on the reference's.
    """
    points, work = in_space(points, "An alignment"), work.part(0, 1, "Aligning")
    points = some_of(points[usable(points)], _FINE)
    if len(np.unique(points, axis=0)) < 3:
        raise InputError("An alignment needs at least three distinct points. Select more.")
    few = some_of(points, _ROUGH)
    starts = _starts(points, reference.sample) if start is None else [np.asarray(start, np.float64)]
    best, least = starts[0], np.inf
    for number, each in enumerate(starts):
        part = work.part(0.7 * number / len(starts), 0.7 * (number + 1) / len(starts))
        # Trimming from the first step holds on to a partial overlap that is nearly right, but can
        # also hold on to a wrong one that using most points would have left.
        for overlap in (_LEAST_OVERLAP, 0.9):
            matrix = _iterated(few, reference, each, overlap, part)[0]
            matrix, score = _iterated(few, reference, matrix, _LEAST_OVERLAP, part.part(1, 1))
            if score < _CLEARLY_BETTER * least:
                best, least = matrix, score
    return _iterated(points, reference, best, _LEAST_OVERLAP, work.part(0.7, 1))[0]


def _motion(rotation: Floats, here: Floats, there: Floats) -> Floats:
    """Turns about `here`, and takes it `there`."""
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation, there - rotation @ here
    return matrix


def _starts(points: Floats, places: Floats) -> list[Floats]:
    here, there = np.median(points, axis=0), np.median(places, axis=0)
    starts = [np.eye(4), _motion(np.eye(3), here, there)]
    (here, own), (there, other) = _frame(points), _frame(places)
    for signs in product((1, -1), repeat=3):
        if np.linalg.det(rotation := other * signs @ own.T) > 0:
            starts.append(_motion(rotation, here, there))
    return starts


def _frame(points: Floats) -> tuple[Floats, Floats]:
    """The centre and the principal axes as columns, without far strays."""
    radii = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    near = points[radii <= 3 * np.median(radii)]
    centred = near - near.mean(axis=0)
    return near.mean(axis=0), np.linalg.eigh(centred.T @ centred)[1]


def _iterated(
    points: Floats, reference: Reference, matrix: Floats, overlap: float, work: Work
) -> tuple[Floats, float]:
    """Point-to-plane ICP under Tukey's biweight; and its score, which is lower for a better fit."""
    size = float(np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1))) or 1.0
    for number in range(_STEPS):
        work.report(number / _STEPS)
        moved = moved_by(points, matrix)
        offsets, normals = reference.match(moved, Work(cancel=work.cancel, threads=work.threads))
        distances = np.linalg.norm(offsets, axis=1)
        spread, score = _trimmed(distances + 1e-9 * size, overlap)
        weights = (1 - (distances / (_BIWEIGHT * spread)).clip(0, 1) ** 2) ** 2
        centre = weights @ moved / weights.sum()
        slopes = np.hstack([np.cross(moved - centre, normals) / size, normals])
        weighted, heights = slopes.T * weights, np.einsum("ij,ij->i", offsets, normals)
        step = -np.linalg.lstsq(weighted @ slopes, weighted @ heights, _FREE)[0]
        rotation = Rotation.from_rotvec(step[:3] / size).as_matrix()
        matrix = _motion(rotation, centre, centre + step[3:]) @ matrix
        if weights @ (slopes @ step) ** 2 < 0.5 * spread**2:  # within its own standard error
            break
    return matrix, score


def _trimmed(distances: Floats, overlap: float) -> tuple[float, float]:
    """The RMS distance within the likely overlap, and that over a power of the overlap's share.

    The share is the one with the least such ratio, as in trimmed ICP.
    """
    counts = np.arange(1, len(distances) + 1)
    spreads = np.sqrt(np.cumsum(np.sort(distances) ** 2) / counts)
    shares = counts / len(distances)
    scores = np.where(shares >= overlap, spreads / shares**_OVERLAP_POWER, np.inf)
    return float(spreads[scores.argmin()]), float(scores.min())


def moved_dataset(dataset: Dataset, matrix: Floats) -> Dataset:
    """All of its rows, with their normals and the viewpoint. The matrix is in the fit's units."""
    conversion, fields = dataset.conversion().of_any_rows, dict(dataset.fields)

    def moved(points: Floats) -> Floats:
        return conversion.put_back(moved_by(conversion.to_fit(points), matrix), points)

    if names := normal_names(fields):
        order = xyz_order(dataset.coordinate_names)
        turned = matrix[np.ix_(order, order)] @ [fields[name] for name in names]
        for name, values in zip(names, turned, strict=True):
            fields[name] = values.astype(np.result_type(fields[name], np.float32))
    viewpoint = dataset.viewpoint and moved(np.array([dataset.viewpoint]))[0]
    return replace(dataset.with_points(moved(dataset.points)), fields=fields, viewpoint=viewpoint)
