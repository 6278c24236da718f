"""A fit's points, put back among the other things that their file held."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from manifit import io
from manifit.data.dataset import Dataset
from manifit.fitting.converted import with_unselected
from manifit.fitting.fit import Fit
from manifit.fitting.quantities import QUANTITIES, directions
from manifit.io.columns.axes import xyz_order
from manifit.io.columns.fields import normal_names
from manifit.runtime.arrays import Array, Floats, Mask
from manifit.runtime.parameters import Position
from manifit.runtime.work import Work


def write_fit(
    path: Path,
    dataset: Dataset,
    fit: Fit,
    extras: Iterable[str],
    work: Work,
    scales: Floats | None,
    viewpoint: Position | None,
    only: Mask | None = None,
) -> list[str]:
    """Returns notes on what was written. A `viewpoint` that the user gave replaces the input's.

    If the fit is of the (n,) selection `only`, the other rows are written as they were.
    """
    given, stage = viewpoint is not None, work.part(0, 1, "Measuring")
    fitted, notes = _fitted_dataset(dataset, fit, extras, stage, scales, given, only)
    chosen = io.check_destination(path)
    # A writer rounds to a share of the fit's moves, which would change the rows outside a
    # selection. LAS to LAS only ever refines the input's grid.
    if only is not None and not chosen.module == "points.las" == io.source_module(dataset):
        fitted = replace(fitted, moved=())
    if given and "viewpoint" in chosen.holds:
        fitted = replace(fitted, viewpoint=viewpoint)
    return notes + io.write(path, fitted, progress=work.progress, cancel=work.cancel)


def _fitted_dataset(
    dataset: Dataset,
    fit: Fit,
    extras: Iterable[str],
    work: Work,
    scales: Floats | None,
    sided: bool,
    only: Mask | None,
) -> tuple[Dataset, list[str]]:
    """The input at its fitted places, with the named quantities as fields; and notes on them.

    `scales` are what the columns were divided by for the fit. If `sided`, the input's own normals
    take the fit's side too.
    """
    rows, to_fit = with_unselected(fit, only)
    conversion, before = dataset.conversion(scales, only), dataset.points[rows]
    points = conversion.put_back(to_fit.spread(fit.points, np.nan), before)
    # Directions stay in metres beside degrees, and x is east wherever that column stands.
    scales = None if conversion.geographic else conversion.scales
    order = xyz_order(dataset.coordinate_names)
    fitted = dataset.with_points(points, rows)
    fields, notes = dict(fitted.fields), []
    moved = np.isfinite(before).all(axis=1) & (points != before).any(axis=1)
    if (stale := normal_names(fields)) and moved.any():
        if (fit.dim, points.shape[1]) == (2, 3):
            fresh = to_fit.spread(_normals(fit, scales, work)[:, order], 0)
            old = np.nan_to_num(np.column_stack([fields[name] for name in stale]))
            if not sided:
                fresh[np.einsum("ij,ij->i", fresh, old) < 0] *= -1  # each keeps its side
            for name, values in zip(stale, fresh.T, strict=True):
                kind = np.result_type(fields[name], np.float32)
                fields[name] = np.where(moved, values, fields[name]).astype(kind)
        else:
            notes.append(
                "The fit is not a surface in 3-D, so the input's normals were not renewed."
            )
    for extra in extras:
        for name, values in _extra(extra, fit, scales, order, work).items():
            if name in fitted.table():
                notes.append(
                    f"The input has a column {name} already, so the fit's is called {name}_fit."
                )
                name += "_fit"
            fields[name] = to_fit.spread(values, QUANTITIES[extra].unfitted)
    return replace(fitted, fields=fields), notes


def _extra(
    name: str, fit: Fit, scales: Floats | None, order: list[int], work: Work
) -> dict[str, Array]:
    ambient = fit.points.shape[1]
    axes = "xyz"[:ambient] if ambient <= 3 else [str(axis + 1) for axis in range(ambient)]
    if name == "normals":
        normals = _normals(fit, scales, work).T[order]
        return dict(zip((f"n{axis}" for axis in axes), normals, strict=True))
    if name == "tangents":
        tangents = directions.tangents(fit, work)
        if scales is not None:
            tangents = np.linalg.qr((tangents * scales).mT)[0].mT * tangents.any(
                axis=2, keepdims=True
            )
        return {
            f"t{number}_{axis}": values
            for number, tangent in enumerate(tangents.transpose(1, 2, 0), 1)
            for axis, values in zip(axes, tangent[order], strict=True)
        }
    values = QUANTITIES[name].values(fit, work)
    if values.ndim == 1:
        return {name: values}
    return {f"{name}_{axis}": each for axis, each in zip(axes, values.T[order], strict=True)}


def _normals(fit: Fit, scales: Floats | None, work: Work) -> Floats:
    normals = directions.normals(fit, work)
    if scales is None:
        return normals
    normals /= scales
    return normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
