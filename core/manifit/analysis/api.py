"""The measuring functions that users call."""

import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from manifit.analysis import comparison, lengths, sections
from manifit.analysis.checks import in_space
from manifit.analysis.shapes import fit_shape
from manifit.data.conditions import chosen_rows
from manifit.data.conversion import Conversion, conversion_of
from manifit.data.dataset import Dataset, as_dataset, as_points
from manifit.data.rows import RowMap
from manifit.fitting.converted import ConvertedFit
from manifit.fitting.fit import Fit
from manifit.fitting.quantities import QUANTITIES
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Position, as_position
from manifit.runtime.work import Cancel, Progress, Work

Points = ArrayLike | Dataset | Fit


def measure(
    points: Points,
    shape: str | None = None,
    *,
    between: Sequence[int] | None = None,
    size: bool = False,
    where: str | ArrayLike | None = None,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> dict[str, Any]:
    """Measure one of three things. Each value has one standard error under its key plus `_error`.

    - `shape`, "plane", "sphere" or "cylinder", is fitted to (n, 3) points, a dataset or a fit's
      points. It gives `points`, `strays`, `rms`, `centre`, `axis`, `radius` and `extent` as far
      as they apply, and the (n,) signed `distances`.
    - `between` two input rows of a `Fit` gives `distance`, and unless a gap parts them,
      `surface_distance` and its (m, D) `path`. Three rows give the `angle` at the middle one.
    - `size=True` gives the `length` of a fitted curve, or the `area` of a fitted surface.

    `where`, a mask or a condition, chooses the rows for a shape or a size. Lengths are in the
    points' unit, or in metres beside longitude and latitude; angles are in degrees.

    >>> import manifit
    >>> floor = np.random.default_rng(0).uniform(size=(100, 3)) * [1, 1, 0]
    >>> manifit.measure(floor, "plane")["axis"][2]
    1.0
    """
    if (shape is not None) + (between is not None) + bool(size) != 1:
        raise InputError("Say what to measure: give one of shape, between and size.")
    work = Work(progress, cancel)
    if shape is not None:
        places, conversion = _in_one_unit(points, where)
        fitted = fit_shape(conversion.to_fit(places), shape, work)
        values = asdict(fitted) | {
            "centre": conversion.place_from_fit(fitted.centre),
            "distances": fitted.distances(conversion.of_any_rows.to_fit(places)),
        }
        return {key: value for key, value in values.items() if value is not None and key != "kind"}
    if not isinstance(points, Fit):
        raise InputError("Lengths and areas are measured on a fit. Give manifit.fit(points).")
    local = points.local if isinstance(points, ConvertedFit) else points
    if between is not None:
        if where is not None:
            raise InputError("`where` does not apply to `between`. Give it to the fit.", "where")
        return measured_between(local, between, work)
    rows = chosen_rows(Dataset(points.points), where)
    if rows is not None and isinstance(points, ConvertedFit):
        rows = points.to_local.take(rows)
    return measured_size(local, rows, work)


def compare(
    points: Points,
    reference: Points,
    *,
    align: bool = False,
    pairs: ArrayLike | None = None,
    tolerance: float | None = None,
    where: str | ArrayLike | None = None,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> dict[str, Any]:
    """How far (n, 3) points lie from a reference: a dataset with faces, or any cloud.

    `pairs` is (k, 2): three or more rows of the points, each with the row of the reference that it
    belongs on. They move the points there; `align=True` then, or by itself, moves them by ICP.

    Returns `points`, `mean`, `rms`, `median`, `p95` and `max` of the distances' sizes, their signed
    mean `bias`, the share `within` a `tolerance`, whether they are `signed`, the 4×4 `matrix` of
    any move, and the (n,) `distances`. Those are in the points' unit, and NaN outside `where`.

    >>> import manifit
    >>> manifit.compare([[0, 0, 0.5], [1, 0, 0]], [[0, 0, 0], [1, 0, 0]], tolerance=0.1)["within"]
    0.5
    """
    work = Work(progress, cancel)
    comparison.require_tolerance(tolerance)
    places, conversion = _in_one_unit(points, where)
    target = as_dataset(reference.points if isinstance(reference, Fit) else reference)
    theirs = _conversion(reference)
    if _degree_columns(conversion) != _degree_columns(theirs):
        raise InputError(
            "The points and the reference do not have longitude and latitude in the same columns. "
            "Export both in one coordinate system."
        )
    whole = in_space(conversion.of_any_rows.to_fit(places), "A comparison")
    places = conversion.to_fit(places)
    theirs = replace(theirs, geographic=conversion.geographic)  # about the same centre
    target = replace(target.as_fitted(), points=theirs.to_fit(target.points))
    prepared = comparison.reference_of(target, work.part(0, 0.1))
    matrix = None
    if pairs is not None:
        matrix = comparison.from_pairs(*_paired(pairs, whole, target.points))
    comparison.require_same_units(
        places if matrix is None else comparison.moved_by(places, matrix), prepared
    )
    if align:
        matrix = comparison.align(places, prepared, work.part(0.1, 0.6), matrix)
    if matrix is not None:
        places = comparison.moved_by(places, matrix)
    distances = prepared.distances(places, work.part(0.6 if align else 0.1, 1))
    result: dict[str, Any] = {**comparison.summary(distances, tolerance), "signed": prepared.signed}
    return result | ({} if matrix is None else {"matrix": matrix}) | {"distances": distances}


def section(
    points: Points,
    start: ArrayLike,
    end: ArrayLike,
    thickness: float,
    *,
    up: ArrayLike = (0, 0, 1),
    path: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    cancel: Cancel | None = None,
) -> sections.Section:
    """Cut a slab from (n, 3) points or a `Fit`, between two places and without limit along `up`.

    The result has the input `rows` in the slab, and their (m, 2) `raw` places, along and up from
    `start`. Of a fit it also has the `fitted` places, their (m,) `uncertainty`, and `lines` through
    them. Lengths are in the points' unit, or in metres beside longitude and latitude. A `path`
    ending in .csv, .svg or .dxf is written.

    >>> import manifit
    >>> manifit.section([[2, 0.1, 7], [2, 3, 7]], (0, 0, 0), (5, 0, 0), thickness=1).raw
    array([[2., 7.]])
    """
    work, conversion = Work(progress, cancel), _conversion(points)
    slab = slab_between(conversion, start, end, up, thickness)
    if isinstance(points, Fit):
        local = points.local if isinstance(points, ConvertedFit) else points
        cut = section_of(slab, local.details.cloud.points, local, work.part(0, 0.8))
    else:
        raw = conversion.to_fit(as_dataset(points).points)
        cut = sections.section(slab, raw, None, None, work.part(0, 0.8))
    if path is not None:
        sections.write_section(Path(path), cut, work.part(0.8, 1))
    return cut


def measured_between(fit: Fit, rows: Sequence[int], work: Work) -> dict[str, Any]:
    """Between input rows."""
    given, count = np.asarray(rows), len(fit.details.cloud.points)
    if given.shape not in ((2,), (3,)) or given.dtype.kind not in "iu":
        raise InputError("Give two rows for a distance, or three for an angle.", "between")
    if ((given < 0) | (given >= count)).any():
        raise InputError(f"There are only {count:,} rows. Choose among those.", "between")
    if ((found := RowMap(fit.rows, count).find(given)) < 0).any():
        raise InputError("The fit has dropped one of those rows. Choose another.", "between")
    if len(found) == 3:
        a, apex, b = found.tolist()
        return _named("angle", lengths.angle(fit, a, apex, b, work))
    a, b = found.tolist()
    values = _named("distance", lengths.distance(fit, a, b, work.part(0, 0.3)))
    try:
        along, path = lengths.surface_distance(fit, a, b, work.part(0.3, 1))
    except InputError as error:
        return values | {"warnings": [str(error)]}
    return values | _named("surface_distance", along) | {"path": path}


def measured_size(fit: Fit, rows: Mask | None, work: Work) -> dict[str, Any]:
    return _named("length" if fit.dim == 1 else "area", lengths.size(fit, rows, work))


def slab_between(
    conversion: Conversion, start: ArrayLike, end: ArrayLike, up: ArrayLike, thickness: float
) -> sections.Slab:
    """Between two places as the file has them."""

    def place(value: ArrayLike, converted: Conversion) -> Position:
        if (position := converted.place_to_fit(as_position(value))) is None:
            raise InputError(f"{value!r} is no place or direction. Give three finite numbers.")
        return position

    ends = place(start, conversion), place(end, conversion)
    return sections.Slab.between(*ends, place(up, Conversion()), thickness)


def section_of(slab: sections.Slab, raw: Floats, fit: Fit, work: Work) -> sections.Section:
    """Of a fit's input, by input row and in the fit's units."""
    rows = RowMap(fit.rows, len(raw))
    uncertainty = rows.spread(QUANTITIES["uncertainty"].values(fit, work.part(0, 0.5)), np.inf)
    fitted = rows.spread(fit.points, np.nan)
    return sections.section(slab, raw, fitted, uncertainty, work.part(0.5, 1))


def _named(name: str, measured: lengths.Measure) -> dict[str, Any]:
    return {name: measured.value, f"{name}_error": measured.error}


def _conversion(points: Points) -> Conversion:
    if isinstance(points, Fit):
        return points.conversion if isinstance(points, ConvertedFit) else Conversion()
    return conversion_of(points.points if isinstance(points, Dataset) else points)


def _in_one_unit(points: Points, where: object) -> tuple[Floats, Conversion]:
    """The points as given; and what takes them to one unit, and leaves out the rows not chosen."""
    dataset = as_dataset(points.points if isinstance(points, Fit) else points)
    only = chosen_rows(dataset, where)
    return as_points(dataset.points), _conversion(points).limited_to(only)


def _degree_columns(conversion: Conversion) -> tuple[int, int] | None:
    globe = conversion.geographic
    return None if globe is None else (globe.longitude, globe.latitude)


def _paired(pairs: ArrayLike, points: Floats, targets: Floats) -> tuple[Floats, Floats]:
    rows = np.asarray(pairs)
    if rows.ndim != 2 or rows.shape[1] != 2 or rows.dtype.kind not in "iu":
        raise InputError("Give each pair as a row of the points and one of the reference.", "pairs")
    if ((rows < 0) | (rows >= [len(points), len(targets)])).any():
        raise InputError(
            f"The points have {len(points):,} rows, and the reference has {len(targets):,}. Choose "
            "among those.",
            "pairs",
        )
    return points[rows[:, 0]], targets[rows[:, 1]]
