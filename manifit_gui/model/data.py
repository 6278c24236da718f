"""The points that are open, from a file or a sample, and what a fit made of them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from manifit import compilation, io, samples
from manifit.analysis import lengths
from manifit.arrays import Floats, Indices
from manifit.dataset import Dataset
from manifit.errors import InputError
from manifit.methods import Method
from manifit.methods.cloud import Cloud
from manifit.methods.result import Fit
from manifit.parameters import Settings
from manifit.samples import Shape
from manifit.work import Work


@dataclass(frozen=True, eq=False)
class Data:
    title: str
    dataset: Dataset
    cloud: Cloud
    diameter: float
    path: Path | None = None
    shape: Shape | None = None
    errors: Floats | None = None
    """(n,) distances from the truth, where it is known."""


@dataclass(frozen=True, eq=False)
class Outcome:
    data: Data
    fit: Fit
    usable: Indices
    """The positions in the fit that took part in it."""
    moved: Floats
    """For each of those, how far it moved."""
    errors: Floats | None
    """For each of those, its distance from the truth, where that is known."""


def load_file(path: Path, work: Work) -> Data:
    io.check_size(path)
    dataset = io.read(path, progress=work.progress, cancel=work.cancel)
    try:
        cloud = Cloud(dataset.points)
        cloud.require_points(1, work)
    except InputError as error:
        raise InputError(f"Cannot fit {path.name}. {error}") from None
    return Data(path.name, dataset, cloud, cloud.diameter(work), path=path)


def draw_sample(shape: Shape, settings: Settings, work: Work) -> Data:
    points = samples.draw(shape, **settings)
    cloud = Cloud(points)
    cloud.require_points(1, work)
    errors = samples.distances(shape, points, work)
    return Data(shape.title, Dataset(points), cloud, cloud.diameter(work), None, shape, errors)


def fit_data(data: Data, method: Method, settings: Settings, work: Work) -> Outcome:
    compilation.ensure_compiled(work)
    fit = method.fit(data.cloud, settings, work.part(0, 0.95))
    usable = np.flatnonzero(data.cloud.spread(np.ones(1), 0)[fit.rows])
    fitted = fit.points[usable]
    moved = lengths(fitted - data.dataset.points[fit.rows[usable]])
    measuring = work.part(0.95, 1, "Measuring the error")
    errors = None if data.shape is None else samples.distances(data.shape, fitted, measuring)
    return Outcome(data, fit, usable, moved, errors)
