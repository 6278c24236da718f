"""A thin slab of a cloud, seen flat: the input, the fit and its uncertainty."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from manifit import io
from manifit.analysis import drawings
from manifit.analysis.checks import in_space, some_of, usable
from manifit.data.dataset import Dataset
from manifit.io.files.atomic import check_writable, replacing
from manifit.meshing.curves import long_paths
from manifit.runtime.arrays import Array, Floats, Indices, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

Vector = tuple[float, float, float]

SECTION_FORMATS = {".csv": "CSV table", ".svg": "SVG drawing", ".dxf": "DXF drawing"}

_BLOCK = 32_768  # rows, so that a block's offsets stay in the processor's cache
_TRACED = 6000  # points; a line then has up to about a thousand corners
_NEIGHBOURS = 8
_FRESH = 0.1  # the share of a neighbourhood that no other has, for it to give a corner
_THIN = 0.3  # a neighbourhood's width over its length, below which it is a piece of a line
_LINK = 0.6  # `long_paths` joins knots within six radii; a section's gaps are real sooner


@dataclass(frozen=True)
class Slab:
    """It reaches from `origin` for `length` along `along`, and without limit along `up`.

    Those two are orthonormal, and half of the `thickness` lies on either side of their plane.
    """

    origin: Vector
    along: Vector
    up: Vector
    length: float
    thickness: float

    def __post_init__(self) -> None:
        axes = np.array([self.along, self.up], np.float64)
        if not (
            np.isfinite(self.origin).all() and np.allclose(axes @ axes.T, np.eye(2), atol=1e-5)
        ):
            raise InputError(
                "A section needs a finite origin, and two unit directions at right angles. Draw "
                "it again."
            )
        if not (0 < self.length < np.inf and 0 < self.thickness < np.inf):
            raise InputError(
                f"The section is {self.length:g} long and {self.thickness:g} thick. Make both "
                "greater than 0."
            )

    @classmethod
    def between(cls, start: Vector, end: Vector, up: Vector, thickness: float) -> "Slab":
        """Through two places. `up` stays as it is, so only the way across it counts."""
        upward, way = np.array(up, np.float64), np.subtract(end, start, dtype=np.float64)
        with np.errstate(all="ignore"):
            upward /= np.linalg.norm(upward)
            level = way - (way @ upward) * upward
        if not (length := float(np.linalg.norm(level))) > 1e-9 * np.linalg.norm(way):
            raise InputError(
                "The section's two ends differ only along its upward direction, or that is zero. "
                "Give other ends, or another direction."
            )
        return cls(_vector(start), _vector(level / length), _vector(upward), length, thickness)

    @property
    def normal(self) -> Vector:
        """`along` × `up`: towards whoever sees the section with `along` to the right."""
        return _vector(np.cross(self.along, self.up))

    def shifted(self, distance: float) -> "Slab":
        """Slid along its normal."""
        return replace(self, origin=_vector(self.origin + distance * np.array(self.normal)))

    def contains(self, points: Floats) -> Mask:
        """(n,) for (n, 3) points; false for rows that are not finite."""
        points, normal = in_space(points, "A section"), np.array(self.normal)
        inside = np.zeros(len(points), np.bool_)
        with np.errstate(invalid="ignore", over="ignore"):
            for start in range(0, len(points), _BLOCK):
                offsets = points[start : start + _BLOCK] - self.origin
                near = np.flatnonzero(np.abs(offsets @ normal) <= self.thickness / 2)
                along = offsets[near] @ self.along
                inside[start + near] = (along >= 0) & (along <= self.length)
        return inside

    def flattened(self, points: Floats) -> Floats:
        """(n, 2) how far (n, 3) points lie from the origin, along and up."""
        with np.errstate(invalid="ignore", over="ignore"):
            return (points - self.origin) @ np.transpose([self.along, self.up])


@dataclass(frozen=True, eq=False)
class Section:
    """Places are `Slab.flattened`, in the points' unit."""

    slab: Slab
    rows: Indices
    """(m,) the rows whose input lies in the slab."""
    raw: Floats
    """(m, 2)"""
    fitted: Floats | None
    """(m, 2) NaN for a row that the fit lacks."""
    uncertainty: Floats | None
    """(m,) infinite for a row that was not fitted."""
    lines: list[Floats]
    """(k, 2) polylines through the fitted points. A loop ends with its first corner."""


