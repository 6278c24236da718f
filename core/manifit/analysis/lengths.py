"""Distances, angles, lengths and areas on a fit, each with its standard error.

A fit removes the noise across the manifold, down to its uncertainty. Along the manifold nothing
tells where a point belongs, so there it keeps the noise σ.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from manifit.analysis.checks import some_of
from manifit.analysis.geodesics import geodesic, steps_of
from manifit.data.mesh import Mesh, unit
from manifit.fitting.fit import Fit
from manifit.fitting.quantities import QUANTITIES
from manifit.fitting.surface import Surface
from manifit.meshing.curves import trace_curves
from manifit.meshing.surfaces import mesh_surface
from manifit.meshing.topology import border_edges, half_edges
from manifit.methods.cloud import Cloud
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_FEWEST = 12
_MOST_SHARP = 0.25  # of the triangles; with more, the mesh is merely coarse
_SHARP = 0.1  # a triangle's squared turn at an edge, which the fit and the mesh both round off
_COUNTED, _INNER = 300_000, 30  # points that are counted at a rim; vertices that give the density
_RIM_REACH = 4.0  # in spacings of the vertices; points further off belong to no piece of the mesh
_RIM_DOUBT = 0.25  # of what counting adds: the density may change towards a border
_FLAT = 0.02  # spread beyond three principal axes, over that within them


class Measure(NamedTuple):
    value: float
    error: float
    """One standard error, in the value's unit."""


def straight(p: Floats, q: Floats, errors: tuple[float, float]) -> Measure:
    """The distance between two (D,) points, each with this error in every direction.

    >>> straight(np.array([0, 0]), np.array([3, 4]), (0.3, 0.4))
    Measure(value=5.0, error=0.5)
    """
    p, q = _finite(p, q)
    return Measure(float(np.linalg.norm(q - p)), float(np.hypot(*errors)))


def angle_at(p: Floats, apex: Floats, q: Floats, errors: tuple[float, float, float]) -> Measure:
    """The angle in degrees between three (D,) points, each with this error in every direction."""
    value, slopes = _angle(_finite(p, apex, q))
    return Measure(value, float(np.linalg.norm(np.linalg.norm(slopes, axis=1) * errors)))


def distance(fit: Fit, a: int, b: int, work: Work) -> Measure:
    """The straight distance between two fit rows."""
    p, q = _points(fit, [a, b])
    slopes = unit(np.array([p - q, q - p]))
    return Measure(float(np.linalg.norm(q - p)), _error(fit, [a, b], slopes, work))


def angle(fit: Fit, a: int, apex: int, b: int, work: Work) -> Measure:
    """In degrees, between three fit rows."""
    value, slopes = _angle(_points(fit, [a, apex, b]))
    return Measure(value, _error(fit, [a, apex, b], slopes, work))


def surface_distance(fit: Fit, a: int, b: int, work: Work) -> tuple[Measure, Floats]:
    """The shortest distance along the manifold between two fit rows, and that (m, D) path."""
    ends, surface = _points(fit, [a, b]), fit.details.surface
    work = work.part(0, 1, "Measuring along the surface")
    if fit.outliers[[a, b]].any() or not surface.on_it[[a, b]].all():
        raise InputError(
            "One of the points is an outlier, so no way along the fit leads to it. Pick another."
        )
    if (ends[0] == ends[1]).all() or fit.dim >= ends.shape[1]:
        return distance(fit, a, b, work), ends
    path = geodesic(fit.points[surface.on_it], ends, surface, fit.dim, work.part(0, 0.8))
    length, rough = _length(path)
    slopes = unit(path[[0, -1]] - path[[1, -2]])
    at_ends = _error(fit, [a, b], slopes, work.part(0.8, 1))
    bend = _bend_error(fit, path, work.part(1, 1))
    return Measure(length, float(np.linalg.norm([at_ends, rough, bend]))), path


def size(fit: Fit, rows: Mask | None, work: Work) -> Measure:
    """A curve's length or a surface's area: all of it, or the part that these fit rows cover."""
    on_it, work = fit.details.surface.on_it, work.part(0, 1, "Measuring the size")
    if fit.dim > 2 or fit.dim >= fit.points.shape[1] > 2:
        raise InputError(
            f"The fit has dimension {fit.dim}, and only a curve has a length or a surface an area. "
            "Set the dimension d to 1 or 2.",
            "dim",
        )
    points = fit.points[on_it]
    chosen = np.ones(len(points), np.bool_) if rows is None else rows[on_it]
    if (count := len(np.unique(some_of(points[chosen], 1000), axis=0))) < _FEWEST:
        raise InputError(
            f"A length or an area needs at least {_FEWEST} distinct fitted points, and there are "
            f"{count}. Select more."
        )
    return (_curve_length if fit.dim == 1 else _area)(fit, points, chosen, work)


