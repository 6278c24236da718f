"""Layers with fewer rows, or in another place. These run in a worker thread."""

from dataclasses import replace

import numpy as np

from manifit.analysis.comparison import moved_by
from manifit.data.dataset import Dataset
from manifit.io.columns.fields import normal_names
from manifit.runtime.arrays import Floats, Mask
from manifit.runtime.parameters import as_position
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
    original, conversion = data.original, data.conversion.of_any_rows

    def placed(points: Floats) -> Floats:
        return conversion.from_fit(moved_by(conversion.to_fit(points), matrix))

    def placed_sensor(place: tuple[float, ...] | None) -> tuple[float, float, float] | None:
        return as_position(placed(np.array([place]))[0]) if place else None

    fields = dict(original.fields)
    if names := normal_names(fields):
        turned = matrix[:3, :3] @ np.array([fields[name] for name in names])
        fields |= {
            name: new.astype(fields[name].dtype) for name, new in zip(names, turned, strict=True)
        }
    dataset = replace(
        original,
        points=placed(original.points),
        fields=fields,
        viewpoint=placed_sensor(original.viewpoint),
    )
    settings = dict(layer.recipe.settings)
    if "viewpoint" in settings:
        settings["viewpoint"] = placed_sensor(settings["viewpoint"])
    recipe = replace(layer.recipe, source=_edited(data, dataset, work), settings=settings)
    return replace(layer, recipe=recipe, marks=Marks(layer.marks.selection, layer.marks.hidden))


def _edited(data: Data, dataset: Dataset, work: Work) -> Data:
    sensor = dict(zip(dataset.coordinate_names, dataset.viewpoint or (), strict=False))
    changed = data_from(data.title, dataset, work, None, data.scales)
    return replace(
        changed, path=data.path, stamp=data.stamp, columns=data.columns, sensor=sensor, edited=True
    )