def section(
    slab: Slab, raw: Floats, fitted: Floats | None, uncertainty: Floats | None, work: Work
) -> Section:
    """Of (n, 3) points, with the (n, 3) fit and its (n,) uncertainty by the same rows.

    A slab that holds no point gives an empty section, so that it can be slid through a gap.

    >>> slab = Slab((0, 0, 0), (1, 0, 0), (0, 0, 1), length=5, thickness=1)
    >>> section(slab, np.array([[2, 0.1, 7], [2, 3, 7]]), None, None, Work()).raw
    array([[2., 7.]])
    """
    raw, work = in_space(raw, "A section"), work.part(0, 1, "Cutting a section")
    rows = np.flatnonzero(slab.contains(raw))
    work.report(0.5)
    flat = None if fitted is None else slab.flattened(in_space(fitted, "A section")[rows])
    errors = None if uncertainty is None else np.asarray(uncertainty, np.float64)[rows]
    lines = []
    if flat is not None:
        sound = usable(flat) & (True if errors is None else np.isfinite(errors))
        lines = _lines(flat[sound], slab.thickness, work.part(0.5, 1))
    return Section(slab, rows, slab.flattened(raw[rows]), flat, errors, lines)


def check_section_destination(path: Path) -> None:
    if path.suffix.lower() not in SECTION_FORMATS:
        raise InputError(f"Cannot write {path.name}: a section is written as .csv, .svg or .dxf.")
    check_writable(path)


def write_section(path: Path, section: Section, work: Work) -> None:
    """As a table of its rows, or a drawing to scale; whole or not at all."""
    check_section_destination(path := Path(path))
    if not len(section.rows):
        raise InputError("The section holds no point. Move it, or make it thicker.")
    if path.suffix.lower() == ".csv":
        fields: dict[str, Array] = {"row": section.rows + 1}
        if section.fitted is not None:
            fields |= {"along_fit": section.fitted[:, 0], "up_fit": section.fitted[:, 1]}
        if section.uncertainty is not None:
            fields["uncertainty"] = section.uncertainty
        table = Dataset(section.raw, fields, ("along", "up"), order=("row",))
        io.write(path, table, progress=work.progress, cancel=work.cancel)
        return
    drawing = drawings.of(section.raw, section.fitted, section.uncertainty, section.lines)
    write = drawings.svg if path.suffix.lower() == ".svg" else drawings.dxf
    with replacing(path) as stream:
        for text in write(drawing):
            work.check()
            stream.write(text.encode())


def _vector(values: Floats | Vector) -> Vector:
    x, y, z = map(float, values)
    return x, y, z


def _lines(points: Floats, thickness: float, work: Work) -> list[Floats]:
    """Through the means of small neighbourhoods of (m, 2) points."""
    points = np.unique(some_of(points, _TRACED), axis=0)
    if len(points) <= 2 * _NEIGHBOURS:
        return []
    tree = KDTree(points)
    distances, near = map(np.asarray, tree.query(points, _NEIGHBOURS))
    radii = distances[near, -1].mean(axis=1).clip(np.median(distances[:, -1]))
    free, knots, reaches = np.ones(len(points), np.bool_), [], []
    for index in np.random.default_rng(0).permutation(len(points)).tolist():
        if free[index]:
            around, radius = _piece(tree, index, radii[index], thickness)
            if free[around].mean() > _FRESH:
                knots.append(points[around].mean(axis=0))
                reaches.append(radius)
            free[around] = False
    work.report(0.5)
    corners, first = np.unique(np.array(knots), axis=0, return_index=True)
    if len(corners) < 2:
        return []
    # No link across more than a few usual gaps: strays would join into lines of their own.
    reach = _LINK * np.minimum(reaches, max(3 * np.median(reaches), thickness))[first]
    return [
        corners[np.append(path, path[:1]) if closed else path]
        for path, closed in long_paths(corners, reach)
    ]


def _piece(tree: KDTree, index: int, radius: float, thickness: float) -> tuple[list[int], float]:
    """A point's neighbours and their radius, widened until they look like a piece of a line.

    A surface that is slanted to the slab crosses it as a band.
    """
    while True:
        around = tree.query_ball_point(tree.data[index], radius)
        offsets = tree.data[around] - tree.data[around].mean(axis=0)
        narrow, wide = np.linalg.eigvalsh(offsets.T @ offsets)
        if radius >= thickness or (narrow <= _THIN**2 * wide and len(around) > _NEIGHBOURS):
            return around, radius
        radius = min(1.4 * radius, thickness)