def _finite(*points: Floats) -> Floats:
    stacked = np.array(points, np.float64)
    if not np.isfinite(stacked).all():
        raise InputError(
            "One of the points has a missing coordinate, or took no part in the fit. Pick another."
        )
    return stacked


def _points(fit: Fit, rows: list[int]) -> Floats:
    if not all(0 <= row < len(fit.points) for row in rows):
        raise InputError(f"The fit has only {len(fit.points):,} points. Pick among those.")
    return _finite(*fit.points[rows])


def _angle(corners: Floats) -> tuple[float, Floats]:
    """In degrees, and its (3, D) derivatives by the three points."""
    arms = corners[[0, 2]] - corners[1]
    if not (reaches := np.linalg.norm(arms, axis=1, keepdims=True)).all():
        raise InputError("An angle's apex is also one of its ends. Pick three different points.")
    first, second = arms = arms / reaches
    value = 2 * np.arctan2(np.linalg.norm(first - second), np.linalg.norm(first + second))
    away = (first @ second) * arms - arms[::-1]
    if not away.any():  # arms in one line open to any side
        side = np.eye(len(first))[np.abs(first).argmin()]
        away = np.outer([1, -first @ second], side - (side @ first) * first)
    opening = np.degrees(unit(away) / reaches)
    return float(np.degrees(value)), np.array([opening[0], -opening.sum(axis=0), opening[1]])


def _error(fit: Fit, rows: list[int], slopes: Floats, work: Work) -> float:
    """Of a value with these (k, D) derivatives by the points of these k fit rows."""
    surface, total = fit.details.surface, (slopes**2).sum(axis=1)
    if (codim := fit.points.shape[1] - fit.dim) <= 0:
        return fit.noise * float(np.sqrt(total.sum()))
    tangents = surface.tangents(fit.points[rows], work.part(0, 0.2))
    along = (np.einsum("kai,ki->ka", tangents, slopes) ** 2).sum(axis=1)
    uncertainty = QUANTITIES["uncertainty"].values(fit, work.part(0.2, 1))[rows]
    fitted = np.isfinite(uncertainty) & ~fit.outliers[rows]
    across = np.where(fitted, uncertainty**2 / codim, fit.noise**2)
    return float(np.sqrt(fit.noise**2 * along.sum() + across @ (total - along).clip(0)))


def _length(path: Floats) -> tuple[float, float]:
    """Of the smooth curve through an (m, D) path; and how much longer that is than the chords.

    A chord falls short of its arc by a 24th of the squared turn.
    """
    steps, ahead = steps_of(path), unit(np.diff(path, axis=0))
    turns = (np.diff(ahead, axis=0) ** 2).sum(axis=1).clip(0, 1)
    extra = float(turns @ (steps[1:] + steps[:-1]) / 48)
    return float(steps.sum()) + extra, extra


def _typical_uncertainty(fit: Fit, work: Work) -> float:
    uncertainty = QUANTITIES["uncertainty"].values(fit, work)[fit.details.surface.on_it]
    known = uncertainty[np.isfinite(uncertainty)]
    return float(np.median(known)) if len(known) else fit.noise


