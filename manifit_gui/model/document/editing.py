"""Layers with fewer rows, or in another place. These run in a worker thread."""

from dataclasses import replace

import numpy as np

from manifit.analysis.alignment import moved_dataset
from manifit.data.dataset import Dataset
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.work import Work
from manifit_gui.model.document.data import Data, data_from
from manifit_gui.model.document.layers import Layer
from manifit_gui.model.document.marks import Marks, Selection


def with_rows(layer: Layer, data: Data, kept: Mask, work: Work) -> Layer:
    """`data` is the layer's. It is fitted anew, as what is left."""
    rows, where = np.flatnonzero(kept), layer.recipe.where
    part = _edited(data, data.original.with_points(data.original.points[rows], rows), work)
    where = (
        Selection(where.mask[rows], where.condition) if where and where.mask[rows].any() else None
    )
    recipe = replace(layer.recipe, source=part, where=where)
    return replace(layer, recipe=recipe, marks=layer.marks.of_rows(rows))


def moved(layer: Layer, data: Data, matrix: Floats, work: Work) -> Layer:
    """By a 4 × 4 rigid motion of the points as they are fitted, with their sensor and normals."""
    dataset, settings = moved_dataset(data.original, matrix), dict(layer.recipe.settings)
    if "viewpoint" in settings:
        given = replace(data.original, viewpoint=settings["viewpoint"])
        settings["viewpoint"] = moved_dataset(given, matrix).viewpoint
    recipe = replace(layer.recipe, source=_edited(data, dataset, work), settings=settings)
    return replace(layer, recipe=recipe, marks=Marks(layer.marks.selection, layer.marks.hidden))


def _edited(data: Data, dataset: Dataset, work: Work) -> Data:
    sensor = dict(zip(dataset.coordinate_names, dataset.viewpoint or (), strict=False))
    changed = data_from(data.title, dataset, work, None, data.scales)
    return replace(
        changed, path=data.path, stamp=data.stamp, columns=data.columns, sensor=sensor, edited=True
    )
