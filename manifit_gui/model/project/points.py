"""Layers of points as plain values for a project, and back."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from manifit.fitting.finishing import with_even_points
from manifit.fitting.storing import restored_fit, stored_fit, upgraded_fit
from manifit.io.columns.coordinates import viewpoint_among
from manifit.io.points.pcd.header import PcdStyle
from manifit.io.points.pcd.viewpoint import viewpoint_in
from manifit.methods import METHODS
from manifit.methods.parameters import DROP_OUTLIERS, VIEWPOINT
from manifit.runtime.parameters import Parameter, Settings
from manifit.runtime.work import Work
from manifit.samples import SHAPES
from manifit_gui.model.document.data import Data, data_from
from manifit_gui.model.document.layers import Layer, Layers, Recipe, Sample
from manifit_gui.model.document.outcome import (
    Outcome,
    cloud_of,
    engine_settings,
    outcome_of,
    unfinished,
)
from manifit_gui.model.document.units import stated_unit
from manifit_gui.model.document.view_options import ViewOptions
from manifit_gui.model.project.marks import (
    restored_marks,
    restored_selection,
    stored_marks,
    stored_selection,
)
from manifit_gui.theme import Role

_OF_LAYER = {"number": int, "name": str, "visible": bool, "fitted": bool}
_OF_DATA = ("stamp", "columns", "sensor")


@dataclass(frozen=True)
class PointsState:
    layers: Layers = field(default_factory=Layers)
    results: Mapping[Hashable, Any] = field(default_factory=dict)
    """As in the document: the `Data` of each drawn sample, and the `Outcome` of each recipe."""
    view: Mapping[str, Any] = field(default_factory=dict)
    """The workspace's own values, such as its camera."""


def stored_points(state: PointsState) -> dict[str, Any]:
    layers = [_stored_layer(layer, state.results) for layer in state.layers]
    return {"layers": layers, "active": state.layers.position, "view": dict(state.view)}


def restored_points(stored: dict[str, Any], work: Work) -> PointsState:
    """Raises `ValueError` or a kind of lookup error where the values do not belong together."""
    if "layers" not in stored:
        stored = {"layers": [_upgraded_layer(stored)], "active": 0, "view": stored["view"]}
    results: dict[Hashable, Any] = {}
    items = tuple(_layer(each, results, work) for each in stored["layers"])
    if len({each.number for each in items}) < len(items):
        raise ValueError("layers with one number")
    return PointsState(Layers(items, range(len(items))[stored["active"]]), results, stored["view"])


def checked(settings: Settings, parameters: Iterable[Parameter]) -> Settings:
    known = {parameter.name: parameter for parameter in parameters}
    return {name: known[name].validate(value) for name, value in settings.items()}


def _stored_layer(layer: Layer, results: Mapping[Hashable, Any]) -> dict[str, Any]:
    recipe, source = layer.recipe, layer.recipe.source
    sample = source if isinstance(source, Sample) else None
    data, outcome = results.get(sample) if sample else source, results.get(recipe.key)
    outcome = outcome if isinstance(outcome, Outcome) and data else None  # a lesson is made again
    spaced = outcome.fit if outcome and outcome.fit is not outcome.plain else None
    options = asdict(layer.options) | {"shown": sorted(r.name.lower() for r in layer.options.shown)}
    return {name: getattr(layer, name) for name in _OF_LAYER} | {
        "sample": sample and {"shape": sample.shape.name, "settings": dict(sample.settings)},
        "data": _stored_data(data) if isinstance(data, Data) else None,
        "method": recipe.method,
        "settings": dict(recipe.settings),
        "scene": recipe.scene,
        "hero": recipe.followed,
        "where": stored_selection(recipe.where),
        "marks": stored_marks(layer.marks),
        "unit": layer.unit,
        "options": {name: each for name, each in options.items() if name not in ("blend", "ball")},
        "fit": outcome and stored_fit(outcome.plain),
        "even": spaced and {"points": spaced.points, "seconds": spaced.seconds},
    }


