"""Take measurements of a layer. Picked points are input rows. For a worker thread."""

import numpy as np

from manifit.analysis import lengths
from manifit.analysis.shapes import ShapeFit, fit_shape
from manifit.data.quantity import Quantity
from manifit.data.rows import RowMap
from manifit.fitting.fit import Fit
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.marks import Attached, Measurement, Reading, Selection
from manifit_gui.model.document.outcome import Outcome, final_points

DISTANCE, ANGLE, SIZE = "distance", "angle", "size"
RESIDUAL = "residual"


def between(data: Data, outcome: Outcome | None, rows: tuple[int, ...], work: Work) -> Measurement:
    """The distance between two points, or the angle at the second of three."""
    places, fitted = final_points(data, outcome)[list(rows)], _fit_rows(outcome, rows)
    if not np.isfinite(places).all() or (places[1:] == places[:-1]).all(axis=1).any():
        raise InputError("That takes different points, which the fit has kept. Pick them again.")
    if outcome is not None and fitted:
        readings, lines = _on_the_fit(outcome.fit, fitted, work)
    elif len(rows) == 3:
        p, apex, q = places
        readings, lines = (
            [Reading("angle", lengths.angle_at(p, apex, q, (0, 0, 0)).value, None, 0)],
            [],
        )
    else:
        readings, lines = (
            [Reading("straight", float(np.linalg.norm(places[1] - places[0])), None)],
            [],
        )
    kind = ANGLE if len(rows) == 3 else DISTANCE
    return Measurement(kind, kind.title(), tuple(readings), (places, *lines), rows)


def size_of(
    outcome: Outcome | None, chosen: Mask, selection: Selection | None, work: Work
) -> Measurement:
    """A curve's length or a surface's area, of the `chosen` input rows."""
    if outcome is None:
        raise InputError("A length or an area is that of the fit. Tick the layer's Fit box first.")
    fit = outcome.fit
    size = lengths.size(fit, chosen[fit.rows], work)
    points = fit.points[chosen[fit.rows] & np.isfinite(fit.points).all(axis=1)]
    middle = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]
    name = "length" if fit.dim == 1 else "area"
    return Measurement(
        SIZE, name.title(), (Reading(name, *size, fit.dim),), (middle[None],), (), selection
    )


def shape_of(
    data: Data, kind: str, chosen: Mask, selection: Selection | None, work: Work
) -> tuple[Measurement, Attached]:
    """Of the input, whose scatter about the shape gives the errors. With every row's residual."""
    shape = fit_shape(data.cloud.points[chosen], kind, work)
    names, readings = data.dataset.coordinate_names, []
    if shape.radius is not None and shape.radius_error is not None:
        readings.append(Reading("diameter", 2 * shape.radius, 2 * shape.radius_error))
        readings.append(Reading("radius", shape.radius, shape.radius_error))
    readings.append(Reading("RMS residual", shape.rms, None))
    readings += [
        Reading(f"centre {n}", v, shape.centre_error)
        for n, v in zip(names, shape.centre, strict=True)
    ]
    if shape.axis is not None:
        word, error = "normal" if kind == "plane" else "axis", np.radians(shape.axis_error or 0)
        readings += [
            Reading(f"{word} {n}", v, error, 0) for n, v in zip(names, shape.axis, strict=True)
        ]
    about = Quantity(RESIDUAL, f"Distance to {kind}", length_power=1)
    measurement = Measurement(
        kind, kind.title(), tuple(readings), _outline(shape), (), selection, of_fit=False
    )
    return measurement, Attached(about, shape.distances(data.cloud.points))


def _on_the_fit(fit: Fit, rows: list[int], work: Work) -> tuple[list[Reading], list[Floats]]:
    """With their errors; and the path along the manifold, where there is one."""
    if len(rows) == 3:
        value, error = lengths.angle(fit, rows[0], rows[1], rows[2], work)
        return [Reading("angle", value, error, 0)], []
    straight = Reading("straight", *lengths.distance(fit, rows[0], rows[1], work))
    try:
        along, path = lengths.surface_distance(fit, rows[0], rows[1], work)
    except InputError:  # no path joins two pieces
        return [straight], []
    return [straight, Reading(f"along the {'curve' if fit.dim == 1 else 'surface'}", *along)], [
        path
    ]


def _fit_rows(outcome: Outcome | None, rows: tuple[int, ...]) -> list[int]:
    """Empty unless all of them were fitted."""
    if outcome is None:
        return []
    found = RowMap(outcome.fit.rows, len(outcome.data.cloud.points)).find(np.array(rows))
    return found.tolist() if np.isin(found, outcome.usable).all() else []


def _outline(shape: ShapeFit) -> tuple[Floats, ...]:
    centre, axis = np.array(shape.centre), np.array(shape.axis or (0, 0, 1))
    _, u, v = np.linalg.svd(axis[None])[2]
    angles = np.linspace(0, 2 * np.pi, 73)[:, None]

    def circle(middle: Floats, first: Floats, second: Floats, radius: float) -> Floats:
        return middle + radius * (np.cos(angles) * first + np.sin(angles) * second)

    radius, half = shape.radius or 0.0, shape.extent or 0.0
    if shape.kind == "sphere":
        return centre[None], *(
            circle(centre, a, b, radius) for a, b in ((u, v), (u, axis), (v, axis))
        )
    if shape.kind == "plane":
        return np.array([centre, centre + 0.3 * half * axis]), circle(centre, u, v, half)
    ends = np.array([centre - half * axis, centre + half * axis])
    return ends, *(circle(end, u, v, radius) for end in ends)
