"""The plane, sphere or cylinder that fits points best, with standard errors.

The guesses with the least median distance are refined under Tukey's biweight. The best of them is
then fitted by least squares to all points but the strays.
"""

from dataclasses import dataclass, replace

import numpy as np

from manifit.analysis.checks import in_space, some_of, usable
from manifit.analysis.covariance import covariance
from manifit.analysis.primitives import Primitive, guesses
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

Vector = tuple[float, float, float]

SHAPE_KINDS = ("plane", "sphere", "cylinder")

_PARAMETERS = {"plane": 3, "sphere": 4, "cylinder": 5}
_SEARCHED, _REFINED = 1000, 20_000  # points that choose among the guesses, and that polish the best
_FINALISTS, _STEPS = 8, 40
_MEDIAN_TO_SIGMA, _BIWEIGHT = 1.4826, 4.685  # the usual ones, for normal noise
_STRAY = 4.0  # in σ; normal noise loses one point in 16,000, and 0.05 % of its RMS
_EXACT = 1e-12  # of the points' size: below it, distances are rounding
_LEAST_BEND = 16.0  # χ² that a curved shape must gain over a plane: four standard errors
_SUREST = 3.0  # standard errors that a radius must span; a camera's warp bends a table by fewer
_WIDEST = 1e3  # a radius, in the points' size; beyond it the normal equations lose all their digits
_NARROWEST = 2.0  # a plane's width over its thickness; a noisy line has 1


@dataclass(frozen=True)
class ShapeFit:
    """A fitted plane, sphere or cylinder. Lengths are in the points' unit.

    Each error is one standard error: the RMS miss, were the scan repeated.
    """

    kind: str
    points: int
    """How many finite points it was fitted to, strays included."""
    rms: float
    """Their RMS distance from it, without the strays."""
    centre: Vector
    """A sphere's centre; or the middle of the points, on a plane or on a cylinder's axis."""
    axis: Vector | None
    """A cylinder's axis, with its largest component positive. So has a plane's normal, unless
    there are strays: then it points to their side, as to what stands on a table."""
    radius: float | None
    centre_error: float
    """Along a plane's normal, across a cylinder's axis, or in any direction for a sphere."""
    axis_error: float | None
    """In degrees."""
    radius_error: float | None
    extent: float
    """Half a cylinder's length, the radius of a plane's points, or a sphere's radius."""
    strays: int = 0
    """How many points lie too far from it to count."""

    def distances(self, points: Floats) -> Floats:
        """(n,) from (n, 3) points: positive outside, or on the side of a plane's normal.

        NaN for rows that are not finite.
        """
        points = in_space(points, f"A {self.kind}")
        axis = np.array(self.axis or (0.0, 0.0, 1.0))
        shape = Primitive(self.kind, np.array(self.centre), axis, self.radius or 0.0)
        return shape.distances(np.where(usable(points)[:, None], points, np.nan))


def fit_shape(points: Floats, kind: str, work: Work) -> ShapeFit:
    """Fit one of `SHAPE_KINDS` to (n, 3) points, of which more than half must lie on it.

    >>> ball = np.random.default_rng(0).normal(size=(500, 3))
    >>> ball *= 2 / np.linalg.norm(ball, axis=1, keepdims=True)
    >>> round(fit_shape(ball, "sphere", Work()).radius, 6)
    2.0
    """
    if kind not in SHAPE_KINDS:
        raise InputError(f"'{kind}' is no shape. Choose from {', '.join(SHAPE_KINDS)}.", "shape")
    points, work = in_space(points, f"A {kind}"), work.part(0, 1, f"Fitting a {kind}")
    points = points[usable(points)]
    sample, needed = some_of(points, _REFINED), _PARAMETERS[kind] + 1
    if (distinct := len(np.unique(sample, axis=0))) < needed:
        raise InputError(
            f"A {kind} and its error need at least {needed} distinct points, and there are "
            f"{distinct}. Select more."
        )
    origin = np.median(sample, axis=0)
    radii = np.abs(sample - origin).max(axis=1)
    size = float(np.median(radii[radii > 0]))
    points, sample = (points - origin) / size, (sample - origin) / size
    floor = _EXACT + 4 * float(np.spacing(np.abs(origin).max())) / size

    shape = _best_guess(kind, some_of(sample, _SEARCHED), floor, work.part(0, 0.4))
    shape = _refined(shape, sample, floor, work.part(0.4, 0.5))
    shape, kept = _least_squares(shape, points, floor, work.part(0.5, 0.8))
    strays, points = points[~kept], points[kept]
    shape = shape.centred_on(points.mean(axis=0))
    if kind == "cylinder":
        along = (points - shape.centre) @ shape.axis
        shape = shape.centred_on(shape.centre + (along.min() + along.max()) / 2 * shape.axis)
    residuals = shape.distances(points)
    _require_determined(shape, points, residuals, floor)
    variances = covariance(points, shape.slopes(points), residuals, work.part(0.8, 1)).diagonal()
    if kind != "plane" and not _SUREST * np.sqrt(variances[-1]) < shape.radius < _WIDEST:
        raise _too_flat(kind)
    found = _reported(shape, points, residuals, variances, origin, size, kept)
    if kind == "plane" and found.distances(origin + size * strays).sum() < 0:
        return replace(found, axis=_vector(-np.array(found.axis)))
    return found