def _stored_data(data: Data) -> dict[str, Any]:
    return {name: getattr(data, name) for name in ("title", "scales", "edited", *_OF_DATA)} | {
        "dataset": data.original,
        "path": data.path and str(data.path),
    }


def _upgraded_layer(old: dict[str, Any]) -> dict[str, Any]:
    """From format 1, which had one cloud, hid outliers in the view alone, and knew no viewpoint."""
    options = old["look"]
    options["shown"] = options.pop("layers")
    if options.pop("hide_outliers"):
        old["settings"][DROP_OUTLIERS.name] = True
    if kept := old["data"]:
        dataset, place = kept["dataset"], None
        if isinstance(dataset.source, PcdStyle):
            place = viewpoint_in(dataset.table(), dataset.source.viewpoint, dataset.grid)
        kept["sensor"] = dict(zip("xyz", place or (), strict=False))
        viewpoint = viewpoint_among(kept["sensor"], dataset.coordinate_names)
        kept["dataset"] = replace(dataset, viewpoint=viewpoint)
    usual = {name: getattr(Layer(), name) for name in _OF_LAYER}
    return old | usual | {"options": options, "even": None}


def _layer(stored: dict[str, Any], results: dict[Hashable, Any], work: Work) -> Layer:
    """Adds its drawn sample and its outcome to `results`."""
    sample = data = None
    if kept := stored["sample"]:
        sample = Sample(SHAPES[kept["shape"]], kept["settings"])
    if kept := stored["data"]:
        shape, path = sample.shape if sample else None, kept["path"] and Path(kept["path"])
        data = data_from(kept["title"], kept["dataset"], work, shape, kept["scales"])
        data = replace(
            data,
            path=path,
            edited=bool(kept.get("edited")),
            **{name: kept[name] for name in _OF_DATA},
        )
    if sample and data:
        results[sample] = data
    elif not (sample or data):
        raise ValueError("a layer of nothing")
    parameters = [each for method in METHODS.values() for each in method.parameters]
    settings = checked(stored["settings"], [*parameters, VIEWPOINT])
    method = METHODS[stored["method"]].name
    count = len(data.cloud.points) if data else 0
    where, marks = (
        restored_selection(stored.get("where"), count),
        restored_marks(stored.get("marks"), count),
    )
    recipe = Recipe(sample or data, method, settings, stored["scene"], stored["hero"], where)
    if data and stored["fit"]:
        results[recipe.key] = _outcome(data, recipe, stored, work)
    shown = frozenset(Role[name.upper()] for name in stored["options"]["shown"])
    options = ViewOptions(**stored["options"] | {"shown": shown})
    scales = tuple(
        (name, (str(ramp), low and float(low), high and float(high)))
        for name, (ramp, low, high) in options.scales
    )
    options = replace(options, scales=scales)
    own: dict[str, Any] = {name: kind(stored[name]) for name, kind in _OF_LAYER.items()}
    own["unit"] = str(stored.get("unit", stated_unit(data) if data else ""))
    return Layer(recipe, options=options, marks=marks, **own)


def _outcome(data: Data, recipe: Recipe, stored: dict[str, Any], work: Work) -> Outcome:
    kept, even, settings = stored["fit"], stored["even"], recipe.method_settings()
    kept = kept if "replay" in kept else upgraded_fit(data.cloud, kept)
    plain = restored_fit(
        cloud_of(data, recipe.where), kept, engine_settings(data, unfinished(settings))
    )
    if bool(even) != bool(settings.get("even")) or (
        even and even["points"].shape != plain.points.shape
    ):
        raise ValueError("even spacing of other points")
    fit = with_even_points(plain, even["points"], even["seconds"]) if even else plain
    return outcome_of(data, recipe, plain, fit, work)
