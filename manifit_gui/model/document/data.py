"""The points that are open, from a file or a sample."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from manifit import api, io, samples
from manifit.data.conversion import Conversion
from manifit.data.dataset import Dataset
from manifit.data.units import scales_of, units_warning
from manifit.io.columns.coordinates import viewpoint_among, with_coordinates
from manifit.io.columns.preview import ColumnsError, Preview, offering, preview_of
from manifit.io.tables.text.style import TableStyle
from manifit.methods.cloud import Cloud
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError
from manifit.runtime.parameters import Settings
from manifit.runtime.stages import Stages
from manifit.runtime.work import Work
from manifit.samples import Shape


@dataclass(frozen=True, eq=False)
class Data:
    """A layer's input. Arrays are by input row."""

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
    edited: bool = False
    """Whether rows were left out or moved, so that the file no longer holds the same."""
    stages: Stages = field(default_factory=dict, init=False)
    """What the app has derived from it, such as its drawing."""

    @property
    def conversion(self) -> Conversion:
        return self.original.conversion(self.scales)

    @property
    def as_in_file(self) -> bool:
        return self.path is not None and not self.edited and stamp_of(self.path) == self.stamp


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
        if typed and data.path is not None and data.as_in_file:
            # Only the file has the cells of a coordinate that becomes a field.
            return load_file(data.path, work, columns, standardise)
        viewpoint = viewpoint_among(data.sensor, names)
        original = replace(with_coordinates(original, names), viewpoint=viewpoint)
    scales = scales_of(original.points) if standardise else None
    changed = data_from(data.title, original, work, None, scales)
    return replace(
        changed,
        path=data.path,
        stamp=data.stamp,
        columns=columns,
        sensor=data.sensor,
        edited=data.edited,
    )


def draw_sample(shape: Shape, settings: Settings, work: Work) -> Data:
    return data_from(shape.title, Dataset(samples.draw(shape, **settings)), work, shape)