def _reported(
    shape: Primitive,
    points: Floats,
    residuals: Floats,
    variances: Floats,
    origin: Floats,
    size: float,
    kept: Mask,
) -> ShapeFit:
    kind, offsets, rms = shape.kind, points - shape.centre, float(np.sqrt(np.mean(residuals**2)))
    shifts = {"plane": 1, "sphere": 3, "cylinder": 2}[kind]
    axis = axis_error = radius = radius_error = None
    if kind != "plane":
        # Noise along the surface also leads away from a curved one, by σ²/2r in each direction.
        radius = size * float(shape.radius - (shifts - 1) * rms**2 / (2 * shape.radius))
        radius_error = size * float(np.sqrt(variances[-1]))
    if kind != "sphere":
        axis = _vector(shape.axis * np.sign(shape.axis[np.abs(shape.axis).argmax()]))
        axis_error = float(np.degrees(np.sqrt(variances[shifts : shifts + 2].sum())))
    reach = np.linalg.norm(offsets, axis=1) if kind == "plane" else np.abs(offsets @ shape.axis)
    return ShapeFit(
        kind,
        points=len(kept),
        rms=size * rms,
        centre=_vector(origin + size * shape.centre),
        axis=axis,
        radius=radius,
        centre_error=size * float(np.sqrt(variances[:shifts].sum())),
        axis_error=axis_error,
        radius_error=radius_error,
        extent=radius if radius and kind == "sphere" else size * float(reach.max()),
        strays=int((~kept).sum()),
    )


def _vector(values: Floats) -> Vector:
    x, y, z = values.tolist()
    return x, y, z


def _best_guess(kind: str, points: Floats, floor: float, work: Work) -> Primitive:
    def score(shape: Primitive) -> float:
        return _sigma(shape.distances(points), kind, floor)

    finalists = sorted(guesses(kind, points), key=score)[:_FINALISTS]
    if not finalists:
        raise _on_a_line(kind) if kind == "plane" else _too_flat(kind)
    bounds = np.linspace(0, 1, len(finalists) + 1)
    parts = map(work.part, bounds[:-1], bounds[1:])
    return min(map(lambda s, part: _refined(s, points, floor, part), finalists, parts), key=score)


def _sigma(distances: Floats, kind: str, floor: float) -> float:
    """The noise, from the median distance. A shape can pass through a few points exactly, so that
    is taken further up and enlarged where they are few (Rousseeuw's least median of squares)."""
    count, free = len(distances), _PARAMETERS[kind]
    rank = min((count + free) // 2 + 1, count - 1)
    median = float(np.partition(np.abs(distances), rank)[rank])
    return max(_MEDIAN_TO_SIGMA * (1 + 5 / max(count - free, 1)) * median, floor)


def _refined(shape: Primitive, points: Floats, floor: float, work: Work) -> Primitive:
    for number in range(_STEPS):
        work.report(number / _STEPS)
        distances = shape.distances(points)
        sigma = _sigma(distances, shape.kind, floor)
        weights = (1 - (distances / (_BIWEIGHT * sigma)).clip(-1, 1) ** 2) ** 2
        near = weights > 0
        shape, gain = _improved(shape, points[near], weights[near])
        if gain < 0.01 * sigma**2:  # a tenth of a standard error
            break
    return shape


def _least_squares(
    shape: Primitive, points: Floats, floor: float, work: Work
) -> tuple[Primitive, Mask]:
    """Also gives the (n,) points that are no strays."""
    distances = shape.distances(points)
    sigma = _sigma(distances, shape.kind, floor)
    kept = np.abs(distances) <= _STRAY * sigma
    # Strays raise the median, so it is taken again without them.
    kept = np.abs(distances) <= _STRAY * _sigma(distances[kept], shape.kind, floor)
    points = points[kept]
    for number in range(_STEPS):
        work.report(1 - 0.5**number)
        shape, gain = _improved(shape, points, np.ones(len(points)))
        if gain < 0.01 * sigma**2:
            break
    return shape, kept


def _improved(shape: Primitive, points: Floats, weights: Floats) -> tuple[Primitive, float]:
    """One Gauss–Newton step, halved until it helps; and the fall in the weighted sum of squares."""
    shape = shape.centred_on(weights @ points / weights.sum())
    distances, slopes = shape.distances(points), shape.slopes(points)
    weighted = slopes.T * weights
    step = -np.linalg.lstsq(weighted @ slopes, weighted @ distances)[0]
    before = weights @ distances**2
    for share in 0.5 ** np.arange(8):
        moved = shape.stepped(share * step)
        if (gain := float(before - weights @ moved.distances(points) ** 2)) > 0:
            return moved, gain
    return shape, 0.0


def _require_determined(shape: Primitive, points: Floats, residuals: Floats, floor: float) -> None:
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    thickness, width, length = (centred @ axes).std(axis=0)
    if shape.kind == "plane":
        if width < _NARROWEST * max(thickness, floor) < length:
            raise _on_a_line("plane")
        return
    noise = max(float(np.mean(residuals**2)), floor**2)
    if len(points) * (thickness**2 - noise) < _LEAST_BEND * noise:
        raise _too_flat(shape.kind)


def _on_a_line(kind: str) -> InputError:
    return InputError(
        f"The points lie along a line, so they fix no {kind}. Select a wider piece of the surface."
    )


def _too_flat(kind: str) -> InputError:
    return InputError(
        f"The points are flat within their noise, so they fix no {kind}. Select more of the "
        "curved surface and less around it, or fit a plane."
    )
