"""The points that are open, from a file or a sample, and what a fit made of them."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from manifit import api, compilation, io, samples
from manifit.analysis import lengths
from manifit.arrays import Floats, Indices
from manifit.conversion import Conversion
from manifit.dataset import Dataset
from manifit.errors import InputError
from manifit.io.columns import viewpoint_among, with_coordinates
from manifit.io.preview import ColumnsError, Preview, offering, preview_of
from manifit.io.text.style import TableStyle
from manifit.methods import Method, finishing
from manifit.methods.cloud import Cloud
from manifit.methods.result import Fit
from manifit.methods.units import scales_of, units_warning
from manifit.parameters import Position, Settings
from manifit.samples import Shape
from manifit.work import Work

_AFTERWARDS = ("even", "drop_outliers")


@dataclass(frozen=True, eq=False)
class Data:
    title: str
    dataset: Dataset
    """As it is fitted and shown: in local metres, or standardised where there are `scales`."""
    original: Dataset
    cloud: Cloud
    diameter: float
    path: Path | None = None
    shape: Shape | None = None
    errors: Floats | None = None
    """(n,) distances from the truth, where it is known."""
    scales: Floats | None = None
    units_warning: str | None = None
    stamp: tuple[int, int] | None = None
    """The file's size and time when it was read."""
    columns: tuple[str, ...] = ()
    """What makes a reader take these coordinates; empty where it does so by itself."""
    sensor: Mapping[str, float] = field(default_factory=dict)
    """The file's viewpoint by column, which outlasts a choice of other coordinates."""
    memo: dict[str, Any] = field(default_factory=dict)
    """Results that refer to the cloud, and so cannot be among its stages."""

    @property
    def conversion(self) -> Conversion:
        return self.original.conversion(self.scales)


@dataclass(frozen=True, eq=False)
class Outcome:
    data: Data
    fit: Fit
    """With the outliers' rows, even if they are dropped."""
    plain: Fit
    """Before any even spacing."""
    written: Fit
    """Without the rows that are dropped."""
    viewpoint: Position | None
    """The one that the user gave, in the file's own units."""
    usable: Indices
    """The positions in the fit that took part in it."""
    moved: Floats
    """For each of those, how far it moved."""
    errors: Floats | None
    """For each of those, its distance from the truth, where that is known."""


class _LastFit(NamedTuple):
    settings: Settings
    plain: Fit
    spaced: Fit | None


def stamp_of(path: Path) -> tuple[int, int] | None:
    with contextlib.suppress(OSError):
        return path.stat().st_size, path.stat().st_mtime_ns
    return None


def data_from(
    title: str,
    original: Dataset,
    work: Work,
    shape: Shape | None = None,
    scales: Floats | None = None,
) -> Data:
    try:
        cloud = api.cloud_of(original.points, original.conversion(scales))
        cloud.require_points(1, work)
    except InputError as error:
        raise InputError(f"Cannot fit {title}. {error}") from None
    dataset = original.as_fitted(scales, cloud.points)
    errors = None if shape is None else samples.distances(shape, dataset.points, work)
    units = None if shape else units_warning(dataset)
    return Data(
        title, dataset, original, cloud, cloud.diameter(work), None, shape, errors, scales, units
    )


def load_file(
    path: Path, work: Work, columns: tuple[str, ...] = (), standardise: bool = False
) -> Data:
    """Raises `ColumnsError` where other columns may help."""
    if not columns:
        io.check_size(path)
    stamp = stamp_of(path)
    try:
        dataset = io.read(path, columns or None, progress=work.progress, cancel=work.cancel)
        scales = scales_of(dataset.points) if standardise else None
        with offering(lambda: table_preview(dataset)):
            data = data_from(path.name, dataset, work, None, scales)
    except ColumnsError as error:
        error.path = path.absolute()
        raise
    sensor = dict(zip(dataset.coordinate_names, dataset.viewpoint or (), strict=False))
    return replace(data, path=path.absolute(), stamp=stamp, columns=columns, sensor=sensor)


def table_preview(dataset: Dataset) -> Preview:
    table = dataset.table()
    usable = {name for name, values in table.items() if values.dtype.kind in "fiu"}
    preview = preview_of(table, usable, dataset.coordinate_names, dataset.arrays)
    typed = preview_of(dataset.typed, (), (), ()).cells
    return preview._replace(cells={**preview.cells, **typed})


def with_columns(data: Data, names: list[str], standardise: bool, work: Work) -> Data:
    """The same table, with other coordinates or on another scale."""
    original, columns = data.original, data.columns
    if tuple(names) != original.coordinate_names:
        columns = (*original.arrays[:1], *names)
        typed = isinstance(original.source, TableStyle)
        if typed and data.path is not None and stamp_of(data.path) == data.stamp:
            # Only the file has the cells of a coordinate that becomes a field.
            return load_file(data.path, work, columns, standardise)
        viewpoint = viewpoint_among(data.sensor, names)
        original = replace(with_coordinates(original, names), viewpoint=viewpoint)
    scales = scales_of(original.points) if standardise else None
    changed = data_from(data.title, original, work, None, scales)
    return replace(changed, path=data.path, stamp=data.stamp, columns=columns, sensor=data.sensor)


def draw_sample(shape: Shape, settings: Settings, work: Work) -> Data:
    return data_from(shape.title, Dataset(samples.draw(shape, **settings)), work, shape)


def engine_settings(data: Data, settings: Settings) -> Settings:
    """With the viewpoint as given or as in the file, in the units of the fit."""
    given = data.conversion.place_to_fit(settings.get("viewpoint"))
    return {**settings, "viewpoint": given or data.dataset.viewpoint}


def unfinished(settings: Settings) -> Settings:
    """Without what only acts on a finished fit."""
    return {name: value for name, value in settings.items() if name not in _AFTERWARDS}


def fit_data(data: Data, method: Method, settings: Settings, work: Work) -> Outcome:
    """Switching even spacing or the dropping of outliers takes up the last fit."""
    compilation.ensure_compiled(work)
    last: _LastFit | None = data.memo.get("fit")
    even = bool(settings.get("even"))
    share = 0.75 if even else 0.95
    if (
        last is not None
        and last.plain.method == method.name
        and last.settings != settings  # or else it was asked to fit again
        and unfinished(last.settings) == unfinished(settings)
    ):
        plain, spaced, share = last.plain, last.spaced, 0.0
    else:
        given = engine_settings(data, unfinished(settings))
        plain, spaced = method.fit(data.cloud, given, work.part(0, share)), None
    if even and spaced is None:
        spaced = finishing.evened(data.cloud, plain, work.part(share, 0.95))
    return outcome_of(data, settings, plain, spaced, work.part(0.95, 1))


def outcome_of(
    data: Data, settings: Settings, plain: Fit, spaced: Fit | None, work: Work
) -> Outcome:
    """`spaced` is the `plain` fit with even spacing, where that has been worked out."""
    data.memo["fit"] = _LastFit(settings, plain, spaced)
    fit = spaced if spaced is not None and settings.get("even") else plain
    written = finishing.without_outliers(fit) if settings.get("drop_outliers") else fit
    usable = np.flatnonzero(data.cloud.spread(np.ones(1), 0)[fit.rows])
    fitted = fit.points[usable]
    moved = lengths(fitted - data.dataset.points[fit.rows[usable]])
    measuring = work.part(0, 1, "Measuring the error")
    errors = None if data.shape is None else samples.distances(data.shape, fitted, measuring)
    return Outcome(data, fit, plain, written, settings.get("viewpoint"), usable, moved, errors)