def _bend_error(fit: Fit, path: Floats, work: Work) -> float:
    """A path that lies too far out by u is too long by u for each radian that it turns."""
    turns = steps_of(unit(np.diff(path[:: len(path) // 30 + 1], axis=0))).sum()
    return _typical_uncertainty(fit, work) * float(turns) / 2


def _covered(points: Floats, chosen: Mask, places: Floats) -> Mask:
    """(k,) whether the point nearest to each of the (k, D) places is chosen."""
    if chosen.all():
        return np.ones(len(places), np.bool_)
    return chosen[KDTree(points, balanced_tree=False).query(places)[1]]


def _curve_length(fit: Fit, points: Floats, chosen: Mask, work: Work) -> Measure:
    places, lines, _ = trace_curves(points, fit.details.surface, None, work.part(0, 0.8))
    total, variance = 0.0, 0.0
    for line in lines:
        path, closed = places[line], line[0] == line[-1]
        shares = np.linspace(0.05, 0.95, 10)[:, None, None]
        between = (path[:-1] + shares * np.diff(path, axis=0)).reshape(-1, path.shape[1])
        covered = _covered(points, chosen, between).reshape(len(shares), -1).T
        length, rough = _length(path)
        share = float(covered.mean(axis=1) @ steps_of(path) / steps_of(path).sum())
        marks = covered.ravel()
        ends = np.diff(marks).sum() + (marks[0] != marks[-1] if closed else marks[[0, -1]].sum())
        # The last point of many is one that the noise has carried out, by about σ.
        at_end = np.hypot(fit.noise, length * share / chosen.sum())
        total += share * length
        variance += share**2 * (rough**2 + _bend_error(fit, path, work.part(0.8, 1)) ** 2)
        variance += (ends * at_end) ** 2 / 2
    return Measure(total, float(np.sqrt(variance)))


def _area(fit: Fit, points: Floats, chosen: Mask, work: Work) -> Measure:
    surface = fit.details.surface
    if points.shape[1] != 3:
        points = _in_three_axes(points)
        surface = Surface(Cloud(points), points, np.ones(len(points), np.bool_), 2)
    mesh = mesh_surface(points, surface, None, work.part(0, 0.8))
    vertices, triangles, normals = mesh.vertices, mesh.triangles, mesh.normals()
    flat = np.linalg.norm(mesh.face_normals(), axis=1) / 2
    # A flat triangle falls short of the surface by an 8th of its normals' mean squared turn.
    turns = ((normals[triangles] - normals[triangles[:, [1, 2, 0]]]) ** 2).sum(axis=2).mean(axis=1)
    extra = flat * turns.clip(0, 1) / 8
    covered = _covered(points, chosen, vertices)
    shares = covered[triangles].mean(axis=1)
    areas = np.bincount(triangles.ravel(), (flat + extra).repeat(3), len(vertices)) / 3.0
    counted, rim_errors = _with_rim_counted(
        mesh, areas, turns > _SHARP, points, work.part(0.8, 0.9)
    )
    area, added = float(counted @ covered), float((counted - areas) @ covered)
    edges = half_edges(triangles)
    cut = (covered[edges[0]] & ~covered[edges[1]]).sum() / 2  # vertices that could go either way
    parts = [
        np.linalg.norm(rim_errors[covered]),
        added * _RIM_DOUBT,
        np.sqrt(cut) * max(np.median(areas), area / chosen.sum()) / 2,
        shares @ extra / 2,
        _typical_uncertainty(fit, work.part(0.9, 1)) * shares @ np.sqrt(flat * turns) / 2,
    ]
    return Measure(area, float(np.linalg.norm(np.array(parts, np.float64))))


def _with_rim_counted(
    mesh: Mesh, areas: Floats, sharp: Mask, points: Floats, work: Work
) -> tuple[Floats, Floats]:
    """The vertices' (v,) areas, with those at a border or `sharp` triangles counted; and errors.

    A mesh ends about half a spacing inside its points, which costs a patch of 2,000 points 6 %.
    It also cuts across sharp edges. There, each point gets the area that points have further in.
    """
    edges, rim = half_edges(mesh.triangles), np.zeros(len(areas), np.bool_)
    rim[border_edges(mesh.triangles)] = True
    if sharp.mean() < _MOST_SHARP:
        rim[mesh.triangles[sharp]] = True
    rim[edges[1, rim[edges[0]]]] = True
    if not rim.any() or (~rim).sum() < _INNER:
        return areas, areas * rim
    work.report(0.3)
    gaps, nearest = KDTree(mesh.vertices).query(np.unique(some_of(points, _COUNTED), axis=0))
    reach = _RIM_REACH * np.sqrt(np.median(areas))
    counts = np.bincount(np.asarray(nearest)[gaps < reach], minlength=len(areas))
    inner = KDTree(mesh.vertices[~rim]).query(mesh.vertices[rim], _INNER)[1]
    each = areas[~rim][inner].sum(axis=1) / counts[~rim][inner].sum(axis=1).clip(1)
    counted, errors = areas.copy(), np.zeros(len(areas))
    counted[rim], errors[rim] = counts[rim] * each, np.sqrt(2 * counts[rim]) * each
    return counted, errors


def _in_three_axes(points: Floats) -> Floats:
    if points.shape[1] == 2:
        return np.column_stack([points, np.zeros(len(points))])
    some = some_of(points, 5000)
    _, spreads, axes = np.linalg.svd(some - some.mean(axis=0), full_matrices=False)
    if np.linalg.norm(spreads[3:]) > _FLAT * np.linalg.norm(spreads[:3]):
        raise InputError(
            f"The surface bends through more than three of its {points.shape[1]} coordinates, and "
            "its area is measured on a mesh. Choose three columns."
        )
    return (points - some[0]) @ axes[:3].T
